import csv
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import (
    ARCLP,
    INFEASIBLE,
    INTEGER,
    MIX,
    SAMPLES,
    UNBOUNDED,
    WARNS,
    arclp,
    dense_file,
    saved,
    strict_json,
)

import arclp_fast as al
import reference
from arclp_fast.cli import solve as command
from arclp_fast.io.solution import write_solution
from arclp_kernels.jit.events import notify


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def csv_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_log_and_summary_unless_quiet(capsys):
    code, out, _ = arclp(capsys, "solve", dense_file())
    assert code == 0 and "primal objective" in out and "status      optimal" in out
    assert arclp(capsys, "solve", dense_file(), "--quiet") == (0, "", "")


@pytest.mark.parametrize(
    ("text", "flags", "code", "status", "objective"),
    [
        (MIX, [], 0, "optimal", 11),
        (INFEASIBLE, [], 3, "infeasible", None),
        (UNBOUNDED, [], 4, "unbounded", None),
        (INTEGER, [], 1, "error", None),
        (INTEGER, ["--relax-integrality"], 0, "optimal", 1.5),
        ("", [], 1, "error", None),
    ],
)
def test_json_and_exit_code(capsys, text, flags, code, status, objective):
    run = arclp(capsys, "solve", saved(text), "--json", *flags)
    answer = strict_json(run.out)
    assert (run.code, answer["status"]) == (code, status)
    assert answer["objective"] == pytest.approx(objective)
    assert {"iterations", "backend", "message"} <= answer.keys()


@pytest.mark.parametrize("flag", ["--max-iterations", "--time-limit"])
def test_limits(capsys, flag):
    assert arclp(capsys, "solve", dense_file(), flag, 0).code == 5


def test_flags_reach_the_solver(capsys, monkeypatch):
    seen = {}
    monkeypatch.setattr(command, "solve", lambda lp, **given: seen.update(given) or al.solve(lp))
    flags = "--method mehrotra --backend native --tol 1e-4 --no-presolve --threads 3"
    arclp(capsys, "solve", saved(MIX), *flags.split())
    wanted = {"method": "mehrotra", "backend": "native", "tol": 1e-4, "presolve": False}
    assert seen.items() >= (wanted | {"threads": 3}).items()


@pytest.mark.parametrize("flag", ["--tol=2", "--tol=nan", "--threads=0", "--method=x", "--js"])
def test_bad_usage(capsys, flag):
    code, out, err = arclp(capsys, "solve", "model.lp", flag)
    assert (code, out) == (2, "") and flag.partition("=")[0] in err.splitlines()[-1]


def test_errors_and_warnings_are_single_lines(capsys):
    missing = arclp(capsys, "solve", "absent.mps")
    assert missing == (1, "", "arclp: error: absent.mps: No such file or directory\n")
    code, _, err = arclp(capsys, "solve", saved(WARNS, "w.mps"), "--quiet")
    assert code == 0 and err.startswith("arclp: warning: w.mps, line 9") and err.count("\n") == 1


def test_compiling_is_announced_once(capsys, monkeypatch):
    def solve_cold(problem, **options):
        for has_begun in 2 * (True, False):
            notify("kernel", has_begun)
        return al.solve(problem)

    monkeypatch.setattr(command, "solve", solve_cold)
    monkeypatch.setenv("ARCLP_COMPILE_JOBS", "1")
    assert arclp(capsys, "solve", saved(MIX), "--json").err.count("compiling") == 1


@pytest.mark.parametrize(("presses", "iterations"), [(1, 2), (2, 0)])
def test_ctrl_c(capsys, monkeypatch, presses, iterations):
    def solve_and_press(problem, callback, **options):
        def press(line):
            for _ in range(presses * (line.iteration == 2)):
                signal.raise_signal(signal.SIGINT)
            return callback(line)

        return al.solve(problem, callback=press, **options)

    monkeypatch.setattr(command, "solve", solve_and_press)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        code, out, _ = arclp(capsys, "solve", dense_file(), "--json", "--output", "best.json")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    answer = strict_json(out)
    assert (code, answer["status"], answer["iterations"]) == (130, "interrupted", iterations)
    assert Path("best.json").exists() == (presses == 1)


def test_closed_pipe_costs_only_the_log():
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*ARCLP, "solve", dense_file(), "--output", "x.json"]
    run = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert run.returncode == 0 and "Error" not in run.stderr
    assert strict_json(Path("x.json").read_text())["status"] == "optimal"


