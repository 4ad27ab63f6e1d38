import collections
import dataclasses
import re

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast import steering
from reference import highs_answer
from two_stage import random_parts


def without_costs(problem):
    return dataclasses.replace(problem, c=0 * problem.c)


def verdict(whole):
    """HiGHS's presolve does not tell infeasible from unbounded."""
    if highs_answer(without_costs(whole))[0] == "infeasible":
        return "infeasible", np.nan
    status, objective = highs_answer(whole, presolve="off")
    return status if status == "optimal" else "unbounded", objective


def check(parts, result):
    status, objective = verdict(parts.whole())
    assert result.status == status, result.message
    if status == "optimal":
        assert result.objective == pytest.approx(objective, rel=2e-6, abs=2e-6)
        sign = -1 if parts.first.maximize else 1
        assert sign * (result.bound - objective) <= 1e-8 * (1 + abs(objective))
        assert verdict(parts.whole(x=result.x))[1] == pytest.approx(result.objective, abs=1e-6)
    elif status == "unbounded":
        assert verdict(parts.whole(x=result.x))[0] != "infeasible"
        assert re.search("scenario \\d|first stage", result.message)
    elif "The first stage" not in result.message:
        named = list(map(int, re.findall(r"\d+", result.message)))
        assert verdict(parts.whole(named))[0] == "infeasible"
    return status


@pytest.mark.parametrize("group", range(8))
def test_the_decomposition_agrees_with_highs(group, monkeypatch):
    if group % 2:  # with samples, probes and several chunks, as on a large model
        monkeypatch.setattr(steering, "MOST_SIZE_SOLVED_WHOLE", 0)
        monkeypatch.setattr(steering, "BLOCK_WORK", 1500)
        monkeypatch.setattr(steering, "SCENARIO_CHUNK_FLOATS", 30)
    seen = collections.Counter()
    for seed in range(50 * group, 50 * group + 50):
        parts = random_parts(seed)
        result = parts.model(as_changes=seed % 3 == 0).solve(method="decomposition")
        assert result.route == "decomposition"
        seen[check(parts, result)] += 1
    assert len(seen) == 3


def test_small_models_are_solved_whole_with_the_same_verdicts():
    for seed in range(1000, 1060):
        parts = random_parts(seed)
        result = parts.model().solve()
        assert (result.route == "whole") == (check(parts, result) == "optimal")


def test_the_extensive_form_is_the_one_built_by_hand():
    for seed in range(30):
        parts = random_parts(seed)
        ours, theirs = parts.model().extensive(), parts.whole()
        assert np.array_equal(ours.A.toarray(), theirs.A.toarray())
        for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper", "offset", "maximize"):
            assert getattr(ours, name) == pytest.approx(getattr(theirs, name))


def test_evaluate_prices_each_scenario():
    for seed in range(60):
        parts = random_parts(seed, most_scenarios=4)
        first = al.solve(without_costs(parts.first))
        batch = parts.model().evaluate(first.x)
        certain = parts._replace(probabilities=np.ones(len(batch)))
        for s, member in enumerate(batch):
            status, objective = verdict(certain.whole([s], first.x))
            assert member.status == status
            assert status != "optimal" or member.objective == pytest.approx(objective, abs=1e-6)
