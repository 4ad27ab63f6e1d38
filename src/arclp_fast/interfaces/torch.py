"""`arclp_fast.Layer` as a PyTorch module. It needs the extra `torch`."""

import functools
from typing import Any, NamedTuple, NoReturn, Unpack

import numpy as np
from numpy.typing import NDArray

try:
    import torch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "this interface needs PyTorch: install the extra `torch` of arclp-fast", name=error.name
    ) from error

from arclp_fast.derivatives import layer
from arclp_fast.derivatives.result import LayerResult
from arclp_fast.options import SolveOptions
from arclp_fast.problem import Problem

__all__ = ["Layer", "Output"]

_ANSWERS = ("x", "row_duals", "objective")


class Output(NamedTuple):
    """The answers of a `Layer`. Gradients flow through its three tensors.

    Attributes
    ----------
    x : Tensor, shape (members, columns)
        The variables' values.
    row_duals : Tensor, shape (members, rows)
        The rows' multipliers.
    objective : Tensor, shape (members,)
        cᵀx + offset.
    status : ndarray of Status, shape (members,)
        As in `arclp_fast.LayerResult`. The tensors may hold NaN for a member without a solution.

    Examples
    --------
    >>> import torch
    >>> import arclp_fast as al
    >>> from arclp_fast.interfaces.torch import Layer
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=4, col_upper=3)
    >>> out = Layer(problem, smoothing=0)(c=torch.tensor([[2.0, 3.0]]))
    >>> out.objective[out.status == "optimal"]
    tensor([9.])
    """

    x: torch.Tensor
    row_duals: torch.Tensor
    objective: torch.Tensor
    status: NDArray[np.object_]


class Layer(torch.nn.Module):
    """The solutions of a batch of LPs, as a module without parameters of its own.

    It solves on the CPU and in double precision, whatever the tensors' type and device.

    Parameters
    ----------
    problem : Problem
        What the members have in common. It is copied.
    smoothing : float
        The μ of the central path, or 0 for optimal vertices.
    **options
        As for `arclp_fast.Layer`: `method`, `backend`, `tol`, `presolve`, `threads`,
        `max_iterations`, `time_limit`, `verbose`, `callback`, `vertex` and `basis`.

    Raises
    ------
    ValueError, TypeError
        As for `arclp_fast.Layer`.

    Examples
    --------
    >>> import torch
    >>> import arclp_fast as al
    >>> from arclp_fast.interfaces.torch import Layer
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=4, col_upper=3)
    >>> c = torch.tensor([[2.0, 3.0]], requires_grad=True)
    >>> Layer(problem, smoothing=0.1)(c=c).x[0, 0].backward()
    >>> c.grad.round(decimals=2)
    tensor([[-0.1000,  0.1000]])
    """

    def __init__(
        self, problem: Problem, *, smoothing: float, **options: Unpack[SolveOptions]
    ) -> None:
        super().__init__()
        self._layer = layer.Layer(problem, smoothing=smoothing, **options)

    def __repr__(self) -> str:
        return repr(self._layer)

    @torch.compiler.disable
    def forward(
        self,
        c: Any = None,
        row_lower: Any = None,
        row_upper: Any = None,
        col_lower: Any = None,
        col_upper: Any = None,
        A_values: Any = None,
        *,
        A: Any = None,
    ) -> Output:
        """Solve the members.

        Parameters
        ----------
        c, row_lower, row_upper, col_lower, col_upper, A_values, A : Tensor, optional
            As for `solve_batch`: with a row for every member, or one vector or scalar for all.
            What needs no gradient may also have any other form that `solve_batch` takes.

        Returns
        -------
        Output
            Its tensors are on the device of the first tensor, and have the widest floating type
            among the arguments. They can be differentiated once, in reverse mode; a second
            derivative or a `jvp` raises RuntimeError.

        Raises
        ------
        TypeError
            If a tensor is sparse or complex.
        ValueError
            If the shapes do not fit.

        Examples
        --------
        One tensor for both sides of an equation gets the whole gradient, here its dual:

        >>> import torch
        >>> import arclp_fast as al
        >>> from arclp_fast.interfaces.torch import Layer
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=4, col_upper=3)
        >>> demand = torch.tensor([[2.0], [4.0]], requires_grad=True)
        >>> out = Layer(problem, smoothing=0)(row_lower=demand, row_upper=demand)
        >>> out.objective.sum().backward()
        >>> demand.grad.tolist()
        [[2.0], [3.0]]
        """
        rows = dict(row_lower=row_lower, row_upper=row_upper)
        given = dict(c=c, **rows, col_lower=col_lower, col_upper=col_upper, A_values=A_values, A=A)
        tensors = {name: each for name, each in given.items() if isinstance(each, torch.Tensor)}
        for name, tensor in tensors.items():
            if tensor.layout != torch.strided or tensor.is_complex():
                raise TypeError(
                    f"{name} must be a dense tensor of real numbers; "
                    "pass the entries of sparse matrices as A_values"
                )
        arrays: dict[str, Any] = {name: _array(each) for name, each in tensors.items()}
        result = self._layer(**given | arrays)
        *answers, _ = _Answers.apply(result, tuple(tensors), *tensors.values())
        return Output._make((*answers, result.status))


