"""Random sequences of all that a `Solver` can do, beside a plain model that HiGHS solves afresh."""

import collections
import dataclasses
import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from random_lps import random_lp
from reference import assert_agrees, highs_answer

MODES = [{"vertex": True}, {"method": "simplex"}, {"method": "auto"}, {}]
MODES += [{"method": "simplex", "presolve": False}]
FORMS = [np.array, sp.csr_array, sp.csc_array, sp.coo_array, sp.csr_matrix, sp.lil_array, list]
STEPS = 40


def packing(rng):
    """It has an optimum under most edits, and takes more pivots than a small random LP."""
    rows, columns = rng.integers(8, 45, 2)
    A = rng.uniform(0.1, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.3)
    A = np.ceil(A) if rng.random() < 0.5 else A
    upper = np.where(rng.random(columns) < 0.5, 3.0, np.inf)
    A[0], sense = 1.0, rng.choice([-1, 1])
    c, sides = sense * rng.uniform(1, 5, columns), rng.uniform(5, 20, rows)
    return al.Problem(c, A, None, sides, 0, upper, offset=7.0, maximize=bool(sense > 0))


def optimum(problem):
    """Of the minimization, and infinite if there is none. None if HiGHS cannot tell."""
    status, objective = highs_answer(problem, presolve="off")
    sense = -1 if problem.maximize else 1
    return {"optimal": sense * objective, "infeasible": np.inf, "unbounded": -np.inf}.get(status)


