"""Keep costly results for as long as the object that they came from, to spare a second pass."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

Result = TypeVar("Result")
KEPT = 2
"""Results for one place: those before and after a correction."""

_results: WeakKeyDictionary[object, dict[Hashable, tuple[tuple[object, Any], ...]]] = (
    WeakKeyDictionary()
)


def remembered(
    owner: object, place: Hashable, inputs: Iterable[object], compute: Callable[[], Result]
) -> Result:
    """Return ``compute()``, or what it gave before for equal ``inputs``, compared byte for byte.

    It may depend on nothing else but ``owner`` and ``place``, which must never change. Its result
    must not be changed either, nor refer to ``owner``, or that could never be freed.
    """
    key = tuple(
        (each.dtype, each.shape, each.tobytes()) if isinstance(each, np.ndarray) else each
        for each in inputs
    )
    places = _results.setdefault(owner, {})
    # Each tuple is replaced whole, so threads need no lock.
    earlier = places.get(place, ())
    entry = next((each for each in earlier if each[0] == key), None) or (key, compute())
    places[place] = (entry, *(each for each in earlier if each is not entry))[:KEPT]
    result: Result = entry[1]
    return result
