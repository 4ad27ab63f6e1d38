import contextlib
import lzma
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest
from commands import (
    ARCLP,
    INFEASIBLE,
    INTEGER,
    MIX,
    SAMPLES,
    WARNS,
    arclp,
    dense_file,
    saved,
    strict_json,
)
from distributed import LocalCluster

from arclp_fast.cli.resume import still_valid
from arclp_fast.io.records import RecordFile, file_digest

BATCH = ["batch", "models", "--out", "out.jsonl"]


@pytest.fixture(autouse=True)
def in_folder_with_models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.makedirs("models/deep")
    saved(MIX, "models/mix.lp")


def records(path="out.jsonl"):
    lines = list(map(strict_json, Path(path).read_text().splitlines()))
    by_file = {record["file"]: record for record in lines}
    assert len(by_file) == len(lines)
    return by_file


def test_records_summary_and_resume(capsys):
    saved(INFEASIBLE, "models/deep/NO.LP")
    saved(INTEGER, "models/integer.lp")
    saved(WARNS, "models/warns.mps")
    saved("no model", "models/notes.txt")
    code, out, err = arclp(capsys, *BATCH[:2], "./models/mix.lp", *BATCH[2:])
    before = records()
    assert {name: record["status"] for name, record in before.items()} == {
        "models/mix.lp": "optimal",
        "models/warns.mps": "optimal",
        "models/integer.lp": "error",
        "models/deep/NO.LP": "infeasible",
    }
    assert code == 7 and "4 of 4" in out
    assert f"error: {Path('models/integer.lp')}, line" in err and "warns.mps, line 9" in err

    saved(MIX.replace("3 tables", "4 tables"), "models/mix.lp")
    code, out, _ = arclp(capsys, *BATCH, "--resume", "--relax-integrality")
    after = records()
    assert code == 0 and "2 kept" in out
    assert after["models/mix.lp"]["objective"] == pytest.approx(14)
    assert after["models/integer.lp"]["objective"] == pytest.approx(1.5)
    assert after["models/warns.mps"] == before["models/warns.mps"]


@pytest.mark.parametrize(
    ("status", "change", "is_kept"),
    [
        ("optimal", {"time_limit": 5, "threads": 2}, True),
        ("optimal", {"tol": 1e-3}, False),
        ("optimal", {"method": "mehrotra"}, False),
        ("optimal", {"relax_integrality": False}, False),
        ("time_limit", {}, True),
        ("time_limit", {"time_limit": 5}, False),
        ("iteration_limit", {"max_iterations": 5}, False),
        ("error", {}, False),
    ],
)
def test_changed_options(status, change, is_kept):
    options = records(SAMPLES / "mix.jsonl")["mix.lp"]["options"] | {"relax_integrality": True}
    digest = file_digest("models/mix.lp")
    record = {"file": "m", "sha256": digest, "status": status, "options": options}
    assert bool(still_valid([record], {"m": "models/mix.lp"}, options | change)) == is_kept


@pytest.mark.parametrize(
    ("iterations", "limit", "is_kept"),
    [(1000, None, True), (1000, 1000, True), (1000, 2000, False), (40, None, False)],
)
def test_a_stored_limit_of_1000_is_the_default_unless_pivots_used_it_up(iterations, limit, is_kept):
    record = records(SAMPLES / "mix.jsonl")["mix.lp"]
    record |= {"status": "iteration_limit", "iterations": iterations}
    options = record["options"] | {"max_iterations": limit}
    assert bool(still_valid([record], {"mix.lp": SAMPLES / "mix.lp"}, options)) == is_kept


def test_xz_files_are_found_and_a_table_name_gives_a_warning(capsys):
    Path("models/deep/mix.lp.xz").write_bytes(lzma.compress(MIX.encode()))
    code, _, err = arclp(capsys, "batch", "models/deep", "-o", "r.CSV")
    assert code == 0 and "warning: r.CSV will hold JSON lines" in err
    assert records("r.CSV")["models/deep/mix.lp.xz"]["objective"] == pytest.approx(11)


