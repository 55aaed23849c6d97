"""Fill the template. It escapes every value, and nothing is ever marked as safe."""

from importlib.resources import files
from pathlib import PurePath

from jinja2 import Environment, StrictUndefined

from arl_cli import __version__
from arl_cli.analysis.pictures import SelectionPictures
from arl_cli.analysis.select import Analysis
from arl_cli.files import STANDARD_STREAM
from arl_cli.method.terms.protocol import Shape
from arl_cli.report import phrases
from arl_cli.report.html import drawings
from arl_cli.wording import count, listing, percent, visible

MOST_ROWS = 300
LIKELY = 0.2  # a column that was not selected is listed from this probability up
SHAPE_NAMES = {
    Shape.LINEAR: "in a straight line",
    Shape.MONOTONE: "steadily, with a bend",
    Shape.CURVED: "along a curve",
    Shape.LEVELS: "by level",
    Shape.MISSING: "by whether it is missing",
}


def render_page(analysis: Analysis, pictures: SelectionPictures, file: str) -> str:
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Control characters are spelled out, as in the terminal. Markup is the template's own.
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    environment.filters |= {"percent": percent, "listing": listing, "count": count}
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    report, overview = analysis.report, analysis.report.overview
    selected = set(report.selected)
    others = [(n, p) for n, p in report.probabilities.items() if p >= LIKELY and n not in selected]
    target = phrases.target_label(overview)
    return environment.from_string(template).render(
        analysis=analysis,
        report=report,
        overview=overview,
        pictures=pictures,
        phrases=phrases,
        drawings=drawings,
        file="standard input" if file == STANDARD_STREAM else PurePath(file).name,
        version=__version__,
        target=target,
        drawn_target=analysis.kind.drawn.format(target),
        columns=list(phrases.columns_by_rank(report).values()),
        held_out={step.column: step.score for step in report.path},
        others=sorted(others, key=lambda pair: -pair[1]),
        shape_names=SHAPE_NAMES,
        most_rows=MOST_ROWS,
    )
