"""Tell how far a long piece of work has come, from 0 to 1."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
Progress = Callable[[float], None]


def unwatched(done: float) -> None:
    pass


def counted(items: Iterable[T], total: int, progress: Progress) -> Iterator[T]:
    step = max(total // 100, 1)
    for number, item in enumerate(items):
        if number % step == 0:
            progress(number / total)
        yield item


def part_of(progress: Progress, number: int, count: int) -> Progress:
    """Give the progress of one of ``count`` equal parts."""
    return lambda done: progress((number + done) / count)
