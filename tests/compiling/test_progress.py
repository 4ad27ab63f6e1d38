"""The line that shows compiling on a terminal."""

import io
import sys

import pytest

from arclp_fast.cli import console
from arclp_fast.parallel.local import LocalWorkers, WorkerDied
from arclp_kernels.jit.events import notify


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_on(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    for event in [("first", True), ("second", True), ("first", False), ("second", False)]:
        notify(*event)
    return stream.getvalue()


def test_the_line_names_the_kernel_and_is_erased(monkeypatch):
    text = shown_on(Terminal(), monkeypatch)
    assert "compiling first" in text and "compiling second" in text
    assert "\n" not in text and text.rstrip("\r").rpartition("\r")[2].isspace()


def test_nothing_is_shown_in_a_log_or_by_a_quiet_command(monkeypatch):
    assert shown_on(io.StringIO(), monkeypatch) == ""
    with console.attached(quiet=True):
        assert shown_on(Terminal(), monkeypatch) == ""


def test_the_compiling_of_a_worker_ends_with_its_death():
    program = f"from {notify.__module__} import notify; notify('k', True); import os; os._exit(1)"
    events = []
    workers = LocalWorkers(1, on_compiling=lambda *event: events.append(event))
    with workers, pytest.raises(WorkerDied):
        workers.submit(exec, program, {}).result()
    assert events == [("k", True), ("k", False)]
