"""`arl explain`: why a column or feature is in or out, read off the selection itself."""

from dataclasses import replace

import numpy as np

from arl_cli.analysis.comparison import EffectComparison, compare_effects
from arl_cli.analysis.explanation import ExplainReport, Explanation, MemberRow, Partner
from arl_cli.analysis.findings import chance_in_words
from arl_cli.analysis.result import GroupWithSets, Reason
from arl_cli.analysis.select import Analysis, why_selected
from arl_cli.arrays import Ints
from arl_cli.dataset.features import Features
from arl_cli.method.counts.rescue import partner_counts
from arl_cli.method.settings import RefitKind, Rule
from arl_cli.method.strata.rule import Evidence, Standing
from arl_cli.method.strata.verdicts import Redundancy
from arl_cli.names import NameFinder
from arl_cli.wording import count, listing


def find_subjects(features: Features, typed: list[str]) -> list[str]:
    """Check the names before any fitting."""
    names = [column.name for column in features.dataset.table.columns]
    names += [feature.name for feature in features.encoder.features]
    return list(NameFinder(names, "column or feature").find_all(typed, "`arl explain`"))


def explain_selection(
    features: Features, analysis: Analysis, subjects: list[str], with_effects: bool = True
) -> ExplainReport:
    explainer, report = _Explainer(features, analysis), analysis.report
    members = dict.fromkeys(name for group in report.groups for name in group.members)
    finding_of = {member: found for found in report.findings for member in found.members}

    unclear = {effect.column for effect in report.effects if effect.clearance <= 0}

    def with_chance(one: Explanation, in_words: bool = True) -> Explanation:
        probability, finding = report.probabilities.get(one.column), finding_of.get(one.column)
        # No direction is claimed that the column's own interval leaves open.
        described = (
            replace(finding, direction=None) if finding and one.column in unclear else finding
        )
        words = chance_in_words(one.column, probability, described) if in_words else ""
        return replace(
            one,
            text=f"{one.text} {words}".rstrip(),
            levels=[with_chance(level, in_words=False) for level in one.levels],
            probability=probability,
            finding=finding,
            interactions=[
                interaction
                for interaction in report.interactions
                if one.column in interaction.members
            ],
        )

    explanations = [with_chance(explainer.of_name(name)) for name in subjects or members]
    if with_effects:
        relations = compare_effects(features, analysis, [one.column for one in explanations])

        def related(one: Explanation) -> Explanation:
            relation = vars(relations.get(one.column, EffectComparison()))
            return replace(one, levels=list(map(related, one.levels)), **relation)

        explanations = list(map(related, explanations))
    asked = {e.name for top in explanations for e in (top, *top.levels)}
    groups = [group for group in report.groups if asked.intersection(group.members)]
    grids = {
        group.id: [
            MemberRow(
                with_chance(explainer.of_feature(feature_index), in_words=False),
                explainer.picks[:, feature_index],
                features.names[feature_index] in asked,
            )
            for feature_index in explainer.members_of(group).tolist()
        ]
        for group in groups
    }
    threshold = analysis.selection.settings.co_occurrence
    return ExplainReport(
        report.overview,
        explanations,
        groups,
        report.subsets,
        report.notes,
        bool(subjects),
        grids,
        analysis.idle_notes,
        threshold,
        list(dict.fromkeys(effect.column for effect in report.effects if effect.in_model)),
    )


