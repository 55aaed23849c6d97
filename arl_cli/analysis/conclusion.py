"""The closing line of `arl evaluate`."""

import math

from arl_cli.evaluation.plan import NO_SELECTION, Method
from arl_cli.evaluation.scores import Score
from arl_cli.method.targets.measures import HIGHER_IS_BETTER
from arl_cli.method.targets.protocol import TargetKind
from arl_cli.wording import listing

Scores = dict[str, Score]  # by measure
MEASURE_NAMES = {"log_loss": "log loss", "auc": "AUC"}


def conclude(
    scores: dict[str, Scores], methods: list[Method], guesses: list[Scores], kind: TargetKind
) -> str:
    measure = kind.judged_by[0]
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
    skilled = [
        name
        for name, own in scores.items()
        if any(
            all(_verdict(own[by] - guess[by], by) == 1 for guess in guesses)
            for by in kind.judged_by
        )
    ]
    if not skilled:
        latest = " or the latest rows" * (len(guesses) > 1)
        return f"{line}, and no method clearly beat guessing {kind.guess}{latest}."
    ranking = [scores[name]["auc"].mean for name in skilled if "auc" in scores[name]]
    if ranking and not math.isnan(max(ranking)):
        return f"{line}. With an AUC of {max(ranking):.2f}, the best method clearly beats guessing."
    return f"{line}."


def _verdict(gap: Score, measure: str) -> int:
    """1 if clearly better, -1 if clearly worse, else 0."""
    if not gap.differs_from_zero:
        return 0
    return 1 if (gap.mean > 0) == (measure in HIGHER_IS_BETTER) else -1
