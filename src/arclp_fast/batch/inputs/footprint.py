"""Refuses a batch whose results cannot fit into memory, before any time is spent on it.

Only what is certain counts, so that no batch is refused that could be solved. Rays are not.
"""

from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.inputs.request import Request
from arclp_fast.batch.inputs.stacks import size_of
from arclp_fast.batch.result import VECTORS
from arclp_fast.host import resources
from arclp_fast.problem import Problem

#: Of a member's status, objective, bound and iterations, and of the place of its certificate.
_BYTES_OF_VERDICT = 40
#: Less than this is spared the look-up of the process's limit.
_SMALL = 2**26


def bytes_of_answer(problem: Problem, keep: Keep, has_vertices: bool) -> int:
    """Of one member."""
    floats = sum(keep.width(name, problem) for name in VECTORS if name in keep)
    basis = sum(problem.A.shape) if has_vertices and "basis" in keep else 0
    return _BYTES_OF_VERDICT + 8 * floats + basis


def check_room(request: Request, for_gradients: int = 0) -> None:
    """A layer holds `for_gradients` bytes of each member beside what `keep` names."""
    members = size_of(request.stacks)
    if members * (50 * (1 + sum(request.problem.A.shape)) + for_gradients) <= _SMALL:
        return
    kept = bytes_of_answer(request.problem, request.keep, request.options.wants_vertex)
    needed = members * (kept + for_gradients)
    if needed > _SMALL and needed > (limit := resources.memory()):
        share = f", {_gib(members * for_gradients)} of it for the gradients" * (for_gradients > 0)
        raise MemoryError(
            f"the results of {members:,} members need at least {_gib(needed)}{share}, and the "
            f"limit here is {_gib(limit)}; store less of each with keep=, or pass fewer members "
            "at a time"
        )


def _gib(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB"