class _Answers(torch.autograd.Function):
    """Ties a result to the tensors that it came from. An empty *anchor* follows the answers.

    The anchor depends on those tensors, and unlike them is never changed in place.
    """

    @staticmethod
    def forward(
        context: Any, result: LayerResult, names: tuple[str, ...], *tensors: torch.Tensor
    ) -> tuple[torch.Tensor, ...]:
        context.set_materialize_grads(False)
        context.result, context.names = result, names
        context.kinds = [(tensor.device, tensor.dtype) for tensor in tensors]
        types = [tensor.dtype for tensor in tensors if tensor.is_floating_point()]
        dtype = functools.reduce(torch.promote_types, types or [torch.get_default_dtype()])
        device = tensors[0].device if tensors else "cpu"
        answers = [torch.from_numpy(getattr(result, name)).to(device, dtype) for name in _ANSWERS]
        context.save_for_backward(anchor := torch.empty(0))
        return *answers, anchor

    @staticmethod
    def backward(context: Any, *seeds: Any) -> tuple[Any, ...]:
        # Without a graph that leads to the inputs, PyTorch would take second derivatives for zero.
        anchor = context.saved_tensors[0] if torch.is_grad_enabled() else None
        return None, None, *_Gradients.apply(context, anchor, *seeds[:-1])


class _Gradients(torch.autograd.Function):
    """The backward pass of `_Answers`, which refuses to be differentiated in turn."""

    @staticmethod
    def forward(context: Any, call: Any, anchor: Any, *seeds: Any) -> tuple[Any, ...]:
        pairs = zip(_ANSWERS, seeds, strict=True)
        given = {name: _array(seed) for name, seed in pairs if seed is not None}
        if not given:
            return (None,) * len(call.names)
        gradients = call.result.backward(**given)
        inputs = zip(call.names, call.kinds, call.needs_input_grad[2:], strict=True)
        return tuple(
            torch.as_tensor(gradients[name]).to(*kind) if is_needed else None
            for name, kind, is_needed in inputs
        )

    @staticmethod
    def backward(context: Any, *seeds: Any) -> NoReturn:
        raise RuntimeError(
            "an arclp_fast Layer has only first derivatives in reverse mode, and PyTorch tried to "
            "differentiate twice, as it does for a Hessian, a gradient penalty or a jvp; "
            "use vjp or jacobian, or finite differences of the gradient"
        )


def _array(tensor: torch.Tensor) -> NDArray[np.float64]:
    # Some devices have no double precision, so the tensor moves first.
    return tensor.detach().cpu().double().numpy(force=True)
