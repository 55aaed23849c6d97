"""The closing line of `arl evaluate`."""

import math

import numpy as np

from arl_cli.dataset.targets.protocol import Target
from arl_cli.evaluation.plan import NO_SELECTION, Method
from arl_cli.evaluation.scores import Score
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.measures import HIGHER_IS_BETTER
from arl_cli.wording import listing

Scores = dict[str, Score]  # by measure
MEASURE_NAMES = {"log_loss": "log loss", "auc": "AUC"}


def conclude(
    scores: dict[str, Scores], methods: list[Method], guesses: list[Scores], target: Target
) -> str:
    measure = metrics_of(target.family).judged_by[0]
    noun = f"the held-out {MEASURE_NAMES.get(measure, 'score')}"

    def changes(pairs: dict[str, str]) -> str:
        gaps = {
            name: scores[name][measure] - scores[other][measure] for name, other in pairs.items()
        }
        said = [
            f"{verb} {noun} for {listing(names, 10)}"
            for verb, sign in (("improved", 1), ("worsened", -1))
            if (
                names := [
                    f"{n} (by {abs(g.mean):.2g})"
                    for n, g in gaps.items()
                    if _verdict(g, measure) == sign
                ]
            )
        ]
        return " and ".join(said) or f"made no measurable difference to {noun}"

    rescues = {method.name: method.baseline for method in methods if method.name != method.baseline}
    others = [m.name for m in methods if not rescues or not m.settings.has_baseline]
    sentences = [f"The rescue {changes(rescues)}"] if rescues else []
    if others:
        against_all = changes(dict.fromkeys(others, NO_SELECTION))
        sentences.append(f"Against using every feature, selecting {against_all}")
    line = ". ".join(sentences)
    # The latest rows are a noisy guess, so it is enough to beat them on average.
    plain, *recent = guesses
    skilled = [
        name
        for name, by_metric in scores.items()
        if any(
            _verdict(by_metric[by] - plain[by], by) == 1
            and all(_gain(by_metric[by] - guess[by], by) > 0 for guess in recent)
            for by in metrics_of(target.family).judged_by
        )
    ]
    if skilled and "log_loss" in plain:
        honest = [
            name for name in skilled if scores[name]["log_loss"].mean <= plain["log_loss"].mean
        ]
        if not (skilled := honest):
            return (
                f"{line}. The rows are ranked better than by chance, but no method's probabilities "
                "are clearly better than a guess: by log loss they are overconfident."
            )
    if not skilled:
        latest = " or the latest rows" if recent else ""
        return f"{line}, and no method clearly beat guessing {target.guess}{latest}."
    ranking = [scores[name]["auc"].mean for name in skilled if "auc" in scores[name]]
    if ranking and not math.isnan(max(ranking)):
        return f"{line}. With an AUC of {max(ranking):.2f}, the best method clearly beats guessing."
    return f"{line}."


def _verdict(gap: Score, measure: str) -> int:
    """1 if clearly better, -1 if clearly worse, else 0."""
    return int(np.sign(_gain(gap, measure))) if gap.differs_from_zero else 0


def _gain(gap: Score, measure: str) -> float:
    return gap.mean if measure in HIGHER_IS_BETTER else -gap.mean
