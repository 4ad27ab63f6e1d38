import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from workloads import Fatal, Sent, numbered

import arclp_fast as al
from arclp_fast.io import ReadWarning
from arclp_fast.parallel import local, many


@pytest.fixture
def threads():
    with ThreadPoolExecutor(2) as executor:
        yield executor


def objectives(results):
    return [
        round(result.objective) if result.status == "optimal" else result.status
        for result in results
    ]


def test_bad_items_and_a_killed_worker_cost_only_themselves(tmp_path):
    (tmp_path / "bad.mps").write_text("NAME\nROWS\n Q r\n")
    al.write(numbered(3), tmp_path / "good.mps")
    items = [numbered(number) for number in range(120)]
    items[1:5] = [tmp_path / "bad.mps", "absent.mps", tmp_path / "good.mps", 42]
    items[100] = numbered(100, Fatal)  # late enough to share a chunk
    results = list(al.solve_many(items, jobs=2))
    death = "exited with code 9" if sys.platform == "win32" else "killed by signal 9"
    causes = {1: "bad.mps", 2: "No such file", 4: "not int", 100: death}
    assert objectives(results) == ["error" if n in causes else n for n in range(120)]
    assert all(cause in results[index].message for index, cause in causes.items())


def test_endless_input_is_read_lazily_and_workers_end_with_the_iterator():
    before, counter = set(psutil.Process().children()), itertools.count()
    results = al.solve_many((numbered(number, Sent) for number in counter), jobs=1)
    assert set(psutil.Process().children()) == before
    assert objectives(itertools.islice(results, 300)) == list(range(300))
    assert next(counter) <= 300 + 128 and set(psutil.Process().children()) > before
    results.close()
    assert set(psutil.Process().children()) == before


def test_script_without_a_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import arclp_fast as al\n"
        "print('start')\n"
        "al.write(al.Problem([1], [[1]], 2, None), path := __file__ + '.mps')\n"
        "results = al.solve_many(9 * [path], progress=True)\n"
        "print(round(next(results).objective))\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert (run.returncode, run.stdout) == (0, "start\n2\n")
    assert "/9" in run.stderr and "Traceback" not in run.stderr


def test_read_options_and_warnings_cross_processes(tmp_path):
    (path := tmp_path / "m.mps").write_text(
        "NAME\nROWS\n N c\n G r\nCOLUMNS\n x c 1 r 2\nRHS\n one r 1\n two r 2\n"
        "BOUNDS\n BV b x\nENDATA\n"
    )
    with pytest.warns(ReadWarning, match="line 9"):
        (result,) = al.solve_many([path], relax_integrality=True)
    assert result.objective == pytest.approx(0.5)


def test_a_problem_may_be_edited_between_items(threads):
    def edits():
        problem = numbered(0)
        for number in range(50):
            problem.row_lower[0] = number
            yield problem

    assert objectives(al.solve_many(edits(), threads)) == list(range(50))


def test_an_error_of_the_input_comes_after_the_earlier_results(threads):
    results = al.solve_many((numbered(6 // n) for n in (3, 2, 0)), threads)
    assert objectives(itertools.islice(results, 2)) == [2, 3]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_a_callback_runs_in_this_process():
    seen = []
    (result,) = al.solve_many([numbered(1)], presolve=False, callback=seen.append)
    assert seen == result.history != []


@pytest.mark.parametrize(
    ("count", "keywords", "expected"),
    [(99, {}, (8, 1)), (2, {}, (2, 4)), (99, {"threads": 3}, (2, 3)), (99, {"jobs": 4}, (4, 2))],
)
def test_cores_are_shared_out(monkeypatch, threads, count, keywords, expected):
    started = []
    monkeypatch.setattr(many, "usable_cores", lambda: 8)
    monkeypatch.setattr(many.resources, "memory", lambda: 2**34)
    monkeypatch.setattr(local, "LocalWorkers", lambda *size: started.append(size) or threads)
    list(al.solve_many(count * [numbered(1, Sent)], **keywords))
    assert started == [expected]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"tolerance": 1}, "unknown option"),
        ({"tol": -1}, "tol must"),
        ({"jobs": 0}, "jobs must"),
        ({"progress": "yes"}, "progress must"),
        ({"executor": 4}, "executor must"),
        ({"executor": ThreadPoolExecutor(), "jobs": 2}, "cannot go with"),
        ({"problems_or_paths": "model.mps"}, "must be an iterable"),
    ],
)
def test_bad_arguments_raise_at_the_call(keywords, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        al.solve_many(**{"problems_or_paths": [], **keywords})
