import numpy as np
import pytest
import scipy.sparse as sp

import arclp_fast as al
from reference import assert_optimal, highs_answer

both_calls = pytest.mark.parametrize("call", [al.arclp, al.mehrotra])


def degenerate_standard_form(seed, rows=12, columns=30):
    """With three dependent rows, and an optimum that has fewer positive variables than rows."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.5)
    A = np.vstack([A, rng.integers(-1, 2, (3, rows)) @ A]).astype(float)
    x = rng.random(columns) * (np.arange(columns) < rows // 2)
    return A, A @ x, A.T @ rng.normal(size=len(A)) + (x == 0) * rng.random(columns)


@both_calls
@pytest.mark.parametrize(
    "arguments",
    [
        ([[1, 1]], [5], [1, 0]),
        ([1, 1], 5, [[1], [0]], None, None, None),
        (sp.csr_array([[1, 1]]), np.array([[5]]), np.array([[1, 0]]), [], [], 100.0),
    ],
)
def test_the_papers_example(call, arguments):
    x, obj, kk, infe, lam, s, exflag = call(*arguments)
    assert exflag == 0 and 0 < kk <= 6
    np.testing.assert_allclose([*x, obj, infe, *lam, *s], [0, 5, 0, 0, 0, 1, 0], atol=1e-7)


@both_calls
@pytest.mark.parametrize(
    ("A", "b", "c", "flag"),
    [
        ([[1, 1]], [-1], [1, 1], 1),
        ([[1, 2, -1], [2, 4, -2]], [1, 3], [1, 1, 1], 1),
        ([[1, -1]], [1], [-1, 0], 2),
        ([[1, -1], [-1, 1]], [1, 1], [-1, -1], 3),
        (None, [1], [1], 4),
        ([[1, 1]], [5], [], 4),
    ],
)
@pytest.mark.parametrize("d", [0, 1])
def test_flags(call, A, b, c, flag, d):
    assert call(A, b, c, d).exflag == flag


@both_calls
def test_a_limit_is_flag_five(call):
    outputs = call(*degenerate_standard_form(0), iter=2)
    assert (outputs.exflag, outputs.kk, len(outputs.x)) == (5, 2, 30)


@both_calls
@pytest.mark.parametrize("d", [0, 1])
@pytest.mark.parametrize("seed", range(15))
def test_degenerate_problems_get_full_length_duals(call, d, seed):
    A, b, c = degenerate_standard_form(seed)
    outputs, problem = call(A, b, c, d), al.Problem(c, A, b, b)
    assert outputs.exflag == 0
    assert_optimal(problem, outputs.x, outputs.lam, outputs.s)
    assert outputs.obj == pytest.approx(highs_answer(problem)[1], abs=1e-6)


def test_the_degenerate_option_drops_vanished_columns():
    arguments = degenerate_standard_form(3)
    assert (al.arclp(*arguments, d=1, tol=1e-10).x == 0).sum() > (al.arclp(*arguments).x == 0).sum()


def test_the_papers_rule_stops_sooner_than_the_verified_test():
    cases = [degenerate_standard_form(seed, 40, 400) for seed in range(4)]
    by_paper = [al.arclp(*case, stopping="paper") for case in cases]
    verified = [al.arclp(*case) for case in cases]
    assert sum(each.kk for each in by_paper) < sum(each.kk for each in verified)
    assert [each.obj for each in by_paper] == pytest.approx([each.obj for each in verified], 1e-4)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"b": [1, 2]}, "b must"),
        ({"d": 2}, "d must"),
        ({"iter": -1}, "iter must"),
        ({"b": np.nan}, "b"),
    ],
)
def test_bad_arguments_are_named(change, complaint):
    with pytest.raises(ValueError, match=complaint):
        al.arclp(**{"A": [[1, 1]], "b": [5], "c": [1, 0]} | change)


@pytest.mark.parametrize("seed", range(3))
def test_auto_finds_the_optimum(seed):
    A, b, c = degenerate_standard_form(seed)
    x, _, _, _, lam, s, exflag = al.arclp(A, b, c, method="auto")
    assert exflag == 0
    assert_optimal(al.Problem(c, A, b, b), x, lam, s)
    assert al.arclp(A, b, c, iter=1, method="auto").exflag == 5


@pytest.mark.parametrize("keywords", [{"method": "arc"}, {"method": "auto", "stopping": "paper"}])
def test_a_method_that_does_not_apply_is_refused(keywords):
    with pytest.raises(ValueError, match="method"):
        al.arclp([[1, 1]], [5], [1, 0], **keywords)
