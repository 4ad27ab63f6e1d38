"""Perturbation against degeneracy, and the places where the methods may be stopped.

A degenerate pivot changes the basis but not the objective, and a run of them can cycle. Small
random shifts of the costs (in `dual`) or the bounds (in `primal`) break the ties. The generator is
seeded anew for each solve, so the same call makes the same pivots.
"""

from arclp_kernels.jit import routine
from arclp_kernels.jit.interrupt import checkpoint
from arclp_kernels.simplex.state import Simplex

#: After this many pivots in a row without a gain, the data are perturbed. Short runs are common and
#: end by themselves, and a perturbation may cost another round to remove.
MOST_DEGENERATE_PIVOTS = 30
#: After this many rejected pivots in a row, the basis is too ill-conditioned to go on.
MOST_REJECTIONS = 50
#: The work of pricing and of the calls in a pivot, however sparse it is.
PIVOT_OVERHEAD = 400
#: The first relative perturbation: well above the tolerances, so that it breaks ties, yet small
#: enough that its removal takes few pivots. It falls to a quarter every second round.
_PERTURBATION = 5e-7


@routine
def perturbation(s: Simplex, size: float, tolerance: float) -> float:
    """A small random amount beside a number of this size. It shrinks from round to round."""
    s.head.seed = (s.head.seed * 48271 + 11) % 2147483647
    relative = max(_PERTURBATION / (1 << 2 * min(s.head.rounds >> 1, 8)), 10.0 * tolerance)
    return relative * (1.0 + s.head.seed / 2147483647) * (1.0 + abs(size))


@routine
def is_stalling(s: Simplex, is_degenerate: bool) -> bool:
    streak = s.head.degenerate_streak + 1 if is_degenerate else 0
    s.head.degenerate_streak = streak % MOST_DEGENERATE_PIVOTS
    return streak == MOST_DEGENERATE_PIVOTS


@routine
def should_pause(s: Simplex) -> bool:
    """Call this between iterations. It also lets a time limit or Ctrl-C end the kernel."""
    head, work = s.head, s.lu.head.work
    head.polled_work = work - checkpoint(work - head.polled_work)
    steps = head.pivots + head.pushes
    return steps >= min(head.pause_at_steps, head.next_look) or work >= head.pause_at_work
