"""What a `Layer` returns."""

import dataclasses
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arclp_fast import inputs, labels
from arclp_fast.batch.partial import AXIS_OF_ANSWER, labels_at
from arclp_fast.batch.result import BatchResult
from arclp_fast.derivatives.gradients import Gradients, Seeds
from arclp_fast.derivatives.shapes import Shape
from arclp_fast.derivatives.tape import Tape
from arclp_fast.host.calls import entry_point
from arclp_fast.options import usable_cores
from arclp_fast.parallel.threads import run_in_threads
from arclp_fast.problem import Problem, order_of
from arclp_kernels.arrays import Floats


class Record(NamedTuple):
    """All that `backward` needs of a call."""

    problem: Problem
    threads: int | None
    shapes: list[Shape]
    tapes: list[tuple[range, Tape]]


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class LayerResult(BatchResult):
    """A `BatchResult` that can be differentiated, by `backward`.

    Attributes
    ----------
    status : ndarray of Status, shape (members,)
        `smoothed` for a verified point of the central path, or `optimal` if the smoothing is 0.
        Members with any other status have no gradients.
    objective : ndarray, shape (members,)
        cᵀx + offset, at the x that is returned.
    x, reduced_costs, row_duals, row_activities, iterations, pivots : ndarray
        As in `BatchResult`.
    bound : ndarray or None
        Likewise, if the smoothing is 0.
    objectives : None
        A layer has only one objective.

    Examples
    --------
    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=4, col_upper=3)
    >>> al.Layer(problem, smoothing=0.1)(c=[[2, 3], [3, 2]])
    <BatchResult: 2 members, 2 smoothed>
    """

    #: `dataclasses.replace` drops it, so a selection or a concatenation has none.
    _record: Record | None = dataclasses.field(default=None, init=False)

    @entry_point("batch")
    def backward(
        self,
        x: ArrayLike | None = None,
        row_duals: ArrayLike | None = None,
        objective: ArrayLike | None = None,
    ) -> dict[str, Any]:
        """Turn a loss's gradients for these answers into its gradients for the call's arguments.

        It may be called any number of times, and after later calls of the layer.

        Parameters
        ----------
        x, row_duals, objective : array_like, optional
            The gradient for each, in the shape of that attribute. Give at least one; their effects
            add up. A DataFrame is aligned by its labels.

        Returns
        -------
        dict
            A gradient for each argument of the call, under its name and in its form. An argument
            that all members share gets their sum. A sparse matrix gets one with the same stored
            entries, and `Changes` get the form of their values. The gradient for an equation or
            a fixed variable is split equally between its two bounds. That of a member without a
            solution is zero, whatever was given for it.

        Raises
        ------
        ValueError
            If no gradient is given, or one has the wrong shape, or this result is a selection or
            a concatenation.

        Examples
        --------
        How does the first variable respond to the costs?

        >>> import arclp_fast as al
        >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=4, col_upper=3)
        >>> out = al.Layer(problem, smoothing=0.1)(c=[[2, 3]])
        >>> print(out.backward(x=[[1, 0]])["c"].round(2))
        [[-0.1  0.1]]
        """
        if (record := self._record) is None:
            raise ValueError(
                "backward needs the whole result of a call, and not a selection or a "
                "concatenation; give zeros for the members that do not count"
            )
        if x is None and row_duals is None and objective is None:
            raise ValueError("give a gradient for at least one of x, row_duals and objective")
        given = zip(Seeds._fields, (x, row_duals, objective), strict=True)
        seeds = [self._seed(record.problem, name, values) for name, values in given]
        parts: list[Any] = [None] * len(record.tapes)

        def differentiate(number: int) -> None:
            span, tape = record.tapes[number]
            own = Seeds(*(each if each is None else each[span.start : span.stop] for each in seeds))
            with np.errstate(all="ignore"):
                gradients = Gradients(tape, own, record.problem.maximize)
                found = [shape.part(gradients, span) for shape in record.shapes]
            parts[number] = gradients.inaccurate, *found

        workers = 1 if len(parts) == 1 else record.threads or usable_cores()
        run_in_threads(differentiate, range(len(parts)), workers)
        inaccurate, *found = zip(*parts, strict=True)
        if any(inaccurate):
            warnings.warn(
                f"the gradients of {sum(inaccurate)} of {len(self)} members may be inaccurate, "
                "or not exist; a larger smoothing may help",
                RuntimeWarning,
                stacklevel=3,
            )
        pairs = zip(record.shapes, found, strict=True)
        return {shape.name: shape.whole(list(each)) for shape, each in pairs}

    def _seed(self, problem: Problem, name: str, values: Any) -> Floats | None:
        """For the whole vector, even if only some entries were kept."""
        if values is None:
            return None
        if (answer := getattr(self, name)) is None:
            raise ValueError(f"{name} was not kept, so it takes no gradient")
        positions = self._kept(name)
        if labels.has_pandas(values):
            if values.ndim == answer.ndim == 2:
                order = order_of(problem, AXIS_OF_ANSWER[name])
                if positions is not None and isinstance(order, list):
                    order = labels_at(positions, order)
                values = labels.aligned(name, values, order, axis=1)
            if self._index is not None:
                values = labels.aligned(name, values, list(map(str, self._index)), axis=0)
        seed = inputs.real_array(name, values)
        if seed.shape != answer.shape:
            raise ValueError(
                f"the gradient for {name} must have the shape {answer.shape}, not {seed.shape}"
            )
        if positions is None:
            return seed
        whole = np.zeros((len(self), problem.A.shape[AXIS_OF_ANSWER[name]]))
        np.add.at(whole.T, positions, seed.T)
        return whole


def with_record(batch: BatchResult, record: Record) -> LayerResult:
    result = LayerResult(**vars(batch))
    object.__setattr__(result, "_record", record)
    return result
