"""Each step of recovery has a problem that gets the right answer with it, and none without it.

Whether one problem needs a step hangs on rounding, which differs among processors. So each is
solved in many copies that differ in their order and their last digits, and one must need the step.
"""

import pytest

import arclp_fast as al
from arclp_fast.options import Options
from arclp_fast.solving import recovery, search
from arclp_fast.solving.strategy import first_strategy
from random_lps import random_lp, shuffled_and_rescaled
from reference import assert_proven, highs_answer

#: At least one copy in twenty needs its case's step. The odds that none does are about 1e-9.
COPIES = 400
PUBLISHED, SIMPLEX, BARE = {"method": "published"}, {"method": "simplex"}, {"presolve": False}

#: The seed and size of a random LP, the decades by which it is rescaled, and the options.
CASES = {
    "short crossover": (2334, 14, 12, PUBLISHED),
    "diagnosis 1": (2362, 30, 12, BARE),
    "diagnosis 2": (1971, 14, 12, BARE),
    "scaled, from the usual start": (1127, 50, 12, PUBLISHED),
    "from further out": (1726, 30, 10, {}),
    "on the augmented system": (1522, 30, 12, {}),
    "full crossover": (227, 30, 12, PUBLISHED),
    "simplex at 1e-12": (7718, 14, 12, SIMPLEX),
    "simplex at 1e-10": (65, 30, 12, SIMPLEX),
    "simplex at 1e-11": (2404, 30, 12, {}),
    "simplex at 1e-09": (558, 14, 12, SIMPLEX),
}


def named_recoveries(first):
    return {each.purpose: each for each in recovery.recoveries(first)}


def named_diagnoses(first):
    return {f"diagnosis {n}": each for n, each in enumerate(recovery.diagnoses(first), 1)}


def named_retries():
    return {f"simplex at {each.tolerance}": each for each in recovery.SIMPLEX_RETRIES}


#: The crossovers of a recovery differ in their arguments: a limit on the work, or none.
CROSSOVERS = {"short crossover": 1, "full crossover": 0}


def solve_without(step, problem, options):
    def others(named):
        return [each for name, each in named.items() if name != step]

    def cross_over(self, *limits, original=search.Search._cross_over):
        if len(limits) != CROSSOVERS.get(step):
            original(self, *limits)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "recoveries", lambda first: others(named_recoveries(first)))
        patch.setattr(search, "diagnoses", lambda first: others(named_diagnoses(first)))
        patch.setattr(search, "SIMPLEX_RETRIES", others(named_retries()))
        patch.setattr(search.Search, "_cross_over", cross_over)
        return al.solve(problem, **options)


def is_answer(result, options):
    lacks_basis = options is SIMPLEX and result.status == "optimal" and result.basis is None
    return result.status != "numerical_failure" and not lacks_basis


def test_every_step_has_a_case():
    first = first_strategy(Options(**PUBLISHED))
    steps = [*CROSSOVERS, *named_recoveries(first), *named_diagnoses(first), *named_retries()]
    assert sorted(steps) == sorted(CASES)


@pytest.mark.parametrize("step", CASES)
def test_some_problem_needs_the_step(step):
    seed, size, decades, options = CASES[step]
    well_scaled = random_lp(seed, size)
    status, objective = highs_answer(well_scaled, presolve="off")
    rescaled = shuffled_and_rescaled(well_scaled, seed, decades)
    for copy in range(COPIES):
        problem = shuffled_and_rescaled(rescaled, copy, decades=1e-12)
        result = al.solve(problem, **options)
        # Rounding the rescaled data may have changed the status. Such a copy shows nothing.
        is_right = result.status == status and (
            status != "optimal" or result.objective == pytest.approx(objective, abs=1e-6, rel=1e-6)
        )
        if not (is_right and is_answer(result, options)):
            continue
        if not is_answer(solve_without(step, problem, options), options):
            assert_proven(problem, result)
            return
    pytest.fail(f"no copy needs {step!r}: find a case that does, or remove the step")
