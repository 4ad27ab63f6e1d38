"""Ways to interrupt a call, and what must hold afterwards. They run in a child process."""

import _thread
import gc
import itertools
import os
import random
import signal
import subprocess
import sys
import time
import traceback

import numpy as np
import psutil

from arclp_fast.linalg import pardiso
from arclp_kernels.jit import interrupt

_SENDER = """
import os, signal, sys, time
for line in sys.stdin:
    time.sleep(float(line))
    os.kill(os.getppid(), signal.SIGINT)
"""


class Trial:
    """One call, with its answer and the state of the process before any interrupt."""

    def __init__(self, name, call):
        self.name, self.call, self.answer = name, call, call()
        assert np.isfinite(self.answer).all()
        began = time.perf_counter()
        self.assert_right()
        self.seconds = time.perf_counter() - began
        time.sleep(0.05)
        self.threads, self.settings = _thread._count(), _settings()

    def assert_right(self):
        np.testing.assert_allclose(self.call(), self.answer, 1e-6, 1e-9, err_msg=self.name)

    def assert_unharmed(self, error):
        """`error` stays alive meanwhile, as it does at a prompt, with all that its frames hold."""
        where = f"{self.name}, at\n{''.join(traceback.format_exception(error))}"
        assert type(error) is KeyboardInterrupt, where
        assert soon(lambda: _thread._count() <= self.threads), f"a thread is left: {where}"
        assert _settings() == self.settings, f"{_settings()} for {self.settings}: {where}"
        self.assert_right()


def _settings():
    mkl = pardiso.load().max_threads() if "pypardiso" in sys.modules else None
    cholmod = getattr(sys.modules.get("cvxopt.cholmod"), "options", {})
    handler = signal.getsignal(signal.SIGINT)
    return np.geterr(), interrupt._watched.get(), handler, gc.isenabled(), mkl, dict(cholmod)


def soon(condition):
    """A thread that has said that it is done needs a moment more to go."""
    for _ in range(2000):
        if condition():
            return True
        time.sleep(0.001)
    return False


class Keyboard:
    """Ctrl-C comes from another process, since a thread of ours would need the GIL to send it."""

    def __init__(self):
        command = [sys.executable, "-S", "-c", _SENDER]
        self._sender = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0)
        self._struck_at = None
        signal.signal(signal.SIGINT, self._strike)

    def _strike(self, number, frame):
        self._struck_at = repr(frame)
        raise KeyboardInterrupt

    def interrupt(self, call, delay):
        """Repeat the call until an exception ends it, and return that."""
        self._struck_at = None
        try:
            self._sender.stdin.write(b"%f\n" % delay)
            while self._struck_at is None:
                call()
        except BaseException as error:
            return error
        return AssertionError(f"Ctrl-C was swallowed in {self._struck_at}")


def at_random_moments(makers, count, seed):
    """Interrupt the calls in turn, `count` times in all."""
    keyboard, rng, done = Keyboard(), random.Random(seed), 0
    for number, (name, make) in enumerate(makers.items()):
        trial, children = Trial(name, make()), psutil.Process().children()
        for _ in range(number, count, len(makers)):
            trial.assert_unharmed(keyboard.interrupt(trial.call, rng.uniform(0, trial.seconds)))
            assert psutil.Process().children() == children, f"{name} leaves a process"
            done += 1
    return done


def in_first_calls(makers, count, seed):
    """Interrupt calls that still have to load kernels and libraries, each in a fork of its own."""
    rng = random.Random(seed)
    for name, make in itertools.islice(itertools.cycle(makers.items()), count):
        delay = rng.uniform(0, 0.3)
        if (process := os.fork()) == 0:
            signal.alarm(120)  # a fork that hangs must not outlive the test
            try:
                call, keyboard = make(), Keyboard()
                error = keyboard.interrupt(call, delay)
                Trial(name, call).assert_unharmed(error)
                os._exit(0)
            except BaseException:
                traceback.print_exc()
                os._exit(1)
        assert os.waitpid(process, 0)[1] == 0, f"{name}, after {delay} s"
    return count


class _Trigger:
    """Indexing it makes a signal due. After a call, Python would run the handler at once."""

    __getitem__ = staticmethod(_thread.interrupt_main)


def at_every_step(name, make, stride=1):
    """Ctrl-C arrives at each call and return of this thread in turn, on its first visit."""
    trial, places = Trial(name, make()), {}
    sys.setprofile(lambda frame, event, _: places.setdefault(_place(frame, event)))
    trial.call()
    sys.setprofile(None)
    return sum(_interrupt_at(place, trial) for place in list(places)[::stride])


def _place(frame, event):
    return frame.f_code, frame.f_lasti, event, frame.f_back and frame.f_back.f_code


def _interrupt_at(place, trial):
    """Whether the call got there. With threads, its path varies."""
    trigger, number, arrivals = _Trigger(), int(signal.SIGINT), []

    def watch(frame, event, _):
        if _place(frame, event) == place:
            arrivals.append(place)
            sys.setprofile(None)
            trigger[number]

    try:
        sys.setprofile(watch)
        trial.call()
        sys.setprofile(None)
    except BaseException as error:
        sys.setprofile(None)
        trial.assert_unharmed(error)
        return True
    assert not arrivals, f"{trial.name} swallows Ctrl-C at {place}"
    return False
