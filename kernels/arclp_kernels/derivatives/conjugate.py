"""Completes a solve with the normal equations where their factor has lost some directions.

Rows that differ only by a trace, such as those of a cofactor's cycle, have pivots below the
rounding of their diagonal. The factor then all but ignores their difference, whose tiny defect is
worth much at its huge dual. A method that minimizes the defect stagnates there. Conjugate gradients
minimize the error of Δx in the norm of D⁻¹ instead, and need no memory for their many steps.
"""

from arclp_kernels.arrays import Floats, SparseColumns
from arclp_kernels.ipm.state import Work
from arclp_kernels.jit import sparse_routine
from arclp_kernels.jit.real import anywhere, where
from arclp_kernels.linalg.products import add_products, subtract_from_products
from arclp_kernels.linalg.system import System, solve_factored
from arclp_kernels.linalg.vectors import add, assign, dot, fill

_MOST_STEPS = 100
#: The steps end once the factor sees this share of the defect that it saw at first.
_REDUCTION = 1e-6


@sparse_routine
def complete_solve(A: SparseColumns, system: System, work: Work, dy: Floats, dx: Floats) -> None:
    """Go on from `solve_reduced` with a factor of 1, in a system that keeps no column."""
    defect, image, none = work.defect, work.search_image[0], dy[:0]
    x, y, solved = work.search_x[0], work.search_y[0], work.search_y[1]
    assign(defect, -1.0, work.primal_residual)
    add_products(A, system, dx, defect, none, none)
    assign(y, 1.0, defect)
    solve_factored(system, y, none)
    enough = _REDUCTION * _REDUCTION * dot(y, defect)
    wanted = enough > 0.0
    for _ in range(_MOST_STEPS):
        fill(x, 0.0)
        fill(image, 0.0)
        subtract_from_products(A, system, system.node_of_column, work.weight, y, x, none, none)
        add_products(A, system, x, image, none, none)
        energy = 1e-300  # as a sum of squares, since y · image would cancel
        for j in range(len(x)):
            energy += x[j] * x[j] / work.weight[j]
        length = where(wanted, -dot(y, defect) / energy, 0.0)
        add(defect, length, image)
        add(dx, length, x)
        add(dy, length, y)
        assign(solved, 1.0, defect)
        solve_factored(system, solved, none)
        wanted = wanted & (dot(solved, defect) > enough)
        if not anywhere(wanted):
            break
        add(solved, where(wanted, -dot(solved, image) / energy, 0.0), y)
        assign(y, 1.0, solved)
