"""Kernels against brute force and dense linear algebra."""

import re

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import splu

import arclp_fast as al
from arclp_fast.ipm.engine import Engine, Numerics
from arclp_fast.ipm.structure import Structure
from arclp_fast.linalg.schedule import SERIAL
from arclp_fast.problem import minimization
from arclp_kernels.ipm.angle import arc_tightness
from arclp_kernels.ipm.iterate import FIT, MEASURE, SHIFT
from arclp_kernels.ipm.sigma import search_sigma
from arclp_kernels.jit import kernel
from arclp_kernels.jit.shortcuts.switch import SHORTCUTS_ON

seeds = st.integers(0, 2**32 - 1)
ANGLES = np.linspace(0, np.pi / 2, 4001)
tightness_of = kernel(
    lambda team, inverse, a, b, w, extra: arc_tightness(team, inverse, a, b, w, extra)
)
sigma_of = kernel(lambda work: search_sigma(work, 1e-6, 0.3, 12))


def angle_of(gap, first, second):
    return 2 * np.arctan(
        1 / tightness_of(SERIAL.table, 1 / gap, first, second, 0.0, np.zeros(len(gap)))
    )


def engine_for(problem, backend="native", keep_all=False):
    lp = minimization(problem)
    engine = Engine(Structure(lp, backend, keep_all=keep_all), None)
    engine.load(lp, 0.0, Numerics(scaling_passes=0), 0.0)
    return engine


@given(seeds, st.integers(1, 70), st.sampled_from([0.1, 1.0, 30.0]))
def test_the_angle_is_where_the_arc_first_leaves_the_orthant(seed, size, reach):
    rng = np.random.default_rng(seed)
    gap, (first, second) = rng.uniform(0.1, 2, size), reach * rng.normal(size=(2, size))
    arc = gap - np.outer(np.sin(ANGLES), first) + np.outer(1 - np.cos(ANGLES), second)
    inside = np.logical_and.accumulate((arc >= 0).all(axis=1))
    assert angle_of(gap, first, second) == pytest.approx(ANGLES[inside][-1], abs=ANGLES[1])


def test_the_angle_reduction_is_vectorized():
    angle_of(*np.ones((3, 4)))
    code = tightness_of.inspect_llvm(tightness_of.signatures[0])
    assert re.search(r"call .*<\d+ x double> @llvm\.sqrt", code)
    assert re.search(r"call .*<\d+ x double> @llvm\.maxnum", code)
    # Without the shortcuts, the routine's own compiling has already expanded this step.
    assert "llvm.vector.reduce.fmax" in code or not SHORTCUTS_ON


@given(seeds)
def test_the_halving_search_matches_a_grid_of_sigma(seed):
    rng, size = np.random.default_rng(seed), 25
    work = engine_for(al.Problem(np.ones(size), np.ones((1, size)), 1, 1)).space.work
    gap, (first, p, q) = rng.uniform(0.2, 2, 2 * size), rng.normal(size=(3, 2 * size))
    p *= 20
    work.inverse_x[:], work.inverse_s[:] = np.split(1 / gap, 2)
    for direction, values in ((work.first, first), (work.spare, p), (work.second, q)):
        direction.x[:], direction.s[:] = np.split(values, 2)
    found, grid = sigma_of(work), np.linspace(1e-6, 0.3, 400)
    nearby = max(
        angle_of(gap, first, q + (found + step) * p) for step in np.linspace(-4e-5, 4e-5, 9)
    )
    assert nearby >= max(angle_of(gap, first, q + sigma * p) for sigma in grid) - 1e-3


def bounded_problem(rng, rows, density):
    """Equations of full rank, with lower, upper and boxed variables."""
    A = sp.hstack([sp.random_array((rows, 2 * rows), density=density, rng=rng), sp.eye_array(rows)])
    b, kind = A @ rng.random(3 * rows), rng.integers(0, 3, 3 * rows)
    bounds = np.where(kind == 1, -np.inf, 0.0), np.where(kind == 0, np.inf, 2.0)
    return al.Problem(rng.normal(size=3 * rows), A, b, b, *bounds)


@pytest.mark.parametrize("keep_all", [False, True])
@pytest.mark.parametrize("backend", ["native", "pardiso", "cholmod"])
@pytest.mark.parametrize(("rows", "density"), [(1, 1.0), (9, 0.3), (150, 0.02), (260, 0.1)])
def test_the_first_derivative_solves_the_newton_system(rows, density, backend, keep_all):
    engine = engine_for(
        bounded_problem(np.random.default_rng(rows), rows, density), backend, keep_all
    )
    form, rule = engine.space.form, engine.structure.arc_rule()
    engine.advance(rule, FIT | SHIFT | MEASURE)
    x, s, y = (part.copy() for part in engine.point)
    engine.advance(rule, 0, count=1)
    engine.close()

    bounds, is_row = (
        len(form.bound),
        np.isin(np.arange(len(y)), engine.structure.pattern.layout.node),
    )
    A = sp.csc_array(form.A[::-1], shape=(len(y), len(form.c))).toarray()[is_row]
    extra = np.eye(len(form.c))[form.bound_column] * form.bound_sign[:, None]
    whole = np.block([[np.zeros((rows, bounds)), A], [np.eye(bounds), extra]])
    dx, ds, dy = engine.space.work.first
    primal_residual = whole @ x - np.concatenate([form.b[is_row], form.bound])
    dual_residual = whole.T @ np.r_[y[is_row], -s[:bounds]] + s - np.r_[np.zeros(bounds), form.c]
    np.testing.assert_allclose(whole @ dx, primal_residual, atol=1e-4)
    np.testing.assert_allclose(
        whole.T @ np.r_[dy[is_row], -ds[:bounds]] + ds, dual_residual, atol=1e-4
    )
    np.testing.assert_allclose(s * dx + x * ds, x * s, rtol=1e-9)


def test_the_ordering_fills_no_more_than_multiple_minimum_degree():
    path = sp.eye_array(39, 40) - sp.eye_array(39, 40, k=1)
    A = sp.vstack([sp.kron(path, sp.eye_array(40)), sp.kron(sp.eye_array(40), path)]).T
    lp = minimization(al.Problem(np.ones(A.shape[1]), A, 0, 0))
    normal = sp.csc_array(A @ A.T + sp.eye_array(1600))
    theirs = splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    assert Structure(lp, "native").forecast.factor_entries <= 1.05 * theirs.L.nnz
