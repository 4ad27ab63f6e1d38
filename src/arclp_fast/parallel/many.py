"""Unrelated problems, solved side by side."""

import contextlib
import numbers
import os
from collections.abc import Generator, Iterable, Iterator, Sized
from concurrent.futures import Executor
from typing import Any, Unpack

from arclp_fast import resources
from arclp_fast.linalg import backends
from arclp_fast.options import SolveOptions, checked_options, usable_cores
from arclp_fast.parallel.items import Settings
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.problem import Problem
from arclp_fast.result import Result

#: A worker process takes about 170 MB before it has any problem.
_BYTES_A_WORKER = 256 * 2**20


def solve_many(
    problems_or_paths: Iterable[Problem | str | os.PathLike[str]],
    executor: Any = None,
    *,
    jobs: int | None = None,
    progress: bool = False,
    relax_integrality: bool = False,
    **options: Unpack[SolveOptions],
) -> Iterator[Result]:
    """Solve unrelated problems or model files side by side.

    Parameters
    ----------
    problems_or_paths : iterable of Problem, str or path-like
        The items. They are taken as the work proceeds, so the iterable may be endless.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Who does the work. It stays yours to close. The default is to start local processes.
    jobs : int, optional
        How many local processes. The default uses all cores that this process is allowed.
    progress : bool, default False
        Whether to show a progress bar.
    relax_integrality : bool, default False
        Is passed to `read`.
    **options
        Those of `solve`, for each item:
        `method`, `backend`, `tol`, `presolve`, `threads`, `max_iterations`, `time_limit`,
        `verbose`, `callback`, `vertex` and `basis`.

    Returns
    -------
    iterator of Result
        The results, in the order of the items. Work starts when the first is asked for. An item
        that cannot be read or solved, or whose worker dies, gets the status `error`.

    Raises
    ------
    TypeError
        If the first argument is a single path or problem, the executor is of another kind, or an
        option is unknown.
    ValueError
        For an invalid option, or `jobs` together with an `executor`.
    BackendError
        If local processes are to use a `backend` that cannot be loaded.

    See Also
    --------
    solve_batch : Far faster for variants of one problem.

    Examples
    --------
    Local processes take seconds to start, so this small job runs on threads:

    >>> import arclp_fast as al
    >>> problem = al.Problem([2, 3], [[1, 1]], row_lower=4, row_upper=None, col_upper=3)
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(2) as executor:
    ...     for result in al.solve_many([problem, "absent.mps"], executor, vertex=True):
    ...         print(result.status, result.objective)
    optimal 9.0
    error nan
    """
    if isinstance(problems_or_paths, str | bytes) or not isinstance(problems_or_paths, Iterable):
        kind = type(problems_or_paths).__name__
        raise TypeError(f"problems_or_paths must be an iterable of problems or paths, not a {kind}")
    for name, value in (("progress", progress), ("relax_integrality", relax_integrality)):
        if value not in (True, False):
            raise ValueError(f"{name} must be True or False, not {value!r}")
    total = len(problems_or_paths) if isinstance(problems_or_paths, Sized) else None
    pool = WorkerPool(executor, jobs, Settings(relax_integrality, dict(options)), total)
    return _in_order(pool, problems_or_paths, total, progress)


class WorkerPool:
    """Who solves the items, and with how many threads each. Construction only checks and plans."""

    def __init__(self, executor: Any, jobs: Any, settings: Settings, total: int | None) -> None:
        from arclp_fast.parallel.remote import check_executor

        options = checked_options(settings.options)
        self._executor, self._jobs, self._threads = executor, 0, options.threads or 1
        self._is_finite = total is not None
        # A callback or a log is of use only in the caller's process.
        self._stays_here = options.callback is not None or options.verbose
        if executor is None:
            backends.require(options.backend)
            self._jobs = min(_checked_jobs(jobs, self._threads), total or 2**31)
            self._threads = options.threads or max(1, usable_cores() // self._jobs)
        elif jobs is not None:
            raise ValueError("jobs counts local processes, so it cannot go with an executor")
        else:
            check_executor(executor)
        self._settings = settings._replace(options=settings.options | {"threads": self._threads})

    def solve(
        self, items: Iterable[Any], in_order: bool
    ) -> Generator[tuple[int, Result], None, None]:
        """Yield each item's index and result: in order, or else each as soon as it is there."""
        from arclp_fast.parallel.stream import stream_results

        arguments = in_order, self._is_finite
        if self._executor is not None:
            yield from stream_results(items, self._settings, self._executor, *arguments)
            return
        with self._new_workers() as workers:
            yield from stream_results(items, self._settings, workers, *arguments)
            workers.shutdown()  # Ctrl-C can forestall this or the block's own, but not both

    def _new_workers(self) -> Executor:
        from arclp_fast.parallel.local import LocalWorkers, can_start_python
        from arclp_fast.parallel.pool import LocalThreads

        if self._stays_here or not can_start_python():
            return LocalThreads(self._jobs)
        return LocalWorkers(self._jobs, self._threads)


def _checked_jobs(jobs: Any, threads: int) -> int:
    if jobs is None:
        return max(1, int(min(usable_cores() // threads, resources.memory() / _BYTES_A_WORKER)))
    if not isinstance(jobs, numbers.Integral) or isinstance(jobs, bool) or int(jobs) < 1:
        raise ValueError(f"jobs must be None or a positive integer, not {jobs!r}")
    return int(jobs)


def _in_order(
    pool: WorkerPool, items: Iterable[Any], total: int | None, progress: bool
) -> Iterator[Result]:
    results = pool.solve(items, in_order=True)
    with contextlib.closing(results), progress_bar(total, progress) as advance:
        for _, result in results:
            advance(1)
            yield result