@pytest.mark.parametrize("torn", [b"", b'{"for', b'{"format": "arclp-batch", "ver\0\0', b"\0\0"])
def test_version_1_records_resume_after_a_move(capsys, torn):
    shutil.copy(SAMPLES / "mix.lp", "mix.lp")
    Path("out.jsonl").write_bytes((sample := (SAMPLES / "mix.jsonl").read_bytes()) + torn)
    code, out, _ = arclp(capsys, "batch", "mix.lp", "--out", "out.jsonl", "--resume")
    assert code == 0 and "1 kept" in out and Path("out.jsonl").read_bytes() == sample


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("precious\n", [], "exists"),
        ("precious", ["--resume"], "line 1: this is no record"),
        ('{"status": "optimal"}\n', ["--resume"], "line 1: this is no record"),
        ('{"format": "arclp-batch", "version": 2}\n', ["--resume"], "has version 2"),
    ],
)
def test_existing_output_is_left_alone(capsys, content, flags, cause):
    code, _, err = arclp(capsys, *BATCH[:3], saved(content, "out.jsonl"), *flags)
    assert code == 1 and cause in err and Path("out.jsonl").read_text() == content


def test_refusals(capsys):
    assert "is an input" in arclp(capsys, *BATCH[:3], "models/mix.lp", "--overwrite").err
    assert "holds no" in arclp(capsys, "batch", "models/deep", *BATCH[2:]).err
    with contextlib.closing(RecordFile("out.jsonl", resume=False, overwrite=False)):
        assert "another run" in arclp(capsys, *BATCH, "--resume").err


def test_a_run_goes_on_where_no_lock_can_be_made():
    Path("out.jsonl.lock").mkdir()
    with contextlib.closing(RecordFile("out.jsonl", resume=False, overwrite=False)) as results:
        assert results.records == []


def test_scheduler_and_overwrite(capsys):
    saved("old\n", "out.jsonl")
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    quiet = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False}}
    with LocalCluster(n_workers=1, processes=False, **loopback, **quiet) as cluster:
        run = arclp(capsys, *BATCH, "--overwrite", "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 1
    assert run.code == 0 and records()["models/mix.lp"]["objective"] == pytest.approx(11)


@pytest.mark.skipif(os.name != "posix", reason="needs a FIFO, and signals between processes")
@pytest.mark.parametrize("signal_name", ["SIGKILL", "SIGINT"])
def test_stopped_and_resumed_equals_unbroken(capsys, signal_name):
    stop = signal.Signals[signal_name]
    for seed in range(12):
        dense_file(f"models/{seed}.mps", seed)
    # A worker waits for ever on this pipe, so the run is certain to be stopped in its middle.
    os.mkfifo("models/5_stall.lp")
    process = subprocess.Popen(
        [*ARCLP, *BATCH, "--jobs", "1"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    out = Path("out.jsonl")
    try:
        while not out.exists() or out.read_bytes().count(b"\n") < 8:
            assert process.poll() is None
            time.sleep(0.05)
        workers = psutil.Process(process.pid).children()
        process.send_signal(stop)
        # The workers share this pipe, so its end also shows that they are gone.
        _, err = process.communicate(timeout=60)
    finally:
        process.kill()
    assert workers and b"Traceback" not in err
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    out.write_bytes(out.read_bytes()[:-40])
    os.remove("models/5_stall.lp")
    saved(INFEASIBLE, "models/5_stall.lp")

    assert "7 kept" in arclp(capsys, *BATCH, "--resume").out
    assert arclp(capsys, *BATCH[:3], "whole.jsonl").code == 0
    resumed, unbroken = (
        {name: record | {"seconds": 0} for name, record in records(path).items()}
        for path in (out, "whole.jsonl")
    )
    assert resumed == unbroken and len(resumed) == 14


def test_the_method_auto(capsys):
    assert arclp(capsys, *BATCH, "--method", "auto", "--jobs", 1).code == 0
    (record,) = records().values()
    assert record["objective"] == pytest.approx(11) and record["options"]["method"] == "auto"
