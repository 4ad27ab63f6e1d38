"""`arclp warmup`."""

import time
from argparse import Namespace

from arclp_fast.cli.outcome import CommandError, Exit
from arclp_fast.compiling.everything import CompileError, compile_everything
from arclp_fast.names.printable import printable
from arclp_fast.parallel.local import WorkerDied
from arclp_kernels.jit.inventory import all_kernels


def run(arguments: Namespace) -> int:
    started = time.perf_counter()
    try:
        folder = compile_everything(arguments.target)
    except (CompileError, WorkerDied) as error:
        raise CommandError(str(error)) from None
    seconds = time.perf_counter() - started
    print(f"{len(all_kernels())} kernels are ready in {printable(str(folder))} ({seconds:.0f} s)")
    return Exit.SUCCESS
