"""Small dense calls of `linprog`, against its ordinary solve, SciPy and what a status promises."""

import collections
import copy
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from asv_benches.harness import delicate, forms
from numpy.testing import assert_allclose, assert_equal

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.interfaces import linprog as interface
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving import tiny
from children import child, needs_signals
from reference import assert_optimal

KINDS = ("ineqlin", "eqlin", "lower", "upper")
SMALL = dict(c=[-1, 4, 2], A_ub=[[-3, 1, 1], [1, 2, -1]], b_ub=[6, 4], A_eq=[[1, 1, 1]], b_eq=[3])


def observed(call):
    """The result or the error, the warnings, and whether one kernel call has answered."""
    with (
        warnings.catch_warnings(record=True) as caught,
        mock.patch.object(interface, "_tiny_result", wraps=interface._tiny_result) as spy,
    ):
        warnings.simplefilter("always")
        try:
            outcome = al.linprog(**call)
        except (TypeError, ValueError) as error:
            outcome = type(error), str(error)
    return (
        outcome,
        [(each.category, str(each.message), each.filename) for each in caught],
        spy.called,
    )


def observed_ordinarily(call):
    with mock.patch.object(interface, "solve_tiny", return_value=None):
        return observed(call)


def random_call(seed):
    """Even seeds have continuous data and so one optimum. Odd ones have integers, and ties."""
    rng = np.random.default_rng(seed)

    def draw(*shape):
        return rng.integers(-2, 3, shape).astype(float) if seed % 2 else rng.normal(size=shape)

    columns = rng.integers(1, 9)
    A_ub = draw(rng.choice([0, 1, 3, 12, 16, 40]), columns)
    if seed % 3 == 0:  # some rows are bounds in disguise
        A_ub[::2] *= np.eye(columns)[rng.integers(columns, size=len(A_ub[::2]))]
    A_eq, inside = draw(rng.integers(0, columns // 2 + 1), columns), draw(columns)
    bounds = inside[:, None] + np.abs(draw(columns, 2)) * [-1, 1]
    bounds = np.where(rng.random((columns, 2)) < rng.choice([0.3, 1]), [-np.inf, np.inf], bounds)
    room = np.abs(draw(len(A_ub))) - (seed % 5 == 0)
    sides = dict(b_ub=A_ub @ inside + room, b_eq=A_eq @ inside)
    return dict(c=draw(columns), A_ub=A_ub, A_eq=A_eq, bounds=bounds, **sides)


def assert_keeps_its_promise(call, result):
    sides = np.r_[call["b_ub"], call["b_eq"]]
    lower = np.r_[call["b_ub"] - np.inf, call["b_eq"]]
    A = np.vstack([call["A_ub"], call["A_eq"]])
    problem, x = al.Problem(call["c"], A, lower, sides, *call["bounds"].T), result.x
    duals = np.r_[result.ineqlin.marginals, result.eqlin.marginals]
    assert_optimal(
        problem, x, duals, result.lower.marginals + result.upper.marginals, is_basic=True
    )
    assert_allclose(np.r_[result.slack, result.con], sides - A @ x, atol=1e-9)
    assert_equal(result.lower.residual, x - problem.col_lower)
    assert_equal(result.upper.residual, problem.col_upper - x)


def assert_alike(ours, other, is_unique):
    assert (ours.status, ours.success) == (other.status, other.success)
    if not other.success:
        assert all(ours[name] is None for name in ("x", "fun", "slack", "con"))
        assert all(ours[kind] == dict(residual=None, marginals=None) for kind in KINDS)
        return
    assert type(ours.fun) is float and ours.fun == pytest.approx(other.fun, rel=1e-9, abs=1e-9)
    close = dict(rtol=1e-6, atol=1e-6 if is_unique else np.inf, strict=True)
    with np.errstate(invalid="ignore"), warnings.catch_warnings(action="ignore"):
        for name in ("x", "slack", "con"):
            assert_allclose(ours[name], other[name], **close)
        for kind in KINDS:
            assert_allclose(ours[kind].residual, other[kind].residual, **close)
            assert_allclose(ours[kind].marginals, other[kind].marginals, **close)


def test_it_agrees_with_the_ordinary_solve_and_with_scipy():
    answered, declined = collections.Counter(), 0
    for seed in range(800):
        call = random_call(seed)
        (ours, notes, is_tiny), (ordinary, *_) = observed(call), observed_ordinarily(call)
        # HiGHS's presolve may call an unbounded problem infeasible.
        theirs = scipy.optimize.linprog(**call, options={"presolve": False})
        try:
            assert not notes and type(ours) is type(ordinary) and list(ours) == list(ordinary)
            assert ours.message[:24] == ordinary.message[:24]
            assert_alike(ours, ordinary, is_unique=seed % 2 == 0)
            if theirs.status != 4:
                assert_alike(ours, theirs, is_unique=seed % 2 == 0)
            if ours.success:
                assert_keeps_its_promise(call, ours)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error
        answered[ours.status] += is_tiny
        declined += not is_tiny and len(call["b_ub"]) + len(call["b_eq"]) > 0
    assert min(answered[0], answered[2], answered[3]) >= 50 and declined < 16


def with_entry(value):
    def change(array, rng):
        array = array.astype(type(value) if isinstance(value, complex) else float)
        array.ravel()[rng.integers(max(array.size, 1)) :][:1] = value
        return array

    return change


def read_only(array, rng):
    array.flags.writeable = False
    return array


ODDITIES = [
    *map(with_entry, (np.nan, np.inf, -np.inf, 1e20, -1e20, 1e30, -0.0, 1j)),
    *(
        lambda array, rng, kind=kind: array.clip(-9, 9).astype(kind)
        for kind in (np.float32, np.int8, bool, object, str, ">f8", np.longdouble)
    ),
    read_only,
    lambda array, rng: None,
    lambda array, rng: [],
    lambda array, rng: 1.0,
    lambda array, rng: array.tolist(),
    lambda array, rng: tuple(array),
    lambda array, rng: np.where(rng.random(array.shape) < 0.3, None, array).tolist(),
    lambda array, rng: [*array.tolist(), [1]],
    lambda array, rng: [10**400, *array.tolist()[1:]],
    lambda array, rng: [np.ma.masked, *array.tolist()[1:]],
    lambda array, rng: np.ma.masked_greater(array, 1),
    lambda array, rng: np.asfortranarray(array),
    lambda array, rng: np.repeat(array, 2, axis=0)[::2],
    lambda array, rng: array[::-1],
    lambda array, rng: array[..., ::-1],
    lambda array, rng: array[None],
    lambda array, rng: array[..., None],
    lambda array, rng: array.T,
    lambda array, rng: array[1:],
    lambda array, rng: array[:1],
    lambda array, rng: array[..., 1:],
    lambda array, rng: array.ravel(),
    lambda array, rng: np.stack([array, array]),
    lambda array, rng: sp.csr_array(np.atleast_2d(array)),
]


@pytest.mark.parametrize("name", ["c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds"])
def test_odd_arguments_give_the_same_results_errors_and_warnings(name):
    seen = collections.Counter()
    for seed, oddity in enumerate(6 * ODDITIES):
        call = random_call(2 * seed)
        call[name] = oddity(call[name], np.random.default_rng(seed))
        if seed % 7 == 0:
            call |= dict(x0=[0], options={"mip_rel_gap": 1, "tol": 1e-9})
        (ours, notes, is_tiny), (ordinary, usual_notes, _) = (
            observed(call),
            observed_ordinarily(call),
        )
        assert notes == usual_notes, seed
        if isinstance(ordinary, tuple):
            assert ours == ordinary, seed
        else:
            assert_alike(ours, ordinary, is_unique=False)
        seen["error" if isinstance(ordinary, tuple) else is_tiny] += 1
    assert min(seen["error"], seen[True], seen[False]) >= 20


@pytest.mark.parametrize("family", delicate.FAMILIES.values())
def test_a_delicate_problem_is_answered_rightly_or_passed_on(family):
    for seed in range(60):
        case = family(seed)
        call = forms.for_linprog(case.problem)
        call |= {name: call[name].toarray() for name in ("A_ub", "A_eq")}
        result, _, is_tiny = observed(call)
        if is_tiny:
            status = {0: "optimal", 2: "infeasible", 3: "unbounded"}[result.status]
            objective = (result.fun or 0) * (-1 if case.problem.maximize else 1)
            assert case.verdict(status, objective) == "right", seed


@pytest.mark.parametrize("conflict", [1e-8, 3e-10])
@pytest.mark.parametrize("cost", [1, -1], ids=["bounded", "with a ray"])
def test_rows_that_conflict_only_by_rounding_are_left_to_the_ordinary_solve(cost, conflict):
    call = dict(c=[1, 1, cost], A_ub=[[1, 1, 0], [-1, -1, 0]], b_ub=[1, -1 - conflict])
    result, _, is_tiny = observed(call)
    assert not is_tiny and result.status == observed_ordinarily(call)[0].status


def test_a_box_that_is_given_by_rows_takes_no_pivot():
    statuses = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        A = np.tile(np.r_[np.eye(3), -np.eye(3)], (2, 1)) * rng.uniform(0.1, 9, (12, 1))
        call = dict(c=rng.normal(size=3) * (rng.random(3) < 0.8), A_ub=A, bounds=(-0.3, 0.2))
        result, _, is_tiny = observed(call := call | dict(b_ub=rng.uniform(-0.5, 3, 12)))
        assert is_tiny and result.nit == 0
        assert_alike(result, scipy.optimize.linprog(**call), is_unique=False)
        statuses.add(result.status)
    assert statuses == {0, 2}


def test_the_messages_name_the_causes():
    empty = dict(c=[1, 1], A_ub=[[1, 0], [1, 1], [-2, -2]], b_ub=[9, 1, -4], bounds=(None, None))
    result, _, is_tiny = observed(empty)
    assert is_tiny and result.message.endswith("on the rows 1 (<= 1), 2 (<= -4).")
    result, _, is_tiny = observed(dict(c=[1, -1], A_ub=[[1, -1]], b_ub=[1]))
    assert is_tiny and result.message.endswith("variable 1 grows.")


@pytest.mark.parametrize(
    ("keywords", "is_tiny"),
    [
        *((dict(method=name), True) for name in ("HiGHS", "highs-ds", "simplex", "auto")),
        *((dict(method=name), False) for name in ("highs-ipm", "interior-point", "arc")),
        (dict(options={"presolve": False, "disp": False, "tol": 1e-6, "threads": 1}), True),
        *(
            (dict(options={name: value}), False)
            for name, value in dict(
                maxiter=99, time_limit=9, disp=True, vertex=False, backend="native"
            ).items()
        ),
    ],
    ids=str,
)
def test_limits_logs_and_interior_methods_get_the_ordinary_solve(keywords, is_tiny):
    result, _, found = observed(SMALL | keywords)
    assert found == is_tiny and result.fun == pytest.approx(-3)


@pytest.mark.parametrize("shape", [(1023, 8), (8, 1023), (15, 15), (16, 16), (64, 128), (1024, 2)])
def test_the_largest_sizes(shape):
    rng = np.random.default_rng(0)
    call = dict(c=-rng.random(shape[1]), A_ub=rng.random(shape), b_ub=1 + rng.random(shape[0]))
    result, _, is_tiny = observed(call)
    assert is_tiny == (max(shape) < 1024)
    assert_alike(result, scipy.optimize.linprog(**call), is_unique=True)


@pytest.mark.parametrize("lacking", ["work", "room"])
def test_a_call_that_runs_out_is_solved_all_the_same(lacking, monkeypatch):
    monkeypatch.setattr(tiny, "_idle", {})
    if lacking == "work":
        monkeypatch.setattr(steering, "TINY_MOST_WORK", 1)
    else:
        sizes = SimplexEngine.sizes_for
        monkeypatch.setattr(
            SimplexEngine, "sizes_for", lambda *size: sizes(*size[-3:]) | {"room": 9}
        )
    result, _, is_tiny = observed(SMALL)
    assert not is_tiny and result.fun == -3


def test_no_answer_depends_on_earlier_calls_or_other_threads(monkeypatch):
    calls = [random_call(seed) for seed in range(200)]
    given, alone = copy.deepcopy(calls), []
    for call in calls:
        monkeypatch.setattr(tiny, "_idle", {})
        alone.append(al.linprog(**call))
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(lambda call: al.linprog(**call), 5 * calls[::-1]))
    assert_equal(together, 5 * alone[::-1])
    assert_equal(pickle.loads(pickle.dumps(alone)), alone)
    assert_equal(calls, given)


@needs_signals
def test_signal_handlers_and_forked_children_may_call_it_during_a_call():
    code = """
        import warnings
        warnings.simplefilter("ignore", DeprecationWarning)  # on forking beside a thread
        rng = np.random.default_rng(0)
        A, costs = rng.normal(size=(60, 8)), rng.normal(size=(3, 8))
        def objective(k):
            return al.linprog(costs[k], A, np.ones(60), bounds=(None, None)).fun
        right, wrong, is_over = [objective(k) for k in range(3)], [], False
        def check(k):
            wrong.append(objective(k) != right[k])
        def keep_checking():
            while not is_over:
                check(0)
        (thread := threading.Thread(target=keep_checking)).start()
        for _ in range(10):
            time.sleep(0.003)
            if (pid := os.fork()) == 0:
                os._exit(objective(1) != right[1])
            wrong.append(os.waitpid(pid, 0)[1])
        is_over = True
        thread.join()
        signal.signal(signal.SIGALRM, lambda *_: check(2))
        for _ in range(300):
            signal.setitimer(signal.ITIMER_REAL, rng.uniform(1e-6, 1e-4))
            check(1)
        print(any(wrong), len(wrong) > 400)
    """
    assert child(code) == "False True"
