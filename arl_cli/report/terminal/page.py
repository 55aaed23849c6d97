"""What the terminal views share. Every string passes through `text`, so it stays text."""

import os
import sys
from typing import Literal

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from arl_cli.analysis.overview import Overview
from arl_cli.wording import count, listing, visible

REDIRECTED_WIDTH = 120
STYLES = {
    "rescued": "bold green",
    "kept": "cyan",
    "spurious": "yellow",
    "mixed": "magenta",
    "rejected": "red",
}


def text(content: object, style: str = "") -> Text:
    return Text(visible(str(content)), style)


def styled(word: str) -> Text:
    return text(word.replace("_", " "), STYLES.get(word, ""))


def number(value: float | None, spec: str = ".2f") -> str:
    return "-" if value is None else format(value, spec)


class Grid(Table):
    """A table whose cells wrap and are never cut. A header that ends in > is set right."""

    def __init__(self, *headers: str) -> None:
        super().__init__(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for header in headers:
            justify: Literal["left", "right"] = "right" if header.endswith(">") else "left"
            self.add_column(
                text(header.removesuffix(">")),
                justify=justify,
                overflow="fold",
                no_wrap=justify == "right",
            )

    def add(self, *cells: object) -> None:
        self.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in cells))


class Page:
    """Output gathered first and written in one piece."""

    def __init__(self) -> None:
        terminal = sys.stdout.isatty()
        self._console = Console(
            force_terminal=terminal,
            color_system="auto" if terminal and not os.environ.get("NO_COLOR") else None,
            width=None if terminal or "COLUMNS" in os.environ else REDIRECTED_WIDTH,
            markup=False,
            emoji=False,
            highlight=False,
        )
        self._lines: list[str] = []

    @property
    def ascii_only(self) -> bool:
        return self._console.options.ascii_only

    @property
    def width(self) -> int:
        return self._console.width

    def show(self, renderable: RenderableType, soft_wrap: bool = False) -> None:
        with self._console.capture() as captured:
            self._console.print(renderable, soft_wrap=soft_wrap)
        self._lines += [line.rstrip() for line in captured.get().splitlines()]

    def line(self, content: str, style: str = "") -> None:
        # In a file or pipe a sentence stays on one line, where grep can find it.
        self.show(text(content, style), soft_wrap=not self._console.is_terminal)

    def gap(self) -> None:
        if self._lines and self._lines[-1]:
            self._lines.append("")

    def table(self, table: Table, hidden: int = 0, where: str = "--json") -> None:
        self.gap()
        self.show(table)
        if hidden > 0:
            self.line(f"and {hidden:,} more; {where} lists them all", "dim")
        self.gap()

    def input_summary(self, overview: Overview) -> None:
        """What became of the rows and columns that were not used."""
        size, target = overview.input, overview.target.name
        if unused := size.rows - size.rows_used:
            lack = "a target or a weight" if overview.settings["weights"] else "a target"
            self.line(f"Left out {count(unused, 'row')} without {lack}.", "dim")
        dropped = [c for c in overview.columns if c.dropped and c.name != target]
        if dropped:
            self.line(
                f"Left out {listing([f'{c.name} ({c.dropped})' for c in dropped], 3)}.", "dim"
            )
        if copies := list(overview.originals()):
            self.line(f"Fitted once, as exact copies of others: {listing(copies, 3)}.", "dim")

    def write(self) -> None:
        sys.stdout.write("\n".join(self._lines).rstrip("\n") + "\n")
