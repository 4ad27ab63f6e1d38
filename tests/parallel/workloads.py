"""Work that worker processes can import."""

import os
import time

import numpy as np

import arclp_fast as al

#: Windows has no SIGKILL. There, `os.kill` ends a process with this number as its exit code.
KILL = 9


def numbered(number, kind=al.Problem):
    """An LP whose optimum is `number`."""
    return kind([1.0, 2.0], np.ones((1, 2)), number, None)


def die():
    os.kill(os.getpid(), KILL)


class Sent(al.Problem):
    """A subclass always goes to a worker, however small it is."""


class Fatal(al.Problem):
    """Kills each process that receives it."""

    def __reduce__(self):
        return die, ()


class Counted:
    """Counts in a file how often it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __setstate__(self, state):
        self.__dict__.update(state)
        with open(self.path, "a") as file:
            print(os.getpid(), file=file)


def square_or_fail(shared, number):
    if number == 3:
        raise ArithmeticError("three")
    if number == 4:
        raise SystemExit
    return square(shared, number)


def square(shared, number):
    time.sleep(0.01)
    return number**2
