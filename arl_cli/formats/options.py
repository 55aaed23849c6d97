"""What the user may say about how to read a file. Free of heavy imports."""

from dataclasses import dataclass

from arl_cli.errors import UsageError
from arl_cli.options import option

SPACES = " "  # as a separator: any run of spaces and tabs
SEPARATOR_WORDS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "bar": "|",
    "pipe": "|",
    "space": SPACES,
    "spaces": SPACES,
    "whitespace": SPACES,
    "\\s+": SPACES,
}


@dataclass(frozen=True)
class ReadOptions:
    """None means "find it out". After reading, a copy holds what was found."""

    sep: str | None = option(
        None, "Reading", "CHAR", "Field separator, or tab or space.",
        parse=lambda sep: SEPARATOR_WORDS.get(sep.lower(), sep),
    )  # fmt: skip
    decimal: str | None = option(None, "Reading", "CHAR", "Decimal mark: '.' or ','.")
    encoding: str | None = option(None, "Reading", "NAME", "Text encoding, such as cp1252.")
    header: bool | None = option(None, "Reading", None, "The first line is names, even if numbers.")
    skip_rows: int | None = option(None, "Reading", "N", "Lines above the header.")
    na: tuple[str, ...] = option((), "Reading", "VALUE", "Also means missing. Repeat for more.")
    ordered: tuple[str, ...] = option(
        (), "Columns", "LEVELS", "An order of levels, such as 'low,mid,high'. Repeat for more."
    )
    sheet: str | None = option(None, "Reading", "NAME", "Sheet of a workbook, or its number.")
    max_cells: int = option(500_000_000, "Reading", "N", "Refuse a larger matrix.")
    transpose: bool = option(False, "Reading", None, "The file has a row per measure.")
    join: str | None = option(
        None, "Reading", "FILE", "Add its columns, matching the first of each."
    )
    sample: int | None = option(None, "Reading", "N", "Work on about N rows of a large table.")

    def __post_init__(self) -> None:
        if self.sample is not None and self.sample < 10:
            raise UsageError("--sample must be at least 10, such as 50000.")
        if self.sep is not None and (len(self.sep) != 1 or self.sep in '"\r\n'):
            raise UsageError("--sep takes one character, or the word tab or space.")
        if self.decimal not in (None, ".", ","):
            raise UsageError("--decimal takes '.' or ','.")
        if self.skip_rows is not None and self.skip_rows < 0:
            raise UsageError("--skip-rows must be at least 0.")
        if any("," not in order for order in self.ordered):
            raise UsageError("--ordered takes levels from low to high, such as 'low,mid,high'.")
        if self.max_cells < 1:
            raise UsageError("--max-cells must be at least 1.")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise UsageError(
                    f"--encoding {self.encoding} is unknown. Try utf-8, utf-16 or cp1252."
                ) from None
