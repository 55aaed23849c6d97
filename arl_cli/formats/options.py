"""What the user may say about how to read a file. Free of heavy imports."""

from dataclasses import dataclass

from arl_cli.errors import UsageError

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

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    na: tuple[str, ...] = ()
    sheet: str | None = None
    max_cells: int = 500_000_000
    transpose: bool = False
    join: str | None = None

    def __post_init__(self) -> None:
        if self.sep is not None and (len(self.sep) != 1 or self.sep in '"\r\n'):
            raise UsageError("--sep takes one character, or the word tab or space.")
        if self.decimal not in (None, ".", ","):
            raise UsageError("--decimal takes '.' or ','.")
        if self.skip_rows is not None and self.skip_rows < 0:
            raise UsageError("--skip-rows must be at least 0.")
        if self.max_cells < 1:
            raise UsageError("--max-cells must be at least 1.")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise UsageError(
                    f"--encoding {self.encoding} is unknown. Try utf-8, utf-16 or cp1252."
                ) from None
