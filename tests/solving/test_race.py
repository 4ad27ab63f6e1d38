"""The race of the simplex against the interior method. All work is counted, and none is timed."""

import threading

import numpy as np
import pytest
from asv_benches.harness import delicate
from asv_benches.harness.jobs import energy, networks

import arclp_fast as al
from arclp_fast import steering
from arclp_fast.batch.state import base
from arclp_fast.host import fork_join
from arclp_fast.ipm import dissection, structure
from arclp_fast.linalg import pardiso
from arclp_fast.options import Options
from arclp_fast.problem import minimization
from arclp_fast.reoptimize.budget import Outlook
from arclp_fast.solving import cache
from arclp_fast.solving.minimizing import minimize
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_fast.solving.strategy import first_strategy
from arclp_fast.solving.tidying import Tidy
from arclp_kernels.simplex.state import FAILED
from instances import data_path
from reference import assert_agrees, assert_vertex
from updates import production_problem

RACES = pytest.mark.parametrize("options", [{"vertex": True}, {"method": "auto"}], ids=str)


def netlib(name):
    return al.read(data_path(f"netlib/{name}.mps.gz"))


def hard(name):
    return al.read(data_path(f"hard/{name}.mps.gz"), relax_integrality=True)


def counted(problem, **given):
    options = Options(**given)
    monitor = Monitor(options, problem.maximize)
    ending = minimize(Tidy(minimization(problem)), 0.0, monitor, first_strategy(options))
    assert ending.status == "optimal"
    return monitor


@pytest.fixture
def orderings(monkeypatch):
    made, analyse = [], cache.Structure
    monkeypatch.setattr(cache, "Structure", lambda *given: made.append(1) or analyse(*given))
    return made


@RACES
def test_cheap_pivots_win_before_any_ordering(options, orderings):
    problem = energy.dispatch(count=1).problem
    result = al.solve(problem, **options)
    assert result.iterations == 0 and not orderings
    assert_agrees(problem, result)
    assert_vertex(problem, result)
    # Its pauses change no pivot.
    alone = al.solve(problem, method="simplex")
    assert result.pivots == alone.pivots and np.array_equal(result.x, alone.x)


def test_a_tiny_problem_needs_the_simplex_only_for_a_vertex(orderings):
    assert al.solve(production_problem(), vertex=True).iterations == 0 and not orderings
    assert al.solve(production_problem(), method="auto").pivots == 0


@pytest.mark.parametrize("name", ["25fv47", "80bau3b", "d2q06c", "greenbeb"])
def test_a_hopeless_simplex_gives_way_early(name):
    problem = netlib(name)
    raced, alone = counted(problem, vertex=True), counted(problem, vertex=True, backend="native")
    assert raced.interior_work == alone.interior_work
    assert raced.simplex_work - raced.conceded_work == alone.simplex_work
    assert 0 < raced.conceded_work < 0.2 * raced.interior_work


def test_a_long_race_ends_once_the_violations_grow():
    """Its projection looks good for far longer."""
    monitor = counted(hard("nug08-3rd"), method="auto", threads=1)
    assert 0 < monitor.conceded_work < 0.05 * monitor.interior_work


def test_a_long_race_goes_on_while_the_violations_only_stall():
    result = al.solve(hard("tulipa-eu-672h"), method="auto")
    assert result.route == "presolve, simplex"


def test_the_loss_is_bounded_however_good_the_simplex_looks(monkeypatch):
    monkeypatch.setattr(Outlook, "work_to_go", lambda *_: 0.0)
    monitor = counted(netlib("d2q06c"), vertex=True)
    assert 0.5 < monitor.conceded_work / monitor.interior_work < 2.5


@RACES
def test_it_resumes_if_the_ordering_shows_heavy_fill(options, orderings, monkeypatch):
    monkeypatch.setattr(steering, "RIVAL_WORK_PER_ENTRY", 0)
    monkeypatch.setattr(steering, "ITERATION_WORK", (1, 1, 1))
    problem = networks.min_cost_flow()
    problem.A.data[0] *= 0.5  # so it is no network
    result = al.solve(problem, **options)
    assert orderings and result.iterations == 0
    assert result.pivots == al.solve(problem, method="simplex").pivots


@pytest.mark.parametrize(
    "named", [{"backend": "native"}, {"max_iterations": 999}, {"method": "mehrotra"}], ids=str
)
def test_settings_of_the_interior_method_call_it_off(named):
    monitor = counted(production_problem(), vertex=True, **named)
    assert monitor.history and monitor.conceded_work == 0


