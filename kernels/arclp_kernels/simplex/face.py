"""The optimal faces around an optimal vertex, each as a small LP without an objective.

All optimal x are complementary to the vertex's duals. So only the nonbasic variables without a
reduced cost can leave their bounds, and only the basic ones that depend on those can follow. One
solve with a random sum of their columns names these. The *primal face* is the set of feasible
steps in just those variables.

Likewise, only the basic variables that are on a bound can take a reduced cost, and one transposed
solve names the duals that would follow. The *dual face* is the set of steps in those duals that
keep the reduced costs' signs. The notation and the scaling are those of `state`.
"""

from typing import NamedTuple

import numpy as np

from arclp_kernels.arrays import BASIC, Floats, Integers, LinearProgram
from arclp_kernels.jit import dense_routine, kernel, routine, sparse_routine
from arclp_kernels.jit.real import where
from arclp_kernels.jit.struct import Table
from arclp_kernels.simplex.lu.solve import set_slot, solve, solve_transposed
from arclp_kernels.simplex.lu.state import NONE, Matrix, clear
from arclp_kernels.simplex.state import Simplex, open_simplex
from arclp_kernels.simplex.tableau import add_column, irregular_weight

#: In primal tolerances. A step into the primal face leaves the variables that cannot move this near
#: their bounds.
_ON_BOUND = 10.0


class Face(NamedTuple):
    """Room for either face. All vectors but those of `lp.A` have a place for each variable."""

    lp: LinearProgram  # its leading rows, columns and entries are the face
    line: Integers  # for each of its columns, the column or the row of A
    place: Integers  # scratch: the face's row for each row or column of A
    least: Floats  # scratch: the range of each variable's step, or of its reduced cost's
    most: Floats


@kernel
def describe_face(table: Table, is_dual: bool, face: Face) -> tuple[int, int]:
    """Return the rows and the columns of `face.lp`. Without columns, the face is a point."""
    s = open_simplex(table)
    n, m = s.head.columns, s.head.rows
    if not (_dual_ranges(s, face) if is_dual else _primal_ranges(s, face)):
        return 0, 0
    if is_dual:
        return _gather(s.rows, -1.0, n, m, 0, n, face)
    return _gather(s.columns, 1.0, 0, n, n, m, face)


@kernel
def step_into_face(table: Table, is_dual: bool, face: Face, step: Floats) -> None:
    """The engine's x or y is then no longer that of its basis."""
    s = open_simplex(table)
    for place in range(len(step)):
        line = face.line[place]
        if is_dual:
            s.y[line] += step[place]
        else:
            s.x[line] += step[place]
            for k in range(s.columns.start[line], s.columns.start[line + 1]):
                s.x[s.head.columns + s.columns.index[k]] += s.columns.value[k] * step[place]
    s.head.has_exact_x = s.head.has_exact_z = s.head.has_rough_x = False


@routine
def _free_step(s: Simplex, j: int, face: Face) -> None:
    below, above, tolerance = s.x[j] - s.lower[j], s.upper[j] - s.x[j], s.head.primal_tolerance
    face.least[j] = -below if below > tolerance else 0.0
    face.most[j] = above if above > tolerance else 0.0


@sparse_routine
def _primal_ranges(s: Simplex, face: Face) -> bool:
    """False if x is unique, since every nonbasic variable that can move has a reduced cost."""
    has_ties, vector = False, s.flips
    clear(vector)
    for j in range(s.head.variables):
        face.least[j] = face.most[j] = 0.0
        if abs(s.z[j]) <= s.head.dual_tolerance and s.move[j] != 0:
            has_ties = True
            add_column(s, vector, j, irregular_weight(j))
            _free_step(s, j, face)
    if has_ties:
        solve(s.lu, vector, False)
        for k in range(vector.head.count):
            _free_step(s, s.lu.variable_of_slot[vector.nonzero[k]], face)
    return has_ties


@dense_routine
def _ranges_by_sign(s: Simplex, face: Face) -> None:
    """A reduced cost is positive only at a lower bound, and negative only at an upper one."""
    near, tolerance = _ON_BOUND * s.head.primal_tolerance, s.head.dual_tolerance
    for j in range(s.head.variables):
        z = s.z[j]
        face.least[j] = where(s.upper[j] - s.x[j] <= near, -np.inf, where(z > tolerance, -z, 0.0))
        face.most[j] = where(s.x[j] - s.lower[j] <= near, np.inf, where(z < -tolerance, -z, 0.0))


@sparse_routine
def _dual_ranges(s: Simplex, face: Face) -> bool:
    """False if y is unique, since no basic variable is on a bound."""
    _ranges_by_sign(s, face)
    is_degenerate, vector = False, s.inverse_row
    for j in range(s.head.variables):
        if face.least[j] < face.most[j] and s.status[j] == BASIC:
            is_degenerate = True
            set_slot(s.lu, s.lu.slot_of_variable[j], irregular_weight(j))
    if is_degenerate:
        solve_transposed(s.lu, vector, False)
        for i in range(s.head.rows):
            if vector.value[i] == 0.0:
                face.least[s.head.columns + i] = face.most[s.head.columns + i] = 0.0
    return is_degenerate


@sparse_routine
def _gather(
    lines: Matrix, sign: float, first: int, count: int, first_across: int, across: int, face: Face
) -> tuple[int, int]:
    """Each of `count` lines that may move becomes a column, and each bounded line across it a row.

    Their ranges begin at `first` and at `first_across`.
    """
    lp, place, rows, columns, entries = face.lp, face.place, 0, 0, 0
    for other in range(across):
        place[other] = NONE
    for line in range(count):
        least, most = face.least[first + line], face.most[first + line]
        if least < most:
            face.line[columns], lp.col_lower[columns], lp.col_upper[columns] = line, least, most
            columns += 1
            for k in range(lines.start[line], lines.start[line + 1]):
                if lines.index[k] < across:  # a row's slack is not across it
                    place[lines.index[k]] = 0
    for other in range(across):
        least, most = face.least[first_across + other], face.most[first_across + other]
        is_row = place[other] != NONE and (least > -np.inf or most < np.inf)
        place[other] = rows if is_row else NONE
        lp.row_lower[rows], lp.row_upper[rows] = least, most
        rows += is_row
    for column in range(columns):
        line, lp.A.start[column] = face.line[column], entries
        for k in range(lines.start[line], lines.start[line + 1]):
            if lines.index[k] < across and place[lines.index[k]] != NONE:
                lp.A.index[entries] = place[lines.index[k]]
                lp.A.value[entries], entries = sign * lines.value[k], entries + 1
    lp.A.start[columns] = entries
    return rows, columns
