"""Probabilities and findings under the user's own names, and what to say about them."""

from dataclasses import dataclass

import numpy as np

from arl_cli.dataset.features import Features
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.terms.protocol import Shape
from arl_cli.wording import count, listing, percent

# By judgement; it decides only whether a note is printed.
UNLIKELY = 0.5

SHAPE_WORDS = {
    Shape.LINEAR: "",
    Shape.MONOTONE: " through a steady bend",
    Shape.CURVED: " through a curve",
    Shape.LEVELS: "",
    Shape.MISSING: " through its gaps",
    Shape.CYCLE: " in a cycle",
}


@dataclass(frozen=True)
class Finding:
    members: list[str]  # most probable first
    probability: float
    shape: Shape
    direction: int | None


def name_posterior(
    features: Features, posterior: Posterior | None
) -> tuple[dict[str, float], list[Finding]]:
    if posterior is None:
        return {}, []
    candidates, offered = features.problem.candidates, features.dataset.offered
    names = [offered[column_index].name for column_index in candidates.tolist()]
    in_file_order = np.argsort(candidates).tolist()
    return {
        names[candidate]: float(posterior.probabilities[candidate]) for candidate in in_file_order
    }, [
        Finding(
            [names[member] for member in found.members],
            found.probability,
            found.shape,
            found.direction,
        )
        for found in posterior.findings
    ]


def chance_in_words(name: str, probability: float | None, finding: Finding | None) -> str:
    if probability is None:
        return ""
    said = (
        f"The probability that {name} matters, given all the other columns, is "
        f"{percent(probability)}"
    )
    if finding is None:
        return f"{said}; it is in no finding."
    trend = {1: " upwards", -1: " downwards", None: ""}[finding.direction]
    if len(finding.members) == 1:
        if finding.shape is Shape.LEVELS:
            return f"{said}. It is a finding of its own."
        if finding.shape is Shape.INTERACTION:
            return f"{said}. It is a finding of its own, and acts only together with others."
        manner = SHAPE_WORDS[finding.shape] or " in a straight line"
        return f"{said}. It is a finding of its own, and runs{trend}{manner}."
    others = listing([member for member in finding.members if member != name])
    return (
        f"{said}. It shares a finding with {others}: the data cannot tell them apart, but at "
        f"least one matters ({percent(finding.probability)})."
    )


def unlikely_note(
    selected: list[str], probabilities: dict[str, float], findings: list[Finding]
) -> list[str]:
    found = {member for finding in findings for member in finding.members}
    unlikely = [n for n in selected if n not in found and probabilities.get(n, 1.0) < UNLIKELY]
    if len(unlikely) <= len(selected) / 2:
        return []
    return [
        f"{len(unlikely):,} of the {count(len(selected), 'selected column')} "
        f"{'is' if len(unlikely) == 1 else 'are'} unlikely to matter given the others; "
        "--rule bayes keeps to the findings."
    ]


def posterior_notes(features: Features, posterior: Posterior) -> list[str]:
    problem, notes = features.problem, []
    if posterior.inclusion is None:
        if len(problem.candidates):
            notes.append(
                "No probability could be worked out: too few independent rows vary. "
                "Each is given as 0."
            )
        return notes
    if posterior.rows < len(problem.evidence_rows(0, problem.sample.rows)):
        notes.append(f"The probabilities come from a seeded sample of {posterior.rows:,} rows.")
    if posterior.unsettled:
        notes.append(
            "The sampler's chains still disagreed when its budget ran out, so the probabilities "
            "are rough. Compare with another --seed."
        )
    if posterior.full:
        notes.append(
            "More columns seem to matter than the sampler has room for, so some probabilities "
            "are too low."
        )
    if posterior.is_diffuse:
        notes.append(
            "The signal is spread over many columns that can stand in for each other, so few are "
            "sure. --top N picks the N that predict best together."
        )
    return notes
