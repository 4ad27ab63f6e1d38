"""The reports on batches and studies measure what they say."""

import math

import numpy as np
import pytest
from asv_benches import jobs, large_studies
from asv_benches.harness import clock, contest, cultures
from asv_benches.harness.jobs import STUDIES, metabolism, networks, neural, power_flow, public
from test_benchmark_reports import rows_of

import arclp_fast as al
from instances import data_path
from reference import highs_answer

SMALL = {
    "prices": lambda: public.prices("afiro", 4),
    "demands": lambda: public.demands("afiro", 4),
    "sweep": lambda: public.sweep("adlittle", 4),
    "branching": lambda: public.branching("adlittle", 4),
    "uptakes": lambda: metabolism.uptakes("textbook", 4),
    "outages": lambda: power_flow.outages(60, 12),
    "hourly_flows": lambda: power_flow.hourly_flows(30, 4),
    "earth_movers": lambda: networks.earth_movers(3, 4),
    "neuron_bounds": lambda: neural.neuron_bounds(4, 2),
}


@pytest.fixture(autouse=True)
def needs_data():
    data_path("netlib")


@pytest.mark.parametrize("kind", SMALL)
def test_each_kind_of_study_is_solved_as_by_highs(kind, monkeypatch, capsys):
    monkeypatch.setitem(STUDIES, "outages", SMALL[kind])
    jobs.main(["--parts", "studies", "--only", "outages"])
    rows = rows_of(capsys.readouterr().out)
    row = dict(zip(rows["batch"], rows["outages"], strict=True))
    assert row["differ"] == "0"
    ratio = float(row["HiGHS (ms)"]) / float(row["auto (ms)"])
    assert float(row["HiGHS / auto"]) == pytest.approx(ratio, rel=0.02)


def test_a_wrong_member_is_counted_for_its_route(monkeypatch):
    solve = al.solve_batch

    def spoil(*arguments, **options):
        batch = solve(*arguments, **options)
        batch.objective[1] += options.get("method") == "auto"
        return batch

    monkeypatch.setattr(al, "solve_batch", spoil)
    assert contest.hold(SMALL["earth_movers"]()).differ == 1


def test_a_hopeless_simplex_is_left_out(monkeypatch):
    monkeypatch.setattr(contest, "_HOPELESS", 0.0)
    monkeypatch.setattr(contest, "_LEAST_SECONDS", 0.0)
    assert math.isnan(contest.hold(SMALL["earth_movers"]()).seconds["simplex"])


def test_only_short_runs_are_repeated():
    long, short = iter([9.0, 1.0, 1.0]), iter([0.3, 0.1, 0.2])
    best = clock.best_in_turns(lambda: (next(long), "long"), lambda: (next(short), "short"))
    assert best == [(9.0, "long"), (0.1, "short")]


def test_two_threads_are_compared_with_one(monkeypatch, capsys):
    monkeypatch.setitem(STUDIES, "outages", SMALL["outages"])
    large_studies.main(["--parts", "threads", "--only", "outages"])
    row = rows_of(capsys.readouterr().out)["outages"]
    assert (row[0], row[3]) == ("12", "0")


def test_double_knockouts_are_checked(capsys):
    large_studies.main(["--parts", "million", "--models", "textbook", "--members", "50"])
    assert rows_of(capsys.readouterr().out)["textbook"][-3:] == ["0", "50", "0"]


def test_cultures_grow_as_highs_says():
    job = metabolism.cultures("textbook", members=3, steps=4)
    objectives = cultures.by_solver(job)[..., 0]
    for place in np.ndindex(objectives.shape):
        job.problem.col_lower[job.nutrients] = job.steps[place]
        status, optimum = highs_answer(job.problem)
        expected = {"optimal": optimum, "infeasible": math.inf}[status]
        assert objectives[place] == pytest.approx(expected, abs=1e-6)


def test_manylp_agrees():
    pytest.importorskip("manylp")
    assert cultures.race("textbook", 8, 4, only_nutrients=True).differ == 0
