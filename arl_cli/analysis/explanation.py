"""What `arl explain` reports. The fields are the JSON's keys."""

from dataclasses import dataclass, field

from arl_cli.analysis.effects import Effect
from arl_cli.analysis.findings import Finding
from arl_cli.analysis.interactions import Interaction
from arl_cli.analysis.overview import Overview
from arl_cli.analysis.result import GroupWithSets, Reason, SubsetSummary
from arl_cli.arrays import Mask
from arl_cli.method.strata.rule import Evidence


@dataclass(frozen=True)
class Partner:
    name: str
    count: int


@dataclass(frozen=True)
class Explanation:
    name: str
    column: str
    selected: bool
    reason: Reason
    text: str = ""
    baseline: bool = False
    group: int | None = None
    chosen_in: list[int] = field(default_factory=list)
    partners: list[Partner] = field(default_factory=list)  # highest count first
    flips_at: int | None = None
    evidence: Evidence | None = None
    levels: list["Explanation"] = field(default_factory=list)
    probability: float | None = None  # of its column
    finding: Finding | None = None
    effect: Effect | None = None  # this and the next three are its column's `Relation`
    alone: Effect | None = None
    same_as: str | None = None
    summary: str = ""
    interactions: list[Interaction] = field(default_factory=list)  # those that hold its column

    @property
    def top_count(self) -> int:
        return self.partners[0].count if self.partners else 0


@dataclass(frozen=True)
class MemberRow:
    """One line of a group's grid."""

    explanation: Explanation
    picks: Mask  # per subset
    asked: bool


@dataclass(frozen=True)
class ExplainReport:
    overview: Overview
    explanations: list[Explanation]
    groups: list[GroupWithSets]  # those that the explanations mention
    subsets: SubsetSummary
    notes: list[str]
    by_name: bool = field(metadata={"json": False})
    grids: dict[int, list[MemberRow]] = field(metadata={"json": False})
    idle: list[str] = field(metadata={"json": False})  # the notes on steps that did nothing
    threshold: int = field(metadata={"json": False})
    modelled: list[str] = field(metadata={"json": False})  # the columns that an effect holds fixed
