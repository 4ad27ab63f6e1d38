"""The halving search for the σ that allows the longest arc, where ẍ = σ p + q.

The centering direction p *eases* the components where it is positive: a larger σ lets them go
further. It *presses* the others. The best σ is where the tightest of one group meets the tightest
of the other, so bisection moves σ up while an eased component blocks, and down otherwise (Yang,
2018; see `published`). `angle` defines tightness.

Each component's tightness is monotone in σ. So one pass gives a lower bound on the result, and only
the *critical* components, which reach that bound at their worse end of the interval, are searched.
"""

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.ipm.angle import tightness
from arclp_kernels.ipm.state import Work
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.jit.chunks import chunk_length, load
from arclp_kernels.jit.real import anywhere, larger, where
from arclp_kernels.jit.shared_loops import shared_maximum


@shared_maximum
@dense_routine
def _unavoidable_tightness(
    inverse_gap: Floats, first: Floats, p: Floats, q: Floats, low: Real, high: Real
) -> Real:
    """A bound that no σ can beat: it gives each component the end of the interval it prefers."""
    tightest = 1.0
    for i in range(len(inverse_gap)):
        bend = (q[i] + larger(low * p[i], high * p[i])) * inverse_gap[i]
        tightest = larger(tightest, tightness(first[i] * inverse_gap[i], bend))
    return tightest


@routine
def _reaches(
    inverse_gap: Real, first: Real, p: Real, q: Real, low: Real, high: Real, bound: Real
) -> Real:
    """Whether a component's tightness is at least `bound` at its worse end, without a root."""
    slope, bend = first * inverse_gap, (q - larger(-low * p, -high * p)) * inverse_gap
    return (slope >= bound) | (bound * (bound - 2.0 * slope) + 1.0 + 2.0 * bend <= 0.0)


@sparse_routine
def _collect_critical(
    inverse_gap: Floats,
    first: Floats,
    p: Floats,
    q: Floats,
    low: Real,
    high: Real,
    bound: Real,
    critical: Floats,
    count: int,
) -> int:
    """Append the components that reach `bound` at their worse end; the others never decide."""
    step, size = chunk_length(p), len(inverse_gap)
    for chunk in range(0, size, step):
        if chunk + step <= size:
            parts = load(inverse_gap, chunk), load(first, chunk), load(p, chunk), load(q, chunk)
            if not anywhere(_reaches(*parts, low, high, bound)):
                continue
        for i in range(chunk, min(chunk + step, size)):
            reaches = _reaches(inverse_gap[i], first[i], p[i], q[i], low, high, bound)
            critical[0, count] = where(reaches, first[i] * inverse_gap[i], 0.0)
            critical[1, count] = where(reaches, p[i] * inverse_gap[i], 0.0)
            critical[2, count] = where(reaches, q[i] * inverse_gap[i], 0.0)
            count += anywhere(reaches)
    return count


@dense_routine
def _tightest_by_sign(slope: Floats, p: Floats, q: Floats, sigma: Real) -> tuple[Real, Real]:
    """The tightest component among those that a larger σ eases, and among the others."""
    eased = pressed = 1.0
    for i in range(len(slope)):
        tight = tightness(slope[i], q[i] + sigma * p[i])
        eased = larger(eased, where(p[i] > 0.0, tight, 0.0))
        pressed = larger(pressed, where(p[i] > 0.0, 0.0, tight))
    return eased, pressed


@routine
def search_sigma(work: Work, low: Real, high: Real, halvings: int) -> Real:
    """Search [low, high], with p in `work.spare` and q in `work.second`."""
    first, p, q, critical = work.first, work.spare, work.second, work.critical
    # A little lower, so that rounding cannot drop the component that gave the bound.
    bound = 0.999 * larger(
        _unavoidable_tightness(work.team, work.inverse_x, first.x, p.x, q.x, low, high),
        _unavoidable_tightness(work.team, work.inverse_s, first.s, p.s, q.s, low, high),
    )
    count = _collect_critical(work.inverse_x, first.x, p.x, q.x, low, high, bound, critical, 0)
    count = _collect_critical(work.inverse_s, first.s, p.s, q.s, low, high, bound, critical, count)
    for _ in range(halvings):
        middle = 0.5 * (low + high)
        eased, pressed = _tightest_by_sign(critical[0][:count], critical[1], critical[2], middle)
        low, high = where(eased > pressed, middle, low), where(eased > pressed, high, middle)
    return 0.5 * (low + high)
