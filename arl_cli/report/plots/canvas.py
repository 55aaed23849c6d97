"""What the plots share: a style, readable labels, and saving."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from arl_cli.files import writing
from arl_cli.wording import visible

BLUE, GREEN, ORANGE, GREY = "#0072b2", "#009e73", "#d55e00", "#999999"


@contextmanager
def canvas(file: str, width: float, height: float) -> Iterator[Figure]:
    """A figure that is saved, in the format of its suffix, when the block ends."""
    style = rc_context(
        {
            "text.parse_math": False,  # a column may be called $x$
            "text.usetex": False,
            "svg.fonttype": "none",
            "svg.hashsalt": "arl",
            "font.size": 9,
            "axes.titlesize": 10,
            "axes.spines.top": False,
            "axes.spines.right": False,
        }
    )
    with style, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(width, height), layout="constrained", dpi=110)
        yield figure
        format = Path(file).suffix.lower().removeprefix(".")
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        with writing(file) as stream:
            figure.savefig(stream, format=format, metadata=undated)


def wrapped(sentence: str, width: int = 130) -> str:
    return textwrap.fill(visible(sentence), width, max_lines=3)


def draw_message(file: str, message: str) -> None:
    with canvas(file, 7, 1.5) as figure:
        figure.text(0.5, 0.5, wrapped(message, 80), ha="center", va="center", fontsize=11)
