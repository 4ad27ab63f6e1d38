"""Loops over whole vectors, of floats or of lanes."""

from arclp_kernels.arrays import Floats, Real
from arclp_kernels.jit import dense_routine
from arclp_kernels.jit.shared_loops import shared_loop, shared_sum


@dense_routine
def fill(target: Floats, value: Real) -> None:
    for i in range(len(target)):
        target[i] = value


@dense_routine
def assign(target: Floats, factor: Real, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = factor * source[i]


@dense_routine
def add(target: Floats, factor: Real, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@dense_routine
def dot(left: Floats, right: Floats) -> Real:
    """The inner product over the length of `left`."""
    product = 0.0
    for i in range(len(left)):
        product += left[i] * right[i]
    return product


shared_assign, shared_add, shared_dot = shared_loop(assign), shared_loop(add), shared_sum(dot)
