"""A limit or Ctrl-C ends a kernel from within. The tests count polls, and time nothing."""

import traceback

import pytest
from asv_benches.harness.jobs import networks

import arclp_fast as al
from arclp_fast.solving import monitor
from arclp_kernels.jit import interrupt
from reference import assert_proven

FLOW = networks.min_cost_flow(4000, 32000)


def callers():
    """Kernels have no frames, so a poll from one shows the driver's function that called it."""
    return [frame.name for frame in traceback.extract_stack()]


@pytest.mark.parametrize(
    ("stage", "options"), [("advance", {"backend": "native"}), ("call", {"method": "simplex"})]
)
@pytest.mark.parametrize("ending", ["time", "ctrl-c"])
def test_a_running_kernel_ends_at_its_next_poll(stage, options, ending, monkeypatch, ctrl_c):
    polls = []

    def is_out_of_time(self):
        if {stage, interrupt.poll.__name__} <= set(callers()):
            polls.append(stage)
            if ending == "ctrl-c":
                ctrl_c()
        return bool(polls)

    monkeypatch.setattr(monitor.Monitor, "is_out_of_time", is_out_of_time)
    if ending == "ctrl-c":
        with pytest.raises(KeyboardInterrupt):
            al.solve(FLOW, **options)
    else:
        result = al.solve(FLOW, time_limit=1e6, **options)
        assert (result.status, result.iterations, len(result.x)) == ("time_limit", 0, 32000)
    assert polls == [stage]


@pytest.mark.mkl
def test_a_library_call_that_would_far_overrun_the_limit_is_not_started(monkeypatch):
    monkeypatch.setattr("arclp_fast.ipm.engine.least_seconds", lambda operations, threads: 1e4)
    problem = networks.min_cost_flow(60, 400)
    refused = al.solve(problem, backend="pardiso", time_limit=1e3)
    assert (refused.status, refused.iterations) == ("time_limit", 0)
    assert_proven(problem, al.solve(problem, backend="pardiso", time_limit=1e5))
