"""Every choice that shapes a selection, with its default. Free of heavy imports."""

import importlib.util
import math
from dataclasses import dataclass, field
from enum import StrEnum

from arl_cli.errors import InputError, UsageError
from arl_cli.method.effort import Effort, default_effort
from arl_cli.method.prior import Prior
from arl_cli.options import option


class BaselineName(StrEnum):
    LASSO = "lasso"
    ADAPTIVE = "adaptive"
    ELASTIC_NET = "elastic-net"
    STABILITY = "stability"
    RANDOM = "random"


class Rule(StrEnum):
    COUNTS = "counts"
    STRATA = "strata"
    BAYES = "bayes"
    MODEL = "model"
    NONE = "none"

    @property
    def rests_on_findings(self) -> bool:
        return self in (Rule.BAYES, Rule.MODEL)


class Penalty(StrEnum):
    MIN = "min"
    ONE_SE = "1se"
    SIZE = "size"


class RefitKind(StrEnum):
    RIDGE = "ridge"
    OLS = "ols"
    CURVES = "curves"
    TREES = "trees"


class Missing(StrEnum):
    REGRESSION = "regression"
    MEDIAN = "median"
    DROP = "drop"


class Grouping(StrEnum):
    COMPONENTS = "components"
    CLIQUES = "cliques"


# The first two tolerances and the folds are the paper's recipe; the third is scikit-learn's.
WHOLE_TOL = 0.005
SUBSET_TOL = 0.01
STRATA_TOL = 1e-4
SUBSET_FOLDS = 3
MOST_SWEEPS = 1000  # scikit-learn's
SIZE_NEEDS_STABILITY = (
    "--penalty size counts the picks of half-samples, which only --baseline stability draws. "
    "Add that baseline, or pass --penalty min or 1se."
)
NEEDS_LIGHTGBM = (
    "--refit trees needs LightGBM, which is not installed. "
    "In the arl checkout, run: pip install '.[trees]'"
)


@dataclass(frozen=True)
class Accuracy:
    tol: float  # in scikit-learn's sense
    # Coordinate descent gives up after so many sweeps. The paper's recipe leaves it at that.
    capped: bool = False
    sweeps: int = MOST_SWEEPS


EXACT = Accuracy(1e-10)


@dataclass(frozen=True)
class Recipe:
    """How one penalised fit chooses its penalty, and how exactly it is solved."""

    folds: int
    tol: float
    penalty: Penalty
    seed: int
    whole_table: bool
    l1_ratio: float = 1.0
    scored: bool = False  # whether the folds' predictions are kept
    capped: bool = False
    sweeps: int = MOST_SWEEPS
    resamples: int = 0  # of a baseline that draws any

    @property
    def accuracy(self) -> Accuracy:
        return Accuracy(self.tol, self.capped, self.sweeps)


