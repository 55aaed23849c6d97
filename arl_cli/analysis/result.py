"""What `arl select` reports. The fields are the JSON's keys, and `ARLSelector.report_`."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from arl_cli.analysis.effects import Effect, JointEffect
from arl_cli.analysis.findings import Finding
from arl_cli.analysis.groups import Group
from arl_cli.analysis.interactions import Interaction
from arl_cli.analysis.overview import Overview
from arl_cli.method.regression.skill import Skill
from arl_cli.model.drift import Summary

TOO_SMALL = "too few rows"


class Reason(StrEnum):
    KEPT = "kept"
    BASELINE = "baseline"
    FOUND = "found"
    MODEL = "model"
    TOP = "top"
    RESCUED = "rescued"
    NOT_PICKED = "not_picked"
    NOT_RESCUED = "not_rescued"
    REDUNDANT = "redundant"
    REJECTED = "rejected"
    DUPLICATE = "duplicate"
    LEFT_OUT = "left_out"


@dataclass(frozen=True)
class SelectedFeature:
    name: str
    column: str
    reason: Reason
    coefficient: float
    group: int | None
    of_class: str | None = None  # the class whose log-odds the coefficient is
    level_rows: int | None = None  # for a level, how many rows have it


@dataclass(frozen=True)
class FitScore:
    metric: str
    score: float


@dataclass(frozen=True)
class Step:
    column: str
    score: float
    scores: dict[str, float] = field(default_factory=dict)

    @property
    def shown(self) -> float:
        """Accuracy says little where one class is rare."""
        return self.scores.get("auc", self.score)


@dataclass(frozen=True)
class CountedSet:
    members: list[str]
    count: int


@dataclass(frozen=True)
class GroupWithSets(Group):
    sets: list[CountedSet]
    effect: JointEffect | None = None


@dataclass(frozen=True)
class SkippedSubset:
    rows: int
    reason: str


@dataclass(frozen=True)
class SubsetSummary:
    requested: int
    used: int
    sizes: tuple[int, ...]
    skipped: list[SkippedSubset]


@dataclass(frozen=True)
class SelectReport:
    overview: Overview
    selected: list[str]
    rescued: list[str]
    features: list[SelectedFeature]  # largest coefficient first
    groups: list[GroupWithSets]
    subsets: SubsetSummary
    notes: list[str]
    probabilities: dict[str, float] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    fit: FitScore | None = None
    path: list[Step] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)
    skill: Skill | None = None
    interactions: list[Interaction] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)  # of the selected and modelled columns
    model: dict[str, Any] | None = None  # as `model/saved.py` writes it
