"""Seeded everyday jobs: single problems, and batches."""

from collections.abc import Callable
from functools import partial

import arclp_fast as al
from asv_benches.harness.jobs import energy, metabolism, networks, small, statistics
from asv_benches.harness.models import Family

SINGLES: dict[str, Callable[[], al.Problem]] = {
    "fba_iJO1366": metabolism.fba,
    "quantile": statistics.quantile,
    "quantile_dual": statistics.quantile_dual,
    "quantile_raw": statistics.quantile_raw,
    "basis_pursuit": statistics.basis_pursuit,
    "cvar": statistics.cvar,
    "transport": networks.transport,
    "assignment": networks.assignment,
    "shortest_path": networks.shortest_path,
    "min_cost_flow": networks.min_cost_flow,
    "expansion": energy.expansion,
    "expansion_3_zones": partial(energy.expansion, 2190, 3),
}

BATCHES: dict[str, Callable[[], Family]] = {
    "fva_textbook": partial(metabolism.fva, "textbook"),
    "knockouts_textbook": partial(metabolism.knockouts, "textbook"),
    "fva_iJO1366": partial(metabolism.fva, "iJO1366", 0.9, count=100),
    "knockouts_iJO1366": partial(metabolism.knockouts, "iJO1366", count=100),
    "quantile_bootstrap": statistics.quantile_bootstrap,
    "quantile_bootstrap_5000": partial(statistics.quantile_bootstrap, 5000, 50, 8),
    "cvar_frontier": statistics.cvar_frontier,
    "chebyshev": small.chebyshev,
    "emptiness": small.emptiness,
    "redundancy": small.redundancy,
    "games": small.games,
    "dea": small.dea,
    "battery": energy.battery,
    "battery_48h": partial(energy.battery, 48, 2000),
    "dispatch": partial(energy.dispatch, count=8),
}