def test_solve_imports_nothing_heavy():
    program = "import sys; from arclp_fast.cli import main; main(); print(*sys.modules)"
    arguments = [sys.executable, "-c", program, "solve", dense_file(), "--quiet"]
    subprocess.check_output(arguments)  # compiling needs more
    modules = set(subprocess.check_output(arguments, text=True).split())
    assert "arclp_fast.cli.solve" in modules
    assert not modules & {"matplotlib", "distributed", "tqdm", "pooch", "filelock", "cvxopt"}


@pytest.mark.parametrize("text", [MIX, INFEASIBLE, UNBOUNDED])
def test_stored_solution_proves_its_status(capsys, text):
    for name in ("x.json", "x.csv"):
        arclp(capsys, "solve", saved(text), "--output", name)
    stored, problem = strict_json(Path("x.json").read_text()), al.read("model.lp")
    columns, rows = stored["columns"], stored["rows"]
    assert (columns["name"], rows["name"]) == (problem.col_names, problem.row_names)
    result = al.Result(
        **{key: stored[key] for key in ("status", "message", "objective")},
        x=np.array(columns["value"]),
        row_duals=np.array(rows["dual"]),
        reduced_costs=np.array(columns["reduced_cost"]),
        dual_ray=np.array(rows["dual_ray"]),
        primal_ray=np.array(columns["primal_ray"]),
    )
    reference.assert_proven(problem, result)
    cells = csv_rows("x.csv")[2:]
    assert [float(row["value"]) for row in cells] == columns["value"] + rows["value"]
    assert [float(row["dual"]) for row in cells] == columns["reduced_cost"] + rows["dual"]
    ray = columns["primal_ray"] or rows["dual_ray"] or []
    assert [float(row["ray"]) for row in cells if row["ray"]] == ray


def test_names_stay_text_in_a_spreadsheet():
    names = ["=1+1", "+a", "-b", "@c", "'d", 'é,"f"', "g=h"]
    problem = al.Problem(np.ones(7), np.ones((1, 7)), 1, None, col_names=names)
    write_solution(problem, al.solve(problem), "x.csv")
    written = [row["name"] for row in csv_rows("x.csv")[2:]]
    assert written == ["'=1+1", "'+a", "'-b", "'@c", "''d", 'é,"f"', "g=h", "R1"]


def test_version_1_solutions_keep_their_layout(capsys):
    def assert_holds(new, old):
        for key, value in old.items():
            if isinstance(value, dict):
                assert_holds(new[key], value)
            elif key in ("seconds", "iterations", "message", "backend"):
                assert type(new[key]) is type(value)
            else:
                assert new[key] == pytest.approx(value, abs=1e-6)

    for name in ("mix.json", "mix.csv"):
        arclp(capsys, "solve", saved(MIX), "--output", name)
    assert_holds(*(strict_json((top / "mix.json").read_text()) for top in (Path(), SAMPLES)))
    for new, old in zip(csv_rows("mix.csv"), csv_rows(SAMPLES / "mix.csv"), strict=True):
        for key, cell in old.items():
            assert new[key] == cell or float(new[key]) == pytest.approx(float(cell), abs=1e-6)


@pytest.mark.parametrize(
    ("flag", "path", "cause"),
    [
        ("--output", "model.json", "is an input"),
        ("--output", "link.json", "is an input"),
        ("--output", "absent/x.json", "cannot be written"),
        ("--output", "x" * 300 + ".json", "cannot be written"),
        ("--output", ".", "is a folder"),
        ("--output", "x.txt", "must end in"),
        ("--plot", "x.json", "must end in"),
    ],
    ids=lambda value: value[:16],
)
def test_bad_destination_is_found_before_the_solve(capsys, flag, path, cause):
    os.link(saved(MIX, "model.json"), "link.json")
    code, out, err = arclp(capsys, "solve", "model.json", flag, path)
    assert (code, out) == (1, "") and cause in err
    assert Path("model.json").read_text() == MIX and len(os.listdir()) == 2


def test_plot(capsys):
    assert arclp(capsys, "solve", dense_file(), "--plot", "a.svg").code == 0
    assert "relative gap" in Path("a.svg").read_text()
    assert arclp(capsys, "solve", saved(INFEASIBLE, "$^$.lp"), "--plot", "b.png").code == 3
    assert Path("b.png").read_bytes().startswith(b"\x89PNG")


def test_plot_without_matplotlib(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, out, err = arclp(capsys, "solve", saved(MIX), "--plot", "a.png")
    assert (code, out) == (1, "") and "extra `plot`" in err


def test_the_method_auto(capsys):
    run = arclp(capsys, "solve", saved(MIX), "--method", "auto", "--json")
    assert run.code == 0 and strict_json(run.out)["objective"] == pytest.approx(11)
