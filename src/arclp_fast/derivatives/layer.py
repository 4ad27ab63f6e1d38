"""`Layer`: the solutions of a batch as a differentiable function of its data."""

import collections
import math
import numbers
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from numpy.typing import ArrayLike

from arclp_fast.batch.changes import Changes
from arclp_fast.batch.inputs.footprint import check_room
from arclp_fast.batch.inputs.request import Request, checked_request
from arclp_fast.batch.result import BatchResult
from arclp_fast.derivatives.blocks import Analyses
from arclp_fast.derivatives.exact import bytes_at_vertex, solve_exactly
from arclp_fast.derivatives.result import LayerResult, Record, with_record
from arclp_fast.derivatives.running import solve_smoothed, spans_of
from arclp_fast.derivatives.shapes import shapes_of
from arclp_fast.derivatives.tape import bytes_of_tape
from arclp_fast.host.calls import entry_point
from arclp_fast.options import Options, SolveOptions, checked_options
from arclp_fast.problem import Problem, minimization
from arclp_fast.result import Status
from arclp_fast.updates import own_copy


class Layer:
    """The solutions of a batch, as a function of its data that has derivatives.

    An LP's solution jumps from vertex to vertex as the costs change, so its derivative is zero or
    undefined. A layer returns the point of the central path at μ = `smoothing` instead, which
    moves smoothly and tends to the optimum as μ falls.

    Call it with the arguments of `solve_batch`, but for the problem and the options. It returns a
    `LayerResult`, whose `backward` gives the gradients. A layer can be called from several
    threads, copied and pickled.

    Parameters
    ----------
    problem : Problem
        What the members have in common. It is copied.
    smoothing : float
        The product of each bound's slack and its multiplier, in the units of the objective. The
        objective is within this times the number of bounds of the optimum. With 0, the answers
        are optimal vertices, and the derivatives are those of their bases.
    **options
        Those of `solve_batch`. `backend`, `tol`, `threads`, `max_iterations` and `time_limit`
        apply to any smoothing. `method`, `vertex`, `basis`, `verbose` and `callback` are for a
        smoothing of 0. So is `presolve`, since reductions would change the central path.

    Raises
    ------
    ValueError
        If `smoothing` is negative or not finite, or an option is invalid or does not go with it.
    TypeError
        If `problem` is no `Problem`, `smoothing` is no number, or an option is unknown.

    See Also
    --------
    arclp_fast.interfaces.torch.Layer : The same as a PyTorch module.

    Examples
    --------
    Buy 4 units from two sources of 3 each. The cheaper one is nearly used up:

    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=4, col_upper=3)
    >>> layer = al.Layer(problem, smoothing=0.1)
    >>> out = layer(c=[[2, 3], [3, 2]], col_upper=[3, 3])
    >>> print(out.x.round(2))
    [[2.9 1.1]
     [1.1 2.9]]

    What would raise the first variable of the first member?

    >>> gradients = out.backward(x=[[1, 0], [0, 0]])
    >>> print(gradients["c"][0].round(2), gradients["col_upper"].round(3))
    [-0.1  0.1] [ 0.988 -0.003]
    """

    def __init__(
        self, problem: Problem, *, smoothing: float, **options: Unpack[SolveOptions]
    ) -> None:
        if not isinstance(smoothing, numbers.Real) or isinstance(smoothing, bool):
            raise TypeError(f"smoothing must be a number, not {type(smoothing).__name__}")
        if not 0 <= smoothing < math.inf:
            raise ValueError(f"smoothing must be finite and at least 0, not {smoothing!r}")
        self._problem: Problem = own_copy(problem)
        self._options: Options = checked_options(options)
        self._smoothing: float = float(smoothing)
        if smoothing:
            _refuse_options_of_vertices(self._options)
        self._analyses: Analyses = Analyses(minimization(self._problem), self._options.backend)

    def __repr__(self) -> str:
        return f"<Layer: smoothing {self._smoothing:g}, of {self._problem!r}>"

    @entry_point("batch")
    def __call__(
        self,
        c: ArrayLike | Changes | None = None,
        row_lower: ArrayLike | Changes | None = None,
        row_upper: ArrayLike | Changes | None = None,
        col_lower: ArrayLike | Changes | None = None,
        col_upper: ArrayLike | Changes | None = None,
        A_values: ArrayLike | Changes | None = None,
        *,
        A: Any = None,
        keep: Iterable[str] | Mapping[str, Any] | None = None,
        executor: Any = None,
        progress: bool = False,
    ) -> LayerResult:
        """Solve the members. The arguments and the errors are those of `solve_batch`.

        A member without a solution keeps the status that it has there, and the call then gives
        one `RuntimeWarning`.
        """
        bounds = dict(
            row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper
        )
        given = dict(c=c, **bounds, A_values=A_values)
        request = checked_request(self._problem, self._options, given, A, keep, is_checked=True)
        check_room(request, self._bytes_for_gradients(request))
        shapes, spans = shapes_of(self._problem, given, A), spans_of(request)
        if self._smoothing:
            analyses = self._analyses.for_matrix(minimization(request.problem).A)
            self._analyses = analyses
            batch, tapes = solve_smoothed(
                request, self._smoothing, analyses, spans, executor, progress
            )
        else:
            batch, tapes = solve_exactly(request, spans, executor, progress)
        if unsolved := len(batch) - sum(len(tape.solved) for tape in tapes):
            warnings.warn(_warning(batch, unsolved), RuntimeWarning, stacklevel=3)
        placed = list(zip(spans, tapes, strict=True))
        return with_record(batch, Record(self._problem, self._options.threads, shapes, placed))

    def _bytes_for_gradients(self, request: Request) -> int:
        """Of each member. A smoothed point has a curvature for both bounds of each variable."""
        curvatures = 16 * sum(request.problem.A.shape)
        return bytes_of_tape(request) + (
            curvatures if self._smoothing else bytes_at_vertex(request)
        )


def _refuse_options_of_vertices(options: Options) -> None:
    for name in ("method", "vertex", "basis", "verbose", "callback"):
        value, default = getattr(options, name), Options._field_defaults[name]
        if value != default and not (name == "method" and value == "auto"):
            raise ValueError(
                f"the option {name} needs smoothing=0: a smoothed point is no vertex, and has "
                "its own iteration"
            )


def _warning(batch: BatchResult, unsolved: int) -> str:
    counts = collections.Counter(batch.status.tolist())
    del counts[Status.smoothed], counts[Status.optimal]
    causes = [f"{count} {status}" for status, count in counts.most_common()]
    if rest := unsolved - counts.total():
        causes.append(f"{rest} without a basis")
    return f"{unsolved} of {len(batch)} members get zero gradients: {', '.join(causes)}"
