"""Keep a process's last few costly results."""

import threading
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import ParamSpec, TypeVar
from weakref import WeakValueDictionary

P = ParamSpec("P")
Result = TypeVar("Result")
KEPT = 4


def made_once(make: Callable[P, Result]) -> Callable[P, Result]:
    """As ``lru_cache``, but a thread waits for a result that another is making.

    After a correction, a page sends several requests at once, and they all need the same thing.
    """
    cached: Callable[..., Result] = lru_cache(maxsize=KEPT)(make)
    locks: WeakValueDictionary[object, threading.Semaphore] = WeakValueDictionary()

    @wraps(make)
    def get(*arguments: P.args, **named: P.kwargs) -> Result:
        with locks.setdefault(arguments, threading.Semaphore()):
            return cached(*arguments, **named)

    return get
