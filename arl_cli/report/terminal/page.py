"""What the terminal views share. Every string passes through `text`, so it stays text."""

import math
import os
import sys
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Literal

from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from arl_cli.analysis.groups import Group
from arl_cli.analysis.overview import Overview
from arl_cli.report.phrases import describe_input
from arl_cli.wording import visible

REDIRECTED_WIDTH = 120
GAP = 2
# Stands for the spaces in a name while lines are broken. `visible` keeps it out of users' text.
GLUE = "\ufdd0"
STYLES = {
    "rescued": "bold green",
    "found": "green",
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
    return "-" if value is None or math.isnan(value) else format(value, spec)


class TextTable:
    """A table whose cells wrap between words, and are never cut."""

    def __init__(self, *headers: str, right: Collection[int] = ()) -> None:
        """The columns whose indices are in `right` hold numbers: set right, and never wrapped."""
        self.headers, self.right = [text(header) for header in headers], right
        self.rows: list[list[Text]] = []
        self.headings: dict[int, Text] = {}  # each stands across the table, above that row

    def add(self, *cells: object) -> None:
        self.rows.append([cell if isinstance(cell, Text) else text(cell) for cell in cells])

    def heading(self, words: str) -> None:
        self.headings[len(self.rows)] = text(words, "dim")

    def widths(self, room: int) -> list[int] | None:
        """None if even the longest words do not fit side by side."""
        least, most, bodies = [], [], []
        for index, cells in enumerate(zip(self.headers, *self.rows, strict=True)):
            lines = [line for cell in cells for line in cell.plain.split("\n")]
            words = [word for line in lines for word in line.split(" ")]
            whole = [cell.plain for cell in cells[1:]] if index in self.right else []
            least.append(max(1, *map(cell_len, [*words, *whole])))
            most.append(max(least[-1], *map(cell_len, lines)))
            body = [line for cell in cells[1:] for line in cell.plain.split("\n")]
            bodies.append(max([least[-1], *map(cell_len, body)]))
        spare = room - GAP * (len(least) - 1) - sum(least)
        if spare < 0:
            return None
        # Cells come before headers, and the columns that lack least before the others.
        for wanted in (bodies, most):
            lacks = [want - have for want, have in zip(wanted, least, strict=True)]
            waiting = sorted(range(len(least)), key=lacks.__getitem__)
            for served, index in enumerate(waiting):
                share = min(lacks[index], spare // (len(waiting) - served))
                least[index] += share
                spare -= share
        return least

    def side_by_side(self, widths: list[int]) -> Iterator[RenderableType]:
        edges = [0, *self.headings, len(self.rows)]
        for number, (start, stop) in enumerate(pairwise(edges)):
            if number:
                yield self.headings[start]
            table = Table(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
            )
            table.show_header = not number
            for index, (header, width) in enumerate(zip(self.headers, widths, strict=True)):
                justify: Literal["left", "right"] = "right" if index in self.right else "left"
                table.add_column(header, justify=justify, overflow="fold", width=width)
            for row in self.rows[start:stop]:
                table.add_row(*row)
            yield table

    def stacked(self) -> Iterator[Text]:
        """For a narrow screen: a row's first cell, and the others under it with their headers."""
        for number, (first, *others) in enumerate(self.rows):
            if number in self.headings:
                yield self.headings[number]
            lead = Text.assemble(self.headers[0], " ") if 0 in self.right else Text()
            if first.plain:
                yield Text.assemble(lead, first, style="bold")
            for header, cell in zip(self.headers[1:], others, strict=True):
                label = f"  {header.plain}: " if header.plain else "  "
                if cell.plain:
                    yield Text.assemble((label, "dim"), Text("; ").join(cell.split("\n")))


class Page:
    """Output gathered first and written in one piece."""

    def __init__(self, overview: Overview, groups: Sequence[Group] = ()) -> None:
        names = {column.name for column in overview.columns}
        names.update(member for group in groups for member in group.members)
        self._spaced = sorted((visible(name) for name in names if " " in name), key=len)[::-1]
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
        self._lines += [line.rstrip().replace(GLUE, " ") for line in captured.get().splitlines()]

    def _glued(self, content: Text) -> Text:
        plain = content.plain
        for name in self._spaced if " " in plain else ():
            # A name wider than the screen has to break, and does so best at its spaces.
            if name in plain and cell_len(name) < self.width:
                plain = plain.replace(name, name.replace(" ", GLUE))
        return Text(plain, content.style, spans=content.spans)

    def line(self, content: str, style: str = "") -> None:
        # In a file or pipe a sentence stays on one line, where grep can find it.
        self.show(self._glued(text(content, style)), soft_wrap=not self._console.is_terminal)

    def gap(self) -> None:
        if self._lines and self._lines[-1]:
            self._lines.append("")

    def table(self, table: TextTable, hidden: int = 0, where: str = "--json") -> None:
        self.gap()
        table.headers = [self._glued(header) for header in table.headers]
        table.rows = [[self._glued(cell) for cell in row] for row in table.rows]
        widths = table.widths(self.width)
        for piece in table.stacked() if widths is None else table.side_by_side(widths):
            self.show(piece)
        if hidden > 0:
            self.line(f"and {hidden:,} more; {where} lists them all", "dim")
        self.gap()

    def input_summary(self, overview: Overview) -> None:
        for sentence in describe_input(overview):
            self.line(sentence, "dim")

    def write(self) -> None:
        sys.stdout.write("\n".join(self._lines).rstrip("\n") + "\n")
