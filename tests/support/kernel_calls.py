"""Records the argument types with which the driver calls each kernel during the tests."""

import traceback

from arclp_kernels.jit.dispatcher import FixedKernel, Kernel

#: For the file of each compiled kernel, a description of the call that first needed it.
needed = {}


def start_recording():
    load_or_compile = Kernel._load_or_compile

    def recording(kernel, types):
        load_or_compile(kernel, types)
        frames = [frame for frame, _ in traceback.walk_stack(None)]
        # One `Kernel.compile` is this call's own. A second one means that a kernel is the caller.
        is_nested = sum(frame.f_code is Kernel.compile.__code__ for frame in frames) > 1
        callers = [frame.f_globals.get("__name__", "") for frame in frames]
        passed_over = ("numba", "arclp_kernels", __name__)
        caller = next(name for name in callers if not name.startswith(passed_over))
        if caller.startswith("arclp_fast") and not is_nested:
            needed[kernel.file_name(types)] = f"{caller} calls {kernel.name}{types}"

    Kernel._load_or_compile = recording
    FixedKernel.always_inspects = True
