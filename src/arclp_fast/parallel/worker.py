"""The inside of a local worker process, and the messages that it exchanges with its parent."""

import os
import pickle
import queue
import threading
import warnings
from typing import IO, Any

from arclp_kernels.jit.events import compile_listeners

#: What a worker sends. Each call ends with one of the first two.
RETURNED, RAISED, WARNED, COMPILING = range(4)
_LENGTH_BYTES = 8
#: Whether this process is a worker. Its parent then tells the user about compiling.
is_serving = False


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    head = pipe.read(_LENGTH_BYTES)
    length = int.from_bytes(head)
    if len(head) < _LENGTH_BYTES or len(message := pipe.read(length)) < length:
        raise EOFError
    return message


def serve() -> None:
    """Answer the calls that come on standard input, until that closes."""
    global is_serving
    is_serving = True
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, a library that looks at standard input as it loads would wait for our read to end.
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)  # whatever a library prints must stay out of the replies

    def reply(kind: int, value: Any) -> None:
        message = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
        try:
            send(replies, message)
        except OSError:
            os._exit(0)

    warnings.simplefilter("always", UserWarning)  # the parent's filters decide
    warnings.showwarning = lambda message, *_, **__: reply(WARNED, message)
    compile_listeners.append(lambda *event: reply(COMPILING, event))
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        try:
            reply(RETURNED, pickle.loads(calls.get())())
        except Exception as error:
            reply(RAISED, error)


def _listen(requests: IO[bytes], calls: queue.SimpleQueue[bytes]) -> None:
    """This has a thread of its own so that a worker ends with its parent, even in mid-solve."""
    try:
        while True:
            calls.put(receive(requests))
    finally:
        os._exit(0)
