"""Options that were given, but that the others leave nothing to do."""

from collections.abc import Sequence

from arl_cli.method.settings import Missing, RefitKind, Rule, Settings
from arl_cli.options import flag_of
from arl_cli.table.roles import Roles

OF_THE_BASELINE = ("baseline", "penalty", "tol")
OF_THE_COUNTS = ("subsets", "min_subset", "co_occurrence", "touched_only")
OF_THE_FINDINGS = ("fdr", "no_interactions", "hidden_sites", "missing")


def idle_in_selecting(settings: Settings, roles: Roles) -> list[str]:
    given, warnings = _given(settings, roles), []
    if settings.top is not None:
        warnings += _say(
            given, ("rule", *OF_THE_BASELINE, *OF_THE_COUNTS), "--top chooses the columns by itself"
        )
    elif settings.rule.rests_on_findings:
        warnings += _say(
            given,
            (*OF_THE_BASELINE, *OF_THE_COUNTS),
            f"--rule {settings.rule} selects from the findings",
        )
    elif settings.rule is not Rule.COUNTS:
        warnings += _say(given, OF_THE_COUNTS, f"--rule {settings.rule} counts no picks in subsets")
    if not settings.findings:
        warnings += _say(given, OF_THE_FINDINGS, "--no-findings was given")
    return warnings


def idle_in_evaluating(methods: Sequence[Settings], roles: Roles) -> list[str]:
    shared = methods[-1]  # a baseline's own entry has its rule's penalty filled in
    given, warnings = _given(shared, roles), []
    if not any(method.has_baseline for method in methods):
        warnings += _say(given, OF_THE_BASELINE, "no method that is compared has a baseline")
    if not any(method.rule is Rule.COUNTS and method.has_baseline for method in methods):
        warnings += _say(given, OF_THE_COUNTS, "--rule counts is not compared")
    if all(method.selects_apart and method.refit is not RefitKind.CURVES for method in methods):
        warnings += _say(
            given,
            OF_THE_FINDINGS,
            "no method that is compared uses the findings (--rule model does)",
        )
    return warnings


def _given(settings: Settings, roles: Roles) -> set[str]:
    names = ("rule", *OF_THE_BASELINE, *OF_THE_COUNTS, "fdr")
    changed = {name: getattr(settings, name) != getattr(Settings, name) for name in names}
    changed |= {"no_interactions": not settings.interactions, "hidden_sites": roles.hidden_sites}
    changed["missing"] = settings.missing is Missing.MEDIAN  # the lasso's way in any case
    return {name for name, is_changed in changed.items() if is_changed}


def _say(given: set[str], names: Sequence[str], reason: str) -> list[str]:
    if not (flags := [flag_of(name) for name in names if name in given]):
        return []
    verb, them = ("has", "it") if len(flags) == 1 else ("have", "them")
    return [f"{' and '.join(flags)} {verb} no effect, as {reason}. Leave {them} out."]
