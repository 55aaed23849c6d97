"""How missing values and numbers look, for quick judgements of single cells."""

import re

# Missing in a numeric column. In a text column each is a level like any other.
MISSING_WORDS = frozenset(
    {
        *("", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "<na>", "nat", "null", "(null)", "none"),
        *("nil", "missing", "\\n", "?", "-", "--", "---", "–", "—", ".", "..", "...", "…"),
        *("#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#nv"),
    }
)
# Missing in a text target too. "None" and "-" are not here: both make good class names.
MISSING_CLASS_WORDS = frozenset({"na", "n/a", "nan", "<na>", "null", "?", "#n/a"})

# As a cell that a spreadsheet takes for a number, in the syntax of Polars.
NUMBER_PATTERN = (
    r"[+-]?\p{Sc}?(?:[0-9][0-9.,' \xa0]*|[.,][0-9]+|inf)(?:[eE][+-]?[0-9]+)? ?[%\p{Sc}]?"
)
_NUMBER = re.compile(
    r"[(+\-−–$€£¥ ]*(\d{1,3}([.,' \xa0\u202f]\d{2,3})*[.,' \xa0\u202f]\d{3}|\d*)"
    r"([.,]\d+|(?<=\d)[.,]?)([eE][+-]?\d+)?[ \xa0]?[%$€£¥)\-]?"
)


def is_number(cell: str) -> bool:
    return len(cell) < 60 and _NUMBER.fullmatch(cell) is not None


def is_label(cell: str) -> bool:
    return cell.lower() not in MISSING_WORDS and not is_number(cell)


def rough_value(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
