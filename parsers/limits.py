"""How large a model may be, and the room that Python needs to read one of that size."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

MAX_FILE_BYTES = 128 * 2**20
MAX_NESTING = 100  # of operations in an expression, of blocks and instances, and of included files
MAX_BRACKETS = 2 * MAX_NESTING  # not every bracket adds an operation
MAX_INCLUDES = 10_000
MAX_EXPANSION = 5_000_000  # statements, turns of loops and terms, once templates and loops are written out

TOO_DEEP = f"this expression is nested more than {MAX_NESTING} deep"
TOO_DEEP_HINT = "give its inner parts names, with `formula` or `param`"

_FRAMES = 50 * MAX_BRACKETS  # pyparsing takes about 30 frames for each bracket
_lock = threading.Lock()
_readers = 0
_restore = ExitStack()


@contextmanager
def room_to_read() -> Iterator[None]:
    """Deepens the stack and pauses the cyclic collector, which would rescan a growing net again and again.

    Both settings belong to the whole process, so the last thread to leave puts them back.
    """
    global _readers
    with _lock:
        if _readers == 0:
            _restore.callback(sys.setrecursionlimit, sys.getrecursionlimit())
            sys.setrecursionlimit(sys.getrecursionlimit() + _FRAMES)
            if gc.isenabled():
                _restore.callback(gc.enable)
                gc.disable()
        _readers += 1
    try:
        yield
    finally:
        with _lock:
            _readers -= 1
            if _readers == 0:
                _restore.close()
