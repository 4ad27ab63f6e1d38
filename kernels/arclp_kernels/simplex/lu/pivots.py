"""Recording a pivot of the elimination."""

from arclp_kernels.jit import routine
from arclp_kernels.simplex.lu.state import Lu

#: In `Active.slot`: the column depends on others, and stays out of the basis.
DROPPED = -2


@routine
def take_slot(lu: Lu, row: int, variable: int, pivot: float) -> int:
    """Give a pivot the next slot, with an empty column in L and an empty row in U.

    While the elimination lasts, `lower` holds rows of A, and `upper_rows` holds active columns.
    """
    slot = lu.head.pivots
    lu.head.pivots = slot + 1
    lu.slot_of_row[row], lu.row_of_slot[slot] = slot, row
    lu.slot_of_variable[variable], lu.variable_of_slot[slot] = slot, variable
    lu.inverse_pivot[slot] = 1.0 / pivot
    lu.lower.start[slot + 1] = lu.lower.start[slot]
    lu.upper_rows.start[slot + 1] = lu.upper_rows.start[slot]
    return slot