@dataclass(frozen=True)
class Settings:
    """None stands for a default that depends on the rule or on the number of rows."""

    baseline: BaselineName = option(
        BaselineName.LASSO, "Baseline", "NAME", "lasso, adaptive, elastic-net, stability or random."
    )
    penalty: Penalty | None = option(
        None, "Baseline", "RULE", "min, the sparser 1se (strata's default), or size (stability's)."
    )
    tol: float | None = option(None, "Baseline", "TOL", "Solver tolerance for every fit.")
    rule: Rule = option(
        Rule.COUNTS,
        "Selection",
        "RULE",
        "counts (the paper's), model, bayes (the findings), strata or none.",
    )
    corr: float = option(0.8, "Rescue", "R", "Group features correlated above this.")
    silhouette: float = option(
        0.5,
        "Rescue",
        "S",
        "Split rows on groups whose clusters are clearer than this, from -1 to 1.",
    )
    subsets: int | None = option(
        None, "Rescue", "N", "Subsets of rows; by default 2 to 30.", tunable=True
    )
    min_subset: int = option(20, "Rescue", "N", "Skip subsets with fewer rows.")
    co_occurrence: int = option(
        1, "Rescue", "N", "Rescue sets picked together in more subsets than this.", tunable=True
    )
    grouping: Grouping = option(
        Grouping.COMPONENTS, "Rescue", "KIND", "components (chains) or cliques."
    )
    touched_only: bool = option(False, "Rescue", None, "Only groups with a baseline pick.")
    tune: bool = option(False, "Rescue", None, "Cross-validate --subsets and --co-occurrence.")
    seed: int = option(42, "Run", "N", "Seed of every random draw.")
    folds: int = 5
    findings: bool = option(True, "Findings", None, "Skip the probabilities, for speed.")
    interactions: bool = option(True, "Findings", None, "Keep the findings additive.")
    fdr: float = option(
        0.1, "Findings", "P", "The most that a finding's chance of being wrong may be."
    )
    missing: Missing = option(
        Missing.REGRESSION,
        "Findings",
        "HOW",
        "Fill gaps by regression or with the median, or drop their rows.",
    )
    compare: tuple[str, ...] = option(
        (), "Findings", "COLUMN=FROM[,TO]", "An effect's reference level, or its two values."
    )
    top: int | None = option(None, "Selection", "N", "The N columns that predict best together.")
    refit: RefitKind = option(
        RefitKind.RIDGE, "Selection", "MODEL", "What --top chooses for: ridge, or boosted trees."
    )

    prior: Prior = field(default_factory=Prior, repr=False, compare=False)
    effort: Effort = field(default_factory=default_effort, repr=False, compare=False)

    def __post_init__(self) -> None:
        demands = [
            (0 < self.corr < 1, "--corr must lie above 0 and below 1"),
            (-1 <= self.silhouette <= 1, "--silhouette must lie from -1 to 1"),
            (self.tol is None or 0 < self.tol < 1, "--tol must lie above 0 and below 1"),
            (self.subsets is None or self.subsets >= 2, "--subsets must be at least 2"),
            (self.min_subset >= SUBSET_FOLDS, f"--min-subset must be at least {SUBSET_FOLDS}"),
            (self.co_occurrence >= 0, "--co-occurrence must be at least 0"),
            (self.seed >= 0, "--seed must be at least 0"),
            (0 < self.fdr < 1, "--fdr must lie above 0 and below 1, such as 0.1"),
            (self.top is None or self.top >= 1, "--top must be at least 1"),
            (
                self.findings or not self.rule.rests_on_findings,
                f"--rule {self.rule} selects from the findings, so it cannot go with --no-findings",
            ),
            (
                not self.tune or self.top is None,
                "--tune tunes --rule counts, whose place --top takes; leave one of them out",
            ),
            (
                self.findings or not self.compare,
                "--compare sets what an effect compares, so it cannot go with --no-findings",
            ),
            (self.folds >= 2, "Cross-validation needs at least 2 folds"),
            (
                not self.tune or self.rule is Rule.COUNTS,
                f"--tune tunes --rule counts, not --rule {self.rule}; leave one of them out",
            ),
        ]
        for met, message in demands:
            if not met:
                raise UsageError(f"{message}.")
        if self.refit is RefitKind.TREES and importlib.util.find_spec("lightgbm") is None:
            raise InputError(NEEDS_LIGHTGBM)

    def for_selecting(self) -> "Settings":
        """Outside `evaluate`, the refit only says what --top chooses for."""
        if self.refit in (RefitKind.OLS, RefitKind.CURVES):
            raise UsageError(f"--refit {self.refit} is for `arl evaluate`. Pass ridge or trees.")
        if self.penalty is Penalty.SIZE and self.baseline is not BaselineName.STABILITY:
            raise UsageError(SIZE_NEEDS_STABILITY)
        if self.refit is RefitKind.TREES and self.top is None:
            raise UsageError("--refit trees chooses the columns of --top. Add --top N.")
        return self

    @property
    def selects_apart(self) -> bool:
        """Whether the selection does without the findings, so that both can run at once."""
        return not self.rule.rests_on_findings or self.top is not None

    @property
    def has_baseline(self) -> bool:
        return self.top is None and not self.rule.rests_on_findings

    @property
    def whole_recipe(self) -> Recipe:
        strata = self.rule is Rule.STRATA
        return Recipe(
            folds=self.folds,
            tol=self.tol or (STRATA_TOL if strata else WHOLE_TOL),
            penalty=self._penalty(Penalty.ONE_SE if strata else Penalty.MIN),
            seed=self.seed,
            whole_table=True,
            capped=self.tol is None and not strata,
            resamples=self.effort.whole_resamples,
        )

    @property
    def subset_recipe(self) -> Recipe:
        return Recipe(
            folds=SUBSET_FOLDS,
            tol=self.tol or SUBSET_TOL,
            penalty=self._penalty(Penalty.MIN),
            seed=self.seed,
            whole_table=False,
            capped=self.tol is None,
            resamples=self.effort.subset_resamples,
        )

    def _penalty(self, default: Penalty) -> Penalty:
        return self.penalty or (
            Penalty.SIZE if self.baseline is BaselineName.STABILITY else default
        )

    def subsets_for(self, rows: int) -> int:
        """The paper uses 10 subsets for 500 rows and 30 from 1,000 on; we join the dots."""
        if self.subsets is not None:
            return self.subsets
        if rows <= 500:
            return max(2, rows // 50)
        return min(30, 10 + math.floor((rows - 500) / 25))
