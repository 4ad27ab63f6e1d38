"""Unrelated problems, solved side by side."""

import contextlib
import functools
import numbers
import os
from collections.abc import Generator, Iterable, Iterator, Sized
from concurrent.futures import Executor
from typing import Any, Unpack

from arclp_fast.host import resources
from arclp_fast.linalg import backends
from arclp_fast.options import SolveOptions, checked_options, usable_cores
from arclp_fast.parallel import local
from arclp_fast.parallel.items import Settings
from arclp_fast.parallel.pool import LocalThreads, Pool
from arclp_fast.parallel.progress import progress_bar
from arclp_fast.parallel.remote import check_executor
from arclp_fast.parallel.small import SmallItems, solve_small
from arclp_fast.parallel.stream import stream_results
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
        Who does the work. It stays yours to close. By default the caller solves small problems
        itself, and local processes are started for all else, and for long runs of small ones.
    jobs : int, optional
        How many processes solve at once. The default uses all cores that this process is allowed.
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
    Local processes take seconds to start for a file, so this small job runs on threads:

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
    """Who solves the items, and with how many threads each. Construction only checks."""

    def __init__(self, executor: Any, jobs: Any, settings: Settings, total: int | None) -> None:
        self._options = options = checked_options(settings.options)
        self._executor, self._settings, self._total = executor, settings, total
        self._workers: Pool | None = None
        # A callback or a log is of use only in the caller's process.
        self._stays_here = options.callback is not None or options.verbose
        if executor is None:
            backends.require(options.backend)
            self._asked_jobs = _checked_jobs(jobs)
        elif jobs is not None:
            raise ValueError("jobs counts local processes, so it cannot go with an executor")
        else:
            check_executor(executor)

    @functools.cached_property
    def _jobs(self) -> int:
        """Reading the process's limits takes as long as a few small solves, which need none."""
        jobs = self._asked_jobs or _default_jobs(self._options.threads or 1)
        return min(jobs, self._total or jobs)

    @functools.cached_property
    def _threads(self) -> int:
        """For each local worker."""
        return self._options.threads or max(1, usable_cores() // self._jobs)

    def _settings_with(self, default_threads: int) -> Settings:
        threads = {"threads": self._options.threads or default_threads}
        return self._settings._replace(options=self._settings.options | threads)

    def solve(
        self, items: Iterable[Any], in_order: bool
    ) -> Generator[tuple[int, Result], None, None]:
        """Yield each item's index and result: in order, or else each as soon as it is there."""
        arguments = in_order, self._total is not None
        if self._executor is not None:
            yield from stream_results(items, self._settings_with(1), self._executor, *arguments)
            return
        try:
            rest: Iterable[Any] | None = items
            first = 0
            if not self._stays_here:
                small, settings = SmallItems(items), self._settings_with(1)
                yield from solve_small(small, settings, self._total, self._start_helpers)
                rest, first = small.rest, small.taken
            if rest is not None:
                settings, workers = self._settings_with(self._threads), self._local(self._jobs)
                with contextlib.closing(
                    stream_results(rest, settings, workers, *arguments)
                ) as ends:
                    for index, result in ends:
                        yield first + index, result
            self._shut_down()  # Ctrl-C can forestall this or the next, but not both
        finally:
            self._shut_down()

    def _start_helpers(self) -> tuple[Executor, int] | None:
        """The caller counts as one job. Threads would only take the GIL from it."""
        count = self._jobs - 1
        return (self._local(count), count) if count and local.can_start_python() else None

    def _local(self, jobs: int) -> Executor:
        """The workers of this call. Their processes start when they are given work."""
        if self._workers is not None:
            self._workers.grow(jobs)
        elif self._stays_here or not local.can_start_python():
            self._workers = LocalThreads(jobs)
        else:
            self._workers = local.LocalWorkers(jobs, self._threads)
        return self._workers

    def _shut_down(self) -> None:
        if self._workers is not None:
            self._workers.shutdown()
            self._workers = None


def _default_jobs(threads: int) -> int:
    return max(1, int(min(usable_cores() // threads, resources.memory() / _BYTES_A_WORKER)))


def _checked_jobs(jobs: Any) -> int | None:
    if jobs is None:
        return None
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
