"""What an evaluation compares, and on which splits. Free of heavy imports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from arl_cli.errors import UsageError
from arl_cli.method.settings import (
    SIZE_NEEDS_STABILITY,
    BaselineName,
    Penalty,
    RefitKind,
    Rule,
    Settings,
)
from arl_cli.options import option

NO_SELECTION = "all"
DEFAULT_FOLDS = 5
RULE_PREFIXES = {Rule.COUNTS: "arl", Rule.STRATA: "strata"}


@dataclass(frozen=True)
class Splitting:
    folds: int | None = option(None, "Evaluation", "N", f"Folds; by default {DEFAULT_FOLDS}.")
    repeats: int = option(1, "Evaluation", "N", "Times to draw the splits.")
    holdout: float | None = option(None, "Evaluation", "SHARE", "Test on this share of the rows.")
    test: str | None = option(None, "Evaluation", "FILE", "Test on another file.")

    def __post_init__(self) -> None:
        ways = {"--folds": self.folds, "--holdout": self.holdout, "--test": self.test}
        given = [option for option, value in ways.items() if value is not None]
        if len(given) > 1:
            raise UsageError(f"{' and '.join(given)} each choose the test rows. Pass only one.")
        if self.test is not None and self.repeats > 1:
            raise UsageError("--test gives one split, so --repeats has nothing to vary. Drop one.")
        if self.folds is not None and self.folds < 2:
            raise UsageError("--folds must be at least 2.")
        if self.repeats < 1:
            raise UsageError("--repeats must be at least 1.")
        if self.holdout is not None and not 0 < self.holdout < 1:
            raise UsageError("--holdout must lie above 0 and below 1, such as 0.2.")


@dataclass(frozen=True)
class Method:
    name: str
    settings: Settings
    baseline: str  # the name of its own baseline; one that has none names itself
    has_refit: bool = True  # whether --refit was given

    @property
    def is_scored_as_printed(self) -> bool:
        """By the predictions of the model that `select` prints."""
        if self.settings.selects_apart:
            return False
        is_model = self.settings.rule is Rule.MODEL and not self.has_refit
        return is_model or self.settings.refit is RefitKind.CURVES


def list_methods(
    shared: Settings,
    baselines: list[BaselineName],
    rules: list[Rule],
    tops: Sequence[int] = (),
    refit: RefitKind | None = None,
) -> list[Method]:
    """Each rule after its own baseline, which has that rule's penalty and tolerance. Without
    a `refit`, the model is scored by its own predictions."""
    shared = replace(shared, refit=refit or shared.refit)
    if not {Rule.NONE, Rule.COUNTS, Rule.STRATA}.intersection(rules):
        shared = replace(shared, baseline=baselines[0])  # so that a warning can name it
    if shared.tune and Rule.COUNTS not in rules:
        raise UsageError("--tune tunes --rule counts. Add that rule, or leave out --tune.")
    if shared.penalty is Penalty.SIZE and set(baselines) != {BaselineName.STABILITY}:
        raise UsageError(SIZE_NEEDS_STABILITY)
    methods: dict[str, Method] = {}
    for baseline in baselines:
        for rule in (rule for rule in (Rule.NONE, Rule.COUNTS, Rule.STRATA) if rule in rules):
            settings = replace(shared, baseline=baseline, rule=rule, tune=False)
            recipe = settings.whole_recipe
            alone = replace(settings, rule=Rule.NONE, penalty=recipe.penalty, tol=recipe.tol)
            name = f"{baseline}-1se" if recipe.penalty is Penalty.ONE_SE else str(baseline)
            if name in methods and methods[name].settings != alone:
                name += "-tight"  # the strata rule's, which differs in tolerance only
            methods[name] = Method(name, alone, name)
            if rule is not Rule.NONE:
                ruled = f"{RULE_PREFIXES[rule]}-{baseline}"
                methods[ruled] = Method(
                    ruled, replace(settings, tune=shared.tune and rule is Rule.COUNTS), name
                )
    standing_alone = (
        {"bayes": replace(shared, rule=Rule.BAYES, tune=False)} if Rule.BAYES in rules else {}
    )
    if Rule.MODEL in rules:
        standing_alone["model"] = replace(shared, rule=Rule.MODEL, tune=False)
    standing_alone |= {f"top-{top}": replace(shared, top=top, tune=False) for top in sorted(tops)}
    return [
        *methods.values(),
        *(
            Method(name, method_settings, name, refit is not None)
            for name, method_settings in standing_alone.items()
        ),
    ]
