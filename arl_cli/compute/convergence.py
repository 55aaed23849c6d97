"""A solver that gives up says so here, and the report of the run that it served passes it on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_gave_up: ContextVar[set[str]] = ContextVar("gave_up")


@contextmanager
def watching() -> Iterator[set[str]]:
    token = _gave_up.set(set())
    try:
        yield _gave_up.get()
    finally:
        _gave_up.reset(token)


def give_up(solvers: Iterable[str]) -> None:
    _gave_up.get(set()).update(solvers)


def convergence_warnings() -> list[str]:
    return [
        f"{solver} did not converge, so the selection and its scores may be off. Columns that "
        "nearly separate the target or copy each other can cause that; --drop those."
        for solver in sorted(_gave_up.get(set()))
    ]
