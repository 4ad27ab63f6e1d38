"""Each rule on random problems: it fires, and the answer holds on the original."""

import collections
import copy

import numpy as np
import pytest
from reducible import random_problem
from round_trip import assert_round_trip, reduce, reduced_problem

import reference
from arclp_fast.presolve import Rules

# These rules only close the bounds of columns, and leave their removal to another.
PINNING = Rules.FORCING_ROWS | Rules.DOMINATED_COLUMNS | Rules.DUPLICATE_COLUMNS
COMBINATIONS = [Rules.PAPER, Rules.COST_FREE, Rules.ALL, Rules.ALL | Rules.DEPENDENT_ROWS]


def size(reduction):
    return len(reduction.kept_rows) + len(reduction.lp.c)


@pytest.mark.parametrize("rule", list(Rules), ids=lambda rule: rule.name)
def test_rule_fires_and_is_undone(rule):
    support = Rules.FIXED_COLUMNS if rule in PINNING else Rules(0)
    fired = 0
    for seed in range(150):
        problem = random_problem(seed, spoiled=seed % 3 == 0, rescaled=seed % 2)
        reduction = reduce(problem, rule | support)
        if size(reduction) < size(reduce(problem, support)):
            fired += 1
            assert_round_trip(problem, reduction)
    assert fired >= 15


@pytest.mark.parametrize("rescaled", [False, True])
@pytest.mark.parametrize("rules", COMBINATIONS, ids=["paper", "cost-free", "all", "dependent"])
def test_outcomes_prove_themselves_and_agree_with_highs(rules, rescaled):
    outcomes = collections.Counter()
    for seed in range(200):
        problem = random_problem(seed, spoiled=seed % 4 > 0, rescaled=rescaled, largest=30)
        outcome = assert_round_trip(problem, reduce(problem, rules))
        status, _ = reference.highs_answer(problem, presolve="off")
        assert (outcome == "optimal") == (status == "optimal"), seed
        outcomes[outcome] += 1
    assert {"optimal", "dual ray found", "dual ray restored", "primal ray restored"} <= set(
        outcomes
    )
    assert bool(outcomes["primal ray found"]) == (rules != Rules.COST_FREE)


def test_huge_bounds_cost_no_accuracy():
    for seed in range(150):
        problem = random_problem(seed, rescaled=seed % 2)
        optimum = reference.highs_answer(problem)[1]
        problem.col_lower = np.maximum(problem.col_lower, -1e9)
        problem.col_upper = np.minimum(problem.col_upper, 1e9)
        reduction = reduce(problem, Rules.ALL)
        assert reduction.dual_ray is None and reduction.primal_ray is None
        found = reference.highs_answer(reduced_problem(reduction))[1] if size(reduction) else None
        assert (found or reduction.offset) == pytest.approx(optimum, abs=1e-4), seed


def test_cost_free_rules_ignore_the_costs():
    for seed in range(100):
        problem = random_problem(seed)
        first = reduce(problem, Rules.COST_FREE)
        problem.c = np.random.default_rng(seed).normal(size=len(problem.c))
        np.testing.assert_equal(reduce(problem, Rules.COST_FREE).lp[1:], first.lp[1:])


def test_dependent_rows_leave_equations_of_full_rank():
    for seed in range(200):
        problem = random_problem(seed, largest=30)
        A, equations = problem.A.toarray(), problem.row_lower == problem.row_upper
        kept = reduce(random_problem(seed, rescaled=True, largest=30), Rules.DEPENDENT_ROWS)
        dropped = len(A) - len(kept.kept_rows)
        assert dropped == equations.sum() - np.linalg.matrix_rank(A * equations[:, None])
        assert set(np.flatnonzero(~equations)) <= set(kept.kept_rows)


def test_arguments_stay_unchanged_and_restoring_can_be_repeated():
    for seed in range(50):
        problem = random_problem(seed, largest=30)
        before = copy.deepcopy(problem)
        reduction = reduce(problem, Rules.ALL | Rules.DEPENDENT_ROWS)
        x, y = np.ones(len(reduction.lp.c)), np.ones(len(reduction.kept_rows))
        first = reduction.restore(x, y)
        reduction.restore_dual_ray(y)
        reduction.restore_primal_ray(x)
        reduction.lp.A.value[:] = reduction.lp.c[:] = np.nan
        np.testing.assert_equal(reduction.restore(x, y), first)
        assert (x == 1).all() and (y == 1).all()
        assert (problem.A != before.A).nnz == 0
        for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper"):
            np.testing.assert_equal(getattr(problem, name), getattr(before, name))
