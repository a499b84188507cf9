"""Tune the memory of a process that works on arrays."""

import ctypes
import gc
import platform
from collections.abc import Iterator
from contextlib import contextmanager

TRIM_THRESHOLD, MMAP_THRESHOLD = -1, -3
COLLECT_AFTER = (10_000, 3, 3)


def keep_freed_memory() -> None:
    """Each window needs the same few arrays again. By default glibc maps them anew each time."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(MMAP_THRESHOLD, 16 << 20)
        libc.mallopt(TRIM_THRESHOLD, 64 << 20)
    # What has been imported never goes, so the collector need not walk it, here or in a fork.
    gc.freeze()
    # A day's summary is tens of thousands of objects with no cycle, so walk them less often.
    gc.set_threshold(*COLLECT_AFTER)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For brief work that makes many objects and frees them itself. Any thread ends the pause."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
