"""A batch solved member by member, as the peers' users do, on one thread.

Only the peer's own calls are timed: the update and the solve, not the making of their arguments.
"""

from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

import arclp_fast as al
from asv_benches.harness import forms
from asv_benches.harness.clock import timed
from asv_benches.harness.models import Family
from asv_benches.harness.solvers import Answer, highs_answer, piqp_answer

_PIQP_KEYWORDS = {
    "c": ("c",),
    "row_lower": ("b", "h_l"),
    "row_upper": ("b", "h_u"),
    "col_lower": ("x_l",),
    "col_upper": ("x_u",),
    "A_values": ("A", "G"),
}
_LINPROG_STATUSES = {0: "optimal", 2: "infeasible", 3: "unbounded"}


def _highs(family: Family, hot: bool) -> Iterator[Answer]:
    highs, last = forms.new_highs(parallel="off"), family.member(family.size - 1)
    highs.passModel(forms.for_highs(last))
    highs.run()
    for member in map(family.member, range(family.size)):
        updates, last = list(highs_updates(highs, last, member)), member
        if not hot:
            highs.clearSolver()
        start = perf_counter()
        for update in updates:
            update()
        highs.run()
        yield highs_answer(highs, perf_counter() - start)


def highs_updates(highs: Any, old: al.Problem, new: al.Problem) -> Iterator[Callable[[], Any]]:
    """The calls that change just what differs."""

    def changed(*names: str) -> tuple[int, np.ndarray]:
        differs = np.any([getattr(old, name) != getattr(new, name) for name in names], axis=0)
        return int(differs.sum()), np.flatnonzero(differs).astype(np.int32)

    count, at = changed("c")
    if count:
        yield partial(highs.changeColsCost, count, at, forms.minimized_costs(new)[at])
    for change, kind in ((highs.changeRowsBounds, "row"), (highs.changeColsBounds, "col")):
        sides = (f"{kind}_lower", f"{kind}_upper")
        count, at = changed(*sides)
        if count:
            yield partial(change, count, at, *(getattr(new, side)[at] for side in sides))
    entries = new.A.tocoo()
    for k in np.flatnonzero(old.A.data != new.A.data):
        yield partial(highs.changeCoeff, int(entries.row[k]), int(entries.col[k]), entries.data[k])


def _piqp(family: Family) -> Iterator[Answer]:
    import piqp

    solver = piqp.SparseSolver()
    solver.settings.num_threads = 1
    solver.setup(**forms.for_piqp(family.member(0)))
    keywords = {keyword for name in family.changes for keyword in _PIQP_KEYWORDS[name]}
    for data in map(forms.for_piqp, map(family.member, range(family.size))):
        update = {keyword: data[keyword] for keyword in keywords if data[keyword].shape[0]}
        start = perf_counter()
        solver.update(**update)
        solver.solve()
        yield piqp_answer(solver, perf_counter() - start)


def _linprog(family: Family) -> Iterator[Answer]:
    from scipy.optimize import linprog

    for call in map(forms.for_linprog, map(family.member, range(family.size))):
        seconds, result = timed(partial(linprog, **call))
        status = _LINPROG_STATUSES.get(result.status, result.message)
        yield Answer(seconds, status, result.x, result.nit)


REFERENCE = "highs-cold"
LOOPS: dict[str, Callable[[Family], Iterator[Answer]]] = {
    REFERENCE: partial(_highs, hot=False),
    "highs-hot": partial(_highs, hot=True),
    "piqp": _piqp,
    "linprog": _linprog,
}
