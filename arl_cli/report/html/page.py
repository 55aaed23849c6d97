"""Fill the template. It escapes every value, and nothing is ever marked as safe."""

import shlex
from importlib.resources import files
from pathlib import PurePath

import numpy as np
from jinja2 import Environment, StrictUndefined

from arl_cli import __version__
from arl_cli.analysis.findings import Finding
from arl_cli.analysis.pictures import EffectPicture, SelectionPictures
from arl_cli.analysis.select import Analysis
from arl_cli.arrays import quantiles
from arl_cli.files import STANDARD_STREAM
from arl_cli.method.families.likelihood import Scale
from arl_cli.report import figures, interactions, phrases
from arl_cli.report.html import drawings
from arl_cli.report.html.forest import draw_forest
from arl_cli.report.model_rows import describe_joint
from arl_cli.table.roles import Task
from arl_cli.wording import count, listing, percent, visible

MOST_ROWS = 300
LIKELY = 0.2  # a column that was not selected is listed from this probability up
SCALE_GLOSSES = {
    Scale.DIFFERENCE: "0 means no difference.",
    Scale.RATIO: "x1 means no difference, and x1.2 a fifth more.",
    Scale.ODDS_RATIO: "Odds are the chance for over the chance against; x1 means no difference.",
    Scale.RATE_RATIO: "x1 means no difference, and x1.2 a fifth more events.",
    Scale.HAZARD_RATIO: "The hazard is the rate of the event at any moment; above x1 means sooner.",
}


def _about_target(analysis: Analysis) -> str:
    """Its base rate, or its spread."""
    target, outcome = analysis.report.overview.target, analysis.outcome
    if target.task is Task.AMOUNTS:
        present, weights = outcome.y > 0, outcome.weights
        usual = float(quantiles(outcome.y[present], weights[present], np.array([0.5]))[0])
        return (
            f"{target.name} is above zero in {phrases.share(weights @ present / weights.sum())} of "
            f"the rows, and there it has a median of {figures.trimmed(usual, usual / 100)}."
        )
    if target.classes:
        ranked = sorted(
            zip(phrases.class_shares(analysis), target.classes, strict=True), reverse=True
        )
        if target.task is Task.ORDERED:
            ranked = list(zip(phrases.class_shares(analysis), target.classes, strict=True))
        rates = [f"{name} in {phrases.share(share)}" for share, name in ranked]
        return f"{target.name} is {listing(rates, 6)} of the rows."
    values = quantiles(outcome.y, outcome.weights, np.array([0.25, 0.5, 0.75]))
    values = np.exp(values) if target.transform else values
    step = (values[2] / 2 - values[0] / 2 or abs(target.mean or 1.0)) / 20
    low, middle, high = (figures.trimmed(value, step) for value in values.tolist())
    spread = f"a median of {middle}, and half of the rows lie from {low} to {high}."
    if target.events is not None:
        rows = analysis.report.overview.input.sampled_from or len(outcome.y)
        seen = f"The event was seen in {target.events:,} of {count(rows, 'row')}."
        return f"{seen} Seen or not, {target.name} has {spread}"
    return f"{target.name} has a mean of {figures.trimmed(target.mean or 0.0, step)} and {spread}"


def render_page(
    analysis: Analysis, pictures: SelectionPictures, file: str, command: list[str]
) -> str:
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
    target, gloss = str(overview.target.name), SCALE_GLOSSES[analysis.target.family.scale]
    classes = analysis.target.classes if analysis.target.task is Task.CLASSIFICATION else ()
    if analysis.target.task is Task.AMOUNTS:
        gloss = (
            f"For any, it is the odds of being above zero; for size, the typical amount. {gloss}"
        )
    sections: dict[str, list[tuple[Finding, EffectPicture]]] = {}
    for finding, picture in pictures.effects:
        sections.setdefault(picture.label, []).append((finding, picture))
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
        about_target=_about_target(analysis),
        forest=draw_forest(report),
        sections=sections,
        classes=classes,
        subject=f"{target} = {classes[1]}"
        if len(classes) == 2
        else "each class"
        if classes
        else target,
        effects=figures.by_column(report.effects),
        figures=figures,
        describe_joint=describe_joint,
        together=interactions,
        scale=analysis.target.family.scale,
        scale_gloss=gloss,
        command=shlex.join(command),
        columns=list(phrases.columns_by_rank(report).values()),
        held_out={step.column: step.shown for step in report.path},
        others=sorted(others, key=lambda pair: -pair[1]),
        most_rows=MOST_ROWS,
    )
