"""Jobs as users of COBRApy, PyPSA and skfolio write them. Each library is imported on demand."""

import importlib
import importlib.resources
import logging
from collections.abc import Callable
from typing import Any

import numpy as np

#: The fluxes of two solvers may differ by this much, relative to 1 + the flux.
TOLERANCE = 1e-6
ANALYSES = ("variability", "single-genes", "single-reactions", "double-genes")
_SAMPLED_GENES = 60


def metabolic_model(name: str) -> Any:
    """One of the models that the cobra package carries, on GLPK."""
    import cobra

    model = cobra.io.read_sbml_model(
        str(importlib.resources.files("cobra.data") / f"{name}.xml.gz")
    )
    model.solver = "glpk"
    return model


def analysis(name: str, model: Any, ours: bool) -> Callable[[], Any]:
    """The call, on one core. It differs only in the module that it comes from."""
    module = importlib.import_module(
        "arclp_fast.interfaces.cobra" if ours else "cobra.flux_analysis"
    )
    ids = [gene.id for gene in model.genes]
    sample = np.random.default_rng(0).permutation(ids)[:_SAMPLED_GENES].tolist()
    return {
        "variability": lambda: module.flux_variability_analysis(model, processes=1),
        "single-genes": lambda: module.single_gene_deletion(model, processes=1),
        "single-reactions": lambda: module.single_reaction_deletion(model, processes=1),
        "double-genes": lambda: module.double_gene_deletion(model, sample, processes=1),
    }[name]


def differing_rows(ours: Any, theirs: Any) -> int:
    """Of two tables of variability or deletions. A row that only one has differs."""
    if "ids" in ours:
        ours, theirs = (each.set_index(each.ids.map(sorted).map(str)) for each in (ours, theirs))
    ours, theirs = ours.align(theirs)
    numbers = [each.select_dtypes("number") for each in (ours, theirs)]
    agree = np.isclose(*numbers, TOLERANCE, TOLERANCE, equal_nan="status" in ours).all(axis=1)
    if "status" in ours:
        agree &= ours.status == theirs.status
    return int(np.sum(~agree))


def power_network(buses: int, hours: int = 168) -> Any:
    """A meshed ring whose wind, solar, gas and batteries are to be built and run."""
    import pypsa

    for library in ("pypsa", "linopy"):
        logging.getLogger(library).setLevel(logging.ERROR)
    rng, hour, network = np.random.default_rng(0), np.arange(hours), pypsa.Network()
    network.set_snapshots(hour)
    names = [f"bus {number}" for number in range(buses)]
    network.add("Carrier", "AC")
    network.add("Bus", names)
    links = [(k, (k + 1) % buses) for k in range(buses)]
    links += [(k, (k + 3) % buses) for k in range(0, buses - 3, 2)]
    for one, other in links:
        ends = {"bus0": names[one], "bus1": names[other]}
        network.add("Line", f"{one}-{other}", **ends, x=rng.uniform(0.05, 0.2), r=0.01, s_nom=60)
    daylight = np.sin(2 * np.pi * (hour - 6) / 24)
    for bus in names:
        load = rng.uniform(50, 150) * (1 + 0.25 * daylight + rng.normal(0, 0.03, hours))
        wind = np.abs(np.sin(rng.uniform(0, 3) + np.cumsum(rng.normal(0, 0.15, hours))))
        sun = daylight.clip(0) * rng.uniform(0.5, 1, hours)
        network.add("Load", bus, bus=bus, p_set=load)
        built = {"bus": bus, "p_nom_extendable": True}
        for kind, share, capital, fuel in (
            ("wind", wind, 2500, 0.1),
            ("solar", sun, 900, 0.05),
            ("gas", 1.0, 1000, rng.uniform(60, 90)),
        ):
            costs = {"capital_cost": capital * rng.uniform(0.9, 1.1), "marginal_cost": fuel}
            network.add("Generator", f"{bus} {kind}", **built, **costs, p_max_pu=share)
        battery = {"max_hours": 4, "efficiency_store": 0.92, "cyclic_state_of_charge": True}
        network.add("StorageUnit", f"{bus} battery", **built, **battery, capital_cost=1200)
    return network


def optimized(network: Any, solver: str) -> float:
    """The objective of `network.optimize`, which builds the model, solves it and writes back."""
    importlib.import_module("arclp_fast.interfaces.linopy")
    outcome = network.optimize(
        solver_name=solver, log_to_console=False, include_objective_constant=False
    )
    return network.objective if outcome == ("ok", "optimal") else np.nan


def daily_returns(days: int, assets: int) -> Any:
    """Five factors, and noise with heavy tails."""
    rng = np.random.default_rng(0)
    common = rng.standard_t(4, (days, 5)) @ rng.normal(0.2, 0.3, (5, assets))
    return (0.04 + 0.6 * common + rng.standard_t(4, (days, assets))) / 100


def least_cvar(returns: Any, solver: str) -> float:
    """The CVaR of the portfolio that skfolio fits."""
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    importlib.import_module("arclp_fast.interfaces.cvxpy")
    fitted = MeanRisk(risk_measure=RiskMeasure.CVAR, solver=solver).fit(returns)
    return fitted.predict(returns).cvar