class Sequence:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.problem = packing(self.rng) if seed % 3 else random_lp(seed // 3)
        self.solver = al.Solver(self.problem, **MODES[seed % len(MODES)])
        self.sense = -1 if self.problem.maximize else 1
        self.x, self.saved = np.zeros(len(self.problem.c)), None
        self.seen = collections.Counter()

    def change(self, **fields):
        self.problem = dataclasses.replace(self.problem, **fields)

    def block(self, rows, columns):
        entries = self.rng.integers(-1, 4, (rows, columns)) * self.rng.choice([1, 0.3, 40])
        return entries * (self.rng.random((rows, columns)) < 0.5).astype(float)

    def add_rows(self):
        p, new = self.problem, self.block(self.rng.integers(1, 4), len(self.x))
        upper = np.round(new @ self.x + self.rng.uniform(-0.1, 0.2, len(new)) * new.sum(1), 3)
        self.solver.add_rows(self.rng.choice(FORMS)(new), None, upper)
        self.change(
            A=sp.vstack([p.A, sp.csc_array(new)]),
            row_lower=np.append(p.row_lower, np.full(len(new), -np.inf)),
            row_upper=np.append(p.row_upper, upper),
        )

    def add_columns(self):
        p, count = self.problem, self.rng.integers(1, 4)
        new, c = self.block(p.A.shape[0], count), self.sense * self.rng.uniform(-6, 2, count)
        lower, upper = self.rng.choice([0, 0, -1, 0.25], count), self.rng.choice([2.0, 9.0], count)
        self.solver.add_columns(c, self.rng.choice(FORMS[:-1])(new), lower, upper)
        bounds = np.append(p.col_lower, lower), np.append(p.col_upper, upper)
        A = sp.hstack([p.A, sp.csc_array(new)])
        self.change(c=np.append(p.c, c), A=A, col_lower=bounds[0], col_upper=bounds[1])
        self.x = np.append(self.x, lower)

    def staying(self, count):
        stays = self.rng.random(count) > 1.5 / count
        stays[0], self.saved = True, None
        return stays

    def delete_rows(self):
        p, stays = self.problem, self.staying(self.problem.A.shape[0])
        self.solver.delete_rows(~stays)
        self.change(A=p.A[stays], row_lower=p.row_lower[stays], row_upper=p.row_upper[stays])

    def delete_columns(self):
        p, stays = self.problem, self.staying(len(self.x))
        self.solver.delete_columns(~stays)
        vectors = {name: getattr(p, name)[stays] for name in ("c", "col_lower", "col_upper")}
        self.change(A=p.A[:, stays], **vectors)
        self.x = self.x[stays]

    def update(self):
        """A dict for one vector, and the whole vector that it leads to."""
        p, name = self.problem, self.rng.choice(["c", "col_upper", "col_upper", "row_upper"])
        vector = getattr(p, name).copy()
        places = self.rng.choice(len(vector), min(len(vector), 3), replace=False)
        if name == "c":
            vector[places] *= self.rng.uniform(0, 2, len(places))
        else:
            values = self.x if name == "col_upper" else p.A @ self.x
            wanted = np.floor(values[places] * self.rng.uniform(0.3, 2, len(places)))
            vector[places] = np.maximum(wanted, getattr(p, f"{name[:3]}_lower")[places])
        return str(name), dict(zip(places.tolist(), vector[places].tolist(), strict=True)), vector

    def limits(self):
        best, limits = optimum(self.problem), {}
        if self.rng.random() < 0.6:
            limits["max_iterations"] = int(self.rng.integers(0, 4))
        if self.rng.random() < 0.6 and best is not None and np.isfinite(best):
            limits["cutoff"] = self.sense * (best + self.rng.uniform(-2, 1))
        if self.rng.random() < 0.3 and self.saved is not None:
            limits["basis"] = self.saved
        return limits

    def judge(self, problem, result, limits):
        self.seen[str(result.status)] += 1
        if "fractions" in result.route:  # HiGHS takes an optimum near 10¹⁷ for none
            return
        best, bound = optimum(problem), self.sense * result.bound
        if best is not None:
            assert bound <= best or bound <= best + 1e-9 * (1 + abs(best))
        if result.status == "cutoff":
            assert bound >= self.sense * limits["cutoff"]
        elif result.status == "iteration_limit":
            assert result.pivots + result.iterations <= limits["max_iterations"]
            self.seen["finite bound at a limit"] += np.isfinite(bound)
        elif result.status != "infeasible" or result.dual_ray is not None:
            assert_agrees(problem, result)
            assert result.status != "optimal" or result.bound == pytest.approx(
                result.objective, rel=1e-7, abs=1e-7
            )

    def solve(self, with_limits=False):
        changes = {}
        if self.rng.random() < 0.5:
            name, entries, vector = self.update()
            changes[name] = entries
            self.change(**{name: vector})
        limits = self.limits() if with_limits else {}
        result = self.solver.solve(**changes, **limits)
        self.judge(self.problem, result, limits)
        self.x = np.clip(result.x, -50, 50) if result.status == "optimal" else self.x
        if result.basis is not None and "fractions" not in result.route:  # or it may be singular
            self.saved = result.basis
            self.check_tableau(np.concatenate(result.basis) == 1)

    def solve_with_limits(self):
        self.solve(with_limits=True)

    def check_tableau(self, is_basic):
        whole = np.hstack([self.problem.A.toarray(), -np.eye(self.problem.A.shape[0])])
        tableau = np.linalg.solve(whole[:, is_basic], whole)
        for place, column in enumerate(np.flatnonzero(is_basic[: len(self.x)])[:3]):
            atol = 1e-9 * np.abs(tableau[place]).max()
            np.testing.assert_allclose(self.solver.tableau_row(column), tableau[place], atol=atol)
            self.seen["tableau row"] += 1

    def solve_batch(self, with_limits=False):
        updates = [self.update() for _ in range(self.rng.integers(1, 7))]
        changes = {
            name: al.Changes([entries if own == name else {} for own, entries, _ in updates])
            for name, _, _ in updates
        }
        limits = self.limits() if with_limits else {}
        batch = self.solver.solve_batch(**changes, **limits)
        for (name, _, vector), result in zip(updates, batch, strict=True):
            self.judge(dataclasses.replace(self.problem, **{name: vector}), result, limits)

    def solve_batch_with_limits(self):
        self.solve_batch(with_limits=True)

    def pickle(self):
        self.solver = pickle.loads(pickle.dumps(self.solver))

    def run(self):
        edits = [self.add_rows, self.add_columns, self.delete_rows, self.delete_columns]
        solves = [
            self.solve,
            self.solve_with_limits,
            self.solve_batch,
            self.solve_batch_with_limits,
        ]
        weights = np.array([4, 3, 2, 1, 6, 3, 2, 2, 0.5])
        for step in self.rng.choice(
            [*edits, *solves, self.pickle], STEPS, p=weights / weights.sum()
        ):
            step()
        assert (self.solver.problem.A != self.problem.A).nnz == 0
        return self.seen


@pytest.mark.parametrize(
    "first",
    [*range(0, 120, 15), *(pytest.param(k, marks=pytest.mark.slow) for k in range(120, 3000, 15))],
)
def test_every_answer_and_bound_agrees_with_a_fresh_solve(first):
    seen = sum((Sequence(seed).run() for seed in range(first, first + 15)), collections.Counter())
    for kind in ("optimal", "cutoff", "finite bound at a limit", "tableau row"):
        assert seen[kind] > 0