class _Explainer:
    def __init__(self, features: Features, analysis: Analysis) -> None:
        report = analysis.report
        self.features, self.selection = features, analysis.selection
        self.settings = analysis.selection.settings
        subsets = analysis.selection.subsets
        self.picks = subsets.picks if subsets else np.zeros((0, len(features.names)), dtype=bool)
        self._index_of = {name: feature_index for feature_index, name in enumerate(features.names)}
        self._original = report.overview.originals()
        self._encoded = {feature.name: feature for feature in features.encoder.features}
        self._groups_of: dict[int, list[GroupWithSets]] = {}
        for group in report.groups:
            for feature_index in self.members_of(group).tolist():
                self._groups_of.setdefault(feature_index, []).append(group)
        self._known: dict[int, Explanation] = {}

    def members_of(self, group: GroupWithSets) -> Ints:
        return self.selection.groups[group.id - 1]

    def of_name(self, name: str) -> Explanation:
        if name in self._index_of:
            return self.of_feature(self._index_of[name])
        if name in self._original:
            return self._of_copy(name)
        if reason := self.features.dataset.dropped.get(name):
            text = f"{name} is out: it was left out before any fit ({reason})."
            return Explanation(name, name, False, Reason.LEFT_OUT, text)
        return self._of_categorical(name)

    def _column_of(self, feature: str) -> str:
        return self.features.encoder.schemas[self._encoded[feature].column].name

    def _of_copy(self, name: str) -> Explanation:
        original, column = self.of_name(self._original[name]), self._column_of(name)
        copy = f"an exact copy of {original.name}, up to scale and sign"
        if column in self.features.dataset.roles.keep:
            text = f"{name} is in: --keep asks for it, though it is {copy}."
            return Explanation(name, column, True, Reason.KEPT, text)
        fate = "is selected" if original.selected else "is not selected either"
        text = f"{name} is out: it is {copy}, which was fitted in its place and {fate}."
        return Explanation(name, column, False, Reason.DUPLICATE, text)

    def _of_categorical(self, name: str) -> Explanation:
        levels = [self.of_name(level) for level in self._encoded if self._column_of(level) == name]
        if not levels:
            text = f"{name} is out: it gives no feature that varies."
            return Explanation(name, name, False, Reason.LEFT_OUT, text)
        lead = min(levels, key=lambda level: list(Reason).index(level.reason))
        chosen = [level.name for level in levels if level.selected]
        if len(levels) == 1:
            text = f"{name} is {'in' if chosen else 'out'}, as its one feature is. {lead.text}"
        elif chosen:
            text = (
                f"{name} is in: {len(chosen)} of its {len(levels)} levels "
                f"{'is' if len(chosen) == 1 else 'are'} selected ({listing(chosen, 3)})."
            )
        else:
            text = f"{name} is out: none of its {len(levels)} levels is selected."
        return Explanation(
            name,
            name,
            lead.selected,
            lead.reason,
            text,
            baseline=any(level.baseline for level in levels),
            group=lead.group,
            chosen_in=sorted({subset for level in levels for subset in level.chosen_in}),
            levels=levels,
        )

    def of_feature(self, feature_index: int) -> Explanation:
        if feature_index not in self._known:
            facts = self._facts(feature_index)
            verdict = f"{facts.name} is {'in' if facts.selected else 'out'}"
            self._known[feature_index] = replace(
                facts, text=f"{verdict}: {self._because(feature_index, facts)}."
            )
        return self._known[feature_index]

    def _facts(self, feature_index: int) -> Explanation:
        selection, strata = self.selection, self.selection.strata
        groups = self._groups_of.get(feature_index, [])
        partners = []
        if groups and self.picks[:, feature_index].any():
            members = np.unique(np.concatenate([self.members_of(group) for group in groups]))
            counts = partner_counts(self.picks, feature_index, members)
            ranked = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
            partners = [Partner(self.features.names[members[i]], int(counts[i])) for i in ranked]
        evidence = strata.evidence.get(feature_index) if strata else None
        if selection.selected[feature_index]:
            reason = why_selected(self.features, selection, feature_index)
        elif not self.settings.has_baseline:
            reason = Reason.NOT_PICKED
        elif evidence:
            reason = Reason.REJECTED
        elif strata and feature_index in strata.stands_for:
            reason = Reason.REDUNDANT
        else:
            reason = Reason.NOT_RESCUED if groups and selection.subsets else Reason.NOT_PICKED
        flips_at = None
        if partners and reason in (Reason.RESCUED, Reason.NOT_RESCUED):
            flips_at = partners[0].count - (reason is Reason.NOT_RESCUED)
        return Explanation(
            self.features.names[feature_index],
            self.features.columns[feature_index],
            bool(selection.selected[feature_index]),
            reason,
            baseline=self.settings.has_baseline and bool(selection.baseline.picked[feature_index]),
            group=groups[0].id if groups else None,
            chosen_in=(np.flatnonzero(self.picks[:, feature_index]) + 1).tolist(),
            partners=partners,
            flips_at=flips_at,
            evidence=evidence,
        )

    def _because(self, feature_index: int, facts: Explanation) -> str:
        settings = self.settings
        if facts.reason is Reason.KEPT:
            return "--keep puts it in every fit, with no penalty"
        if not settings.has_baseline:
            return self._without_baseline(feature_index, facts)
        said = f"the {settings.baseline} baseline {'picked' if facts.baseline else 'dropped'} it"
        if facts.evidence:
            joint = "and" if facts.baseline == facts.selected else "but"
            return f"{said}, {joint} {_weighed(facts.evidence, facts.group)}"
        if facts.reason is Reason.REDUNDANT and self.selection.strata:
            leader = self.features.names[self.selection.strata.stands_for[feature_index]]
            return (
                f"it stays correlated with {leader} within the subpopulations, "
                "and that one stands for both"
            )
        if facts.selected and facts.baseline:
            return said
        if settings.rule is Rule.NONE:
            return f"{said}, and --rule none tries no rescue"
        if facts.group is None:
            which = "that holds a baseline pick" if settings.touched_only else "to be rescued from"
            return f"{said}, and at --corr {settings.corr:g} it is in no group {which}"
        if settings.rule is Rule.STRATA:
            return f"{said}, and {self._why_group_is_left(feature_index)}"
        return f"{said}, {self._counted(facts)}"

    def _without_baseline(self, feature_index: int, facts: Explanation) -> str:
        ranked, problem = self.selection.ranked, self.features.problem
        if ranked is not None:
            if self.settings.refit is RefitKind.TREES:
                top = f"--top {self.settings.top}"
                if facts.selected:
                    return f"it is among the columns that boosted trees missed most, under {top}"
                return f"boosted trees missed it less than the columns of {top}"
            if not facts.selected:
                return f"at each step of --top {self.settings.top} another column added more"
            step = problem.kept_columns + ranked.index(problem.column[feature_index]) + 1
            return f"it added most to the fit at step {step} of --top {self.settings.top}"
        if facts.reason is Reason.FOUND:
            return "it is a likely member of a finding"
        if facts.reason is Reason.MODEL:
            return "the model has it: it is likely to matter, or is there to adjust for"
        said = "it leads no finding"
        if facts.evidence:
            joint = "but" if facts.selected else "and"
            return f"{said}, {joint} {_weighed(facts.evidence, facts.group)}"
        return f"{said}, but group {facts.group} matters" if facts.selected else said

    def _why_group_is_left(self, feature_index: int) -> str:
        group = self._groups_of[feature_index][0]
        if group.redundancy is Redundancy.REAL:
            return f"the correlation in group {group.id} is real, so the baseline's choice stands"
        if self.selection.baseline.picked[self.members_of(group)].any():
            return "a feature with two values keeps the baseline's verdict"
        return f"it picked nothing else in group {group.id}, so the group is left alone"

    def _counted(self, facts: Explanation) -> str:
        used, threshold = len(self.picks), self.settings.co_occurrence
        if not used:
            return "and no subset could be used to rescue it"
        if not facts.partners:
            return (
                f"and none of the {count(used, 'subset')} picked it with another member of group "
                f"{facts.group}, so no threshold would rescue it"
            )
        best = facts.partners[0]
        together = f"{best.count} of {count(used, 'subset')} picked it together with {best.name}"
        if facts.selected:
            return (
                f"but {together}, more than the threshold of {threshold}; "
                f"at --co-occurrence {facts.flips_at} it would be out"
            )
        return (
            f"and only {together}, no more than the threshold of {threshold}; "
            f"at --co-occurrence {facts.flips_at} it would be in"
        )


def _weighed(evidence: Evidence, group: int | None) -> str:
    if evidence.finding is Standing.UNTESTED:
        return (
            f"it is a separate part of group {group}, kept untested since the refit has too few "
            "rows, separated classes or collinear members"
        )
    effect = f"{evidence.coefficient:.2g} with standard error {evidence.stderr:.2g}"
    if evidence.finding is Standing.OWN_EFFECT:
        return f"it has an effect of its own, {effect}"
    if evidence.finding is Standing.INDISTINCT:
        return f"group {group} matters and the data cannot tell its members apart ({effect})"
    return (
        f"it is rejected, as its effect, {effect}, is clearly below the "
        f"{evidence.benchmark:.2g} of a member that matters"
    )
