"""An interaction in a sentence."""

from arl_cli.analysis.interactions import Interaction
from arl_cli.analysis.overview import Overview
from arl_cli.report.figures import ends, sizes, trimmed, what_differs
from arl_cli.wording import percent


def joined(words: list[str], comma: str = "") -> str:
    return f"{comma} and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def conditions(interaction: Interaction) -> list[dict[str, str]]:
    """Per contrast, the other members' values, with the digits that tell them apart."""

    def shown(name: str, value: float | str) -> str:
        if isinstance(value, str):
            return value
        every = (contrast.where[name] for contrast in interaction.contrasts)
        gaps = [abs(other / 2 - value / 2) for other in every if not isinstance(other, str)]
        return trimmed(value, min(filter(None, gaps), default=abs(value) / 2) / 20)

    return [
        {name: shown(name, value) for name, value in contrast.where.items()}
        for contrast in interaction.contrasts
    ]


def describe_interaction(overview: Overview, interaction: Interaction) -> str:
    said = f"{joined(interaction.members)} act together ({percent(interaction.probability)})"
    if not interaction.contrasts:
        return f"{said}, though the model cannot size that."
    cases: list[str] = []
    for contrast, where in zip(interaction.contrasts, conditions(interaction), strict=True):
        short = cases and len(where) == 1
        clauses = [f"{'it' if short else name} is {value}" for name, value in where.items()]
        cases.append(f"{' '.join(sizes(interaction, contrast))} where {joined(clauses)}")
    what = what_differs(overview, interaction.scale, interaction.of)
    if what != overview.target.name:
        what = f"the {what[0].lower()}{what[1:]}"
    start, end = ends(interaction.contrasts[0])
    return (
        f"{said}: as {interaction.column} goes from {start} to {end}, the change in {what} is "
        f"{joined(cases, ',')}."
    )
