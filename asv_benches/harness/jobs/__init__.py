"""Seeded everyday jobs: single problems, batches, and studies."""

from collections.abc import Callable
from functools import partial

import arclp_fast as al
from asv_benches.harness.jobs import (
    energy,
    metabolism,
    networks,
    neural,
    power_flow,
    public,
    small,
    statistics,
)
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

#: Batches on models of working size.
STUDIES: dict[str, Callable[[], Family]] = {
    "prices_degen3": partial(public.prices, "degen3", 64),
    "prices_greenbeb": partial(public.prices, "greenbeb", 24),
    "prices_sienna": partial(public.prices, "sienna-dc-48h", 16),
    "demands_ship12l": partial(public.demands, "ship12l", 400),
    "demands_80bau3b": partial(public.demands, "80bau3b", 64),
    "demands_tulipa": partial(public.demands, "tulipa-eu-168h", 16),
    "sweep_d2q06c": partial(public.sweep, "d2q06c", 100),
    "sweep_tulipa": partial(public.sweep, "tulipa-eu-168h", 40),
    "branching_unitcal": partial(public.branching, "unitcal_7", 60),
    "uptakes_textbook": partial(metabolism.uptakes, "textbook", 20000),
    "uptakes_iJO1366": metabolism.uptakes,
    "outages": power_flow.outages,
    "hourly_flows": power_flow.hourly_flows,
    "earth_movers": networks.earth_movers,
    "neuron_bounds": neural.neuron_bounds,
}
