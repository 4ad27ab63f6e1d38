"""Libraries that pass on only a solver's name, against HiGHS by name."""

import numpy as np
import pypsa
import pytest
from asv_benches.harness.libraries import daily_returns, least_cvar, optimized, power_network
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk

import arclp_fast.interfaces.cvxpy
import arclp_fast.interfaces.linopy  # noqa: F401
from children import child


@pytest.mark.parametrize("first", ["skfolio.optimization", "arclp_fast.interfaces.cvxpy"])
def test_skfolio_accepts_the_name_in_either_order_of_imports(first):
    child(f"""
        import {first}, skfolio.optimization, arclp_fast.interfaces.cvxpy
        returns = np.random.default_rng(0).normal(size=(20, 2)) / 100
        model = skfolio.optimization.MeanRisk(risk_measure=skfolio.RiskMeasure.CVAR, solver="ARCLP")
        assert abs(model.fit(returns).weights_.sum() - 1) < 1e-6
    """)


def test_the_least_cvar():
    returns = daily_returns(300, 15)
    assert least_cvar(returns, "ARCLP") == pytest.approx(least_cvar(returns, "HIGHS"), rel=1e-6)


def test_an_efficient_frontier():
    def risks(solver):
        model = MeanRisk(risk_measure=RiskMeasure.CVAR, efficient_frontier_size=5, solver=solver)
        return [portfolio.cvar for portfolio in model.fit_predict(daily_returns(300, 15))]

    assert risks("ARCLP") == pytest.approx(risks("HIGHS"), rel=1e-6)


def test_pypsa_can_name_the_solver():
    network = pypsa.Network()
    network.add("Bus", "bus")
    network.add("Generator", "gas", bus="bus", p_nom=2, marginal_cost=3)
    network.add("Load", "town", bus="bus", p_set=1)
    assert network.optimize(solver_name="arclp") == ("ok", "optimal")
    assert network.buses_t.marginal_price.to_numpy().tolist() == [[3]]
    network.loads.loc["town", "p_set"] = 5
    assert network.optimize(solver_name="arclp") == ("warning", "infeasible")


def test_an_expansion_plan():
    found, expected = (optimized(power_network(4, 48), name) for name in ("arclp", "highs"))
    assert found == pytest.approx(expected, rel=1e-7)


def test_a_rolling_horizon():
    def dispatch(solver):
        network, rng = pypsa.Network(), np.random.default_rng(0)
        network.set_snapshots(range(18))
        network.add("Bus", "bus")
        network.add("Generator", "gas", bus="bus", p_nom=9, marginal_cost=rng.uniform(1, 9, 18))
        network.add("StorageUnit", "dam", bus="bus", p_nom=2, max_hours=3, efficiency_store=0.9)
        network.add("Load", "town", bus="bus", p_set=rng.uniform(3, 6, 18))
        network.optimize.optimize_with_rolling_horizon(horizon=8, overlap=2, solver_name=solver)
        assert network.model.solver_name == solver
        return network.generators_t.p.to_numpy()

    np.testing.assert_allclose(dispatch("arclp"), dispatch("highs"), atol=1e-6)