@pytest.mark.parametrize("name", ["ship12l", "degen3"])
def test_watching_does_not_change_it(name, capsys):
    problem, lines = netlib(name), []
    plain = al.solve(problem, vertex=True)
    watched = al.solve(problem, vertex=True, verbose=True, callback=lines.append, time_limit=1e6)
    assert (plain.pivots, plain.iterations) == (watched.pivots, watched.iterations)
    assert np.array_equal(plain.x, watched.x)
    assert capsys.readouterr().out.count("Trying the simplex method first") == 1
    steps = [line.iteration for line in lines if line.phase in ("simplex", "crossover")]
    assert steps == sorted(set(steps)) and steps[-1] == plain.pivots + plain.pushes


def test_a_callback_stops_it_before_the_ordering(orderings):
    result = al.solve(netlib("25fv47"), vertex=True, callback=lambda line: line.iteration > 3)
    assert (result.status, result.pivots, result.iterations) == ("interrupted", 4, 0)
    assert not orderings and np.isfinite(result.x).all()


def test_so_does_the_time_limit(orderings, monkeypatch):
    monkeypatch.setattr(Monitor, "is_out_of_time", lambda self: self.pivots > 0)
    result = al.solve(netlib("25fv47"), vertex=True, time_limit=1e6)
    assert result.status == "time_limit" and result.pivots > 0 and not orderings


def test_the_interior_method_takes_over_from_a_simplex_that_fails(monkeypatch):
    run, runs = SimplexAttempt.run, []

    def fail_first(self, *arguments):
        runs.append(run(self, *arguments) if runs else FAILED)
        return runs[-1]

    monkeypatch.setattr(SimplexAttempt, "run", fail_first)
    result = al.solve(problem := production_problem(), vertex=True)
    assert_vertex(problem, result)
    assert result.iterations == al.solve(problem).iterations


def test_a_doubtful_win_leaves_the_verdict_to_the_interior_route():
    repeated = 0
    for case in map(delicate.rare_event, range(220, 280)):
        raced = al.solve(case.problem, vertex=True)
        alone = al.solve(case.problem, vertex=True, backend="native")
        if case.verdict(alone.status, alone.objective) == "right":
            assert case.verdict(raced.status, raced.objective) == "right"
        repeated += raced.iterations > 0
    assert repeated > 0


def test_a_batch_reuses_the_prediction(orderings):
    problem = netlib("25fv47")
    predicted = base.Base(problem, Options(), set()).predict_interior_work()
    raced = base.Base(problem, Options(), set())
    assert raced.solve_to_vertex().interior_work > 0 and raced.predict_interior_work() == predicted
    assert len(orderings) == 2


@pytest.fixture
def searches(monkeypatch):
    """The threads on which nested dissections were sought. Every ordering seeks one."""
    threads, search = [], pardiso.dissect
    monkeypatch.setattr(structure, "repays_dissection", lambda *_: True)
    monkeypatch.setattr(
        pardiso, "dissect", lambda lower: threads.append(threading.get_ident()) or search(lower)
    )
    return threads


@pytest.mark.mkl
def test_it_goes_on_beside_a_dissection_only_with_a_second_thread(searches):
    alone, beside = (counted(netlib("d2q06c"), vertex=True, threads=count) for count in (1, 2))
    assert [each == threading.get_ident() for each in searches] == [True, False]
    assert beside.conceded_work > alone.conceded_work


@pytest.mark.mkl
def test_it_can_win_beside_a_dissection(searches, monkeypatch):
    monkeypatch.setattr(dissection, "_COST_PER_SIMPLEX_WORK", 1e-3)
    result = al.solve(problem := netlib("25fv47"), vertex=True, threads=2)
    assert searches and result.iterations == 0
    assert result.pivots == al.solve(problem, method="simplex").pivots
    assert_vertex(problem, result)


@pytest.mark.mkl
def test_the_answer_is_the_same_where_no_thread_can_start(searches, monkeypatch):
    usual = al.solve(problem := netlib("25fv47"), vertex=True, threads=2)
    monkeypatch.setattr(fork_join, "has_real_threads", lambda: False)
    serial = al.solve(problem, vertex=True, threads=2)
    assert searches[-1] == threading.get_ident() != searches[0]
    assert serial.pivots == usual.pivots and np.array_equal(serial.x, usual.x)


@pytest.mark.mkl
def test_a_dissection_that_runs_out_of_memory_leaves_the_simplex(searches, monkeypatch):
    def refuse(lower):
        raise MemoryError

    monkeypatch.setattr(pardiso, "dissect", refuse)
    monkeypatch.setattr(dissection, "_COST_PER_SIMPLEX_WORK", 1e6)
    result = al.solve(problem := netlib("25fv47"), vertex=True, threads=2)
    assert result.iterations == 0
    assert_vertex(problem, result)
