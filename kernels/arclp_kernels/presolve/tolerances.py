"""When two numbers count as equal. All are relative to the terms that made the numbers."""

from arclp_kernels.jit import routine

#: A difference this small is rounding error, with room for the hundreds of operations behind it.
ROUNDING = 1e-13
#: A violation this small is accepted. It stays far below the tolerance of verification.
NEGLIGIBLE = 1e-10
#: A violation this large is reported as a ray. Between the two, the solver decides.
DECISIVE = 1e-6
#: A bound this large would drown the terms beside it. It counts as missing in an activity, and no
#: column is put there unless its cost insists.
HUGE = 1e8


@routine
def without_noise(value: float, size: float) -> float:
    """`value`, or zero if it is what rounding left of terms as large as `size`."""
    return 0.0 if abs(value) <= 0.1 * ROUNDING * size else value


@routine
def clipped(value: float, lower: float, upper: float) -> float:
    value = lower if value < lower else value
    return upper if value > upper else value


@routine
def scaled_range(lower: float, upper: float, factor: float) -> tuple[float, float]:
    if factor > 0:
        return lower * factor, upper * factor
    return upper * factor, lower * factor


@routine
def divided_range(lower: float, upper: float, divisor: float) -> tuple[float, float]:
    if divisor > 0:
        return lower / divisor, upper / divisor
    return upper / divisor, lower / divisor
