"""Which factorization a system goes to: the compiled one, PARDISO or CHOLMOD.

`"auto"` stays with the compiled one unless the predicted operations are very many.
docs/performance.md has the measurements, and says which thresholds are estimates.
"""

import math

from llvmlite import binding

from arclp_fast.host import resources
from arclp_fast.linalg import cholmod, pardiso
from arclp_fast.linalg.library import BackendError, Library
from arclp_kernels.linalg.plan import MAX_SYSTEM_ENTRIES, Forecast

#: The operations of one factorization up to which the compiled one is taken. At 10¹¹, PARDISO still
#: took 1.4 times as long on a Zen 5.
NATIVE_OPERATIONS = 2e11
#: PARDISO takes over at these shares of that: it is tuned for Intel's processors, and gained about
#: 1.6 times on a Xeon relative to AMD; and it can use more threads.
_SHARE_ON_INTEL, _SHARE_WITH_MORE_THREADS = 0.15, 0.025
#: The top of the elimination tree is largely serial, so further threads would mostly wait.
MOST_NATIVE_THREADS = 8
#: Operations a second, to judge time limits by: of a slow machine, and of one core of a fast one.
_SLOW_RATE, _FAST_RATE = 1e10, 3e10
#: Panels are indexed with 32 bits.
MAX_FACTOR_ENTRIES = 2**31

_LOADERS = {"pardiso": pardiso.load, "cholmod": cholmod.load}


def require(backend: str) -> None:
    """Raise BackendError if this backend's library cannot be loaded."""
    if backend in _LOADERS:
        _LOADERS[backend]()


def is_available(backend: str) -> bool:
    try:
        require(backend)
    except BackendError:
        return False
    return True


def libraries_for(
    backend: str, forecast: Forecast, threads: int | None, time_limit: float | None
) -> list[type[Library]]:
    """The libraries to try in turn. An empty list stands for the compiled factorization."""
    if backend == "native" or forecast.size == 0:
        return []
    if backend != "auto":
        return [pardiso.Pardiso if backend == "pardiso" else cholmod.Cholmod]
    if forecast.operations <= _SHARE_WITH_MORE_THREADS * NATIVE_OPERATIONS:
        return []
    has_more_threads = _library_threads(threads) > MOST_NATIVE_THREADS
    share = _SHARE_ON_INTEL if may_be_intel() else 1.0
    if forecast.operations <= share * NATIVE_OPERATIONS and not has_more_threads:
        return []
    # A library cannot be stopped in mid-factorization, and the compiled one can.
    if time_limit is not None and forecast.operations > _SLOW_RATE * (1.0 + 0.2 * time_limit):
        return []
    if is_available("pardiso"):
        return [pardiso.Pardiso, cholmod.Cholmod]
    if forecast.operations <= NATIVE_OPERATIONS:
        return []
    return [cholmod.Cholmod] if forecast.kept == 0 and is_available("cholmod") else []


def may_be_intel() -> bool:
    """An x86 processor that LLVM cannot name counts as one."""
    is_amd = binding.get_host_cpu_name().startswith(("znver", "bdver", "btver", "amdfam"))
    return binding.get_process_triple().startswith("x86_64") and not is_amd


def least_seconds(operations: float, threads: int | None) -> float:
    """What one factorization by a library takes at best."""
    return operations / (_FAST_RATE * _library_threads(threads))


def slowdown_if_indefinite(backend: str) -> float:
    """CHOLMOD's dense blocks need positive pivots, and it is far slower without them."""
    return 20.0 if backend == "cholmod" else 1.0


def check_memory(forecast: Forecast) -> None:
    """Refuse a factor that cannot fit, before any time is spent on it."""
    if forecast.cost == math.inf:
        raise MemoryError(f"the Newton system has more than {MAX_SYSTEM_ENTRIES:,} entries")
    needed = 8 * forecast.factor_entries
    # A small factor is spared the look-up of the process's memory limit.
    if needed > 2**26 and needed > (limit := min(8 * MAX_FACTOR_ENTRIES, resources.memory())):
        raise MemoryError(
            f"the factor of this problem needs about {needed / 2**30:.1f} GiB, "
            f"and the limit here is {limit / 2**30:.1f} GiB"
        )


def _library_threads(threads: int | None) -> int:
    return min(threads, resources.cores()) if threads else pardiso.default_threads()
