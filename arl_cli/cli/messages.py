"""Standard error: errors, warnings and progress, all in plain text."""

import shutil
import sys
from collections.abc import Iterable

from arl_cli.wording import visible

BAR_WIDTH = 20


def complain(message: str) -> None:
    print(f"Error: {visible(message)}", file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"Warning: {visible(message)}", file=sys.stderr)


class ProgressLine:
    """One line, rewritten in place. It needs no escape codes, so Ctrl-C leaves none behind."""

    def __init__(self) -> None:
        self._width = 0

    def __call__(self, stage: str, done: int = 0, total: int = 0) -> None:
        line = f"{stage}..."
        if total:
            line = f"{stage} [{'#' * (BAR_WIDTH * done // total):.<{BAR_WIDTH}}] {done}/{total}"
        self._draw(line[: shutil.get_terminal_size().columns - 1])

    def clear(self) -> None:
        self._draw("")

    def _draw(self, line: str) -> None:
        sys.stderr.write(f"\r{line:<{self._width}}\r")
        sys.stderr.flush()
        self._width = len(line)
