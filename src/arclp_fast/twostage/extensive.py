"""A two-stage model as one LP: the first stage, and then each scenario's rows and columns."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast.names.numbered import numbered_names
from arclp_fast.problem import Problem
from arclp_fast.twostage.scenarios import BOUNDS, SIDES, Scenarios
from arclp_kernels.arrays import FloatRows


def extensive_form(first: Problem, scenarios: Scenarios) -> Problem:
    """Without names."""
    second, count = scenarios.second, scenarios.size

    def stacked(name: str) -> FloatRows:
        return np.broadcast_to(rows := scenarios.rows(name), (count, rows.shape[1]))

    blocks = (
        _copies(scenarios.link, stacked("link_values"), is_diagonal=False),
        _copies(second.A, stacked("A_values"), is_diagonal=True),
    )
    bounds: dict[str, Any] = {
        name: np.append(getattr(first, name), stacked(name)) for name in SIDES + BOUNDS
    }
    return Problem(
        np.append(first.c, scenarios.probabilities[:, None] * stacked("c")),
        sp.block_array([[first.A, None], blocks], format="csc"),
        **bounds,
        offset=first.offset + second.offset,
        maximize=first.maximize,
    )


def _copies(pattern: sp.csc_array, values: FloatRows, is_diagonal: bool) -> sp.coo_array:
    """One below the other, each with its row of `values`."""
    (rows, columns), copy, entries = pattern.shape, np.arange(len(values))[:, None], pattern.tocoo()
    places = (
        (entries.row + rows * copy).ravel(),
        (entries.col + columns * is_diagonal * copy).ravel(),
    )
    shape = rows * len(values), columns * (len(values) if is_diagonal else 1)
    return sp.coo_array((values.ravel(), places), shape)


def named(whole: Problem, first: Problem, scenarios: Scenarios) -> Problem:
    """If either stage has names. A scenario's get its number after an @."""
    for axis, (role, field) in enumerate((("row", "row_names"), ("column", "col_names"))):
        stages = first, scenarios.second
        if any(getattr(stage, field) for stage in stages):
            own, repeated = (
                getattr(stage, field) or numbered_names(role, np.arange(stage.A.shape[axis]))
                for stage in stages
            )
            endings = np.strings.add("@", np.arange(scenarios.size).astype(str)).astype(object)
            later = np.array(repeated, object) + endings[:, None]
            setattr(whole, field, [*own, *later.ravel().tolist()])
    return whole
