"""Module paths of earlier releases, which old scripts import and old pickles name.

Nothing is imported here until an old name is asked for.
"""

import importlib
import sys
from collections.abc import Sequence
from dataclasses import MISSING, fields
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# An old module, and where its names went: modules to search, or "old=module:new" for one name.
MOVED = {
    "analysis.columns": "dataset.kinds table.dates",
    "analysis.explain": "analysis.explanation",
    "analysis.findings": "analysis.sites suggest_by=analysis.sites:suggest_sites",
    "analysis.overview": "dataset.checks.leaks",
    "analysis.select": "analysis.result",
    "arrays": "blocks=arrays:chunks BLOCK_CELLS=arrays:CHUNK_CELLS compat.retired",
    "cli.options": "compat.retired",
    "compute.fork": "compute.runner Report=compute.channel:Progress",
    "dataset.assemble": "wanted_kinds=table.read:wanted_kinds",
    "dataset.checks.drift": "MOST_BLOCKS=dataset.checks.drift:MOST_STRETCHES",
    "dataset.checks.scene": "dataset.checks.context Scene=dataset.checks.context:CheckContext",
    "dataset.encoder": "dataset.kinds.levels dataset.kinds.numbers",
    "dataset.features": "dataset.partitions",
    "dataset.order": "places_in_time=method.dependence.series:Series.read",
    "dataset.outcomes": "dataset.target method.targets.events method.targets.survival",
    "dataset.roles": "table.roles",
    "dataset.target": "method.targets.number Target=method.outcome:Outcome "
    "build_target=dataset.target:kind_of_target",
    "estimator": "compat.retired",
    "evaluation.plan": "method.settings",
    "evaluation.scores": "split_score=method.targets.measures:Measure.mean",
    "evaluation.trial": "Outcome=evaluation.trial:Attempt",
    "frames": "table.levels",
    "features": "dataset.features",
    "formats.workbook": "formats.sheet_cells",
    "method.bayes.effects": "Curve=method.regression.traces:Trace compat.retired "
    "trace_effects=method.regression.traces:trace",
    "method.bayes.findings": "Found=method.bayes.findings:CredibleSet "
    "Presence=method.bayes.findings:InclusionDraws STEADY=method.bayes.findings:MONOTONE",
    "method.bayes.layers": "method.dependence.series compat.retired "
    "layers_of=method.dependence:Dependence.whiten",
    "method.bayes.parts": "method.bayes.blocks Part=method.bayes.blocks:LikelihoodBlock "
    "build_parts=method.bayes.blocks:build_blocks",
    "method.bayes.posterior": "weigh_columns=method.bayes.posterior:sample_posterior",
    "method.bayes.sampler": "Appeal=method.bayes.sampler:Proposal",
    "method.bayes.sweep": "SPARE_ROWS=method.bayes.span:SPARE_PLACES",
    "method.bayes.steady": "method.bayes.huber steady=method.bayes.huber:huberise",
    "method.bayes.study": "Study=method.problem:Problem "
    "MOST_ROWS=method.problem:MOST_EVIDENCE_ROWS",
    "method.bayes.terms": "Terms=method.bayes.candidates:Candidates method.bayes.candidates "
    "build_terms=method.bayes.candidates:build_candidates method.terms.numbers "
    "method.terms.levels method.terms.wild",
    "method.cluster": "compute.dask",
    "method.clustering": "method.counts.clustering",
    "method.counts.clustering": "partition=method.counts.clustering:cluster_rows",
    "method.draws": "strata_of=method.targets.protocol:TargetKind.balance "
    "assign_blocks=method.dependence.series:Series.folds",
    "method.gaps": "method.strata.gaps",
    "method.groups": "without_by=method.groups:find_groups",
    "method.prepare": "dataset.prepare method.scaling Design=method.problem:Problem",
    "method.redundancy": "method.strata.verdicts",
    "method.rescue": "method.counts.rescue",
    "method.rows": "method.sample Rows=method.sample:Sample",
    "method.runner": "compute.runner",
    "method.solvers.logistic": "method.solvers.reweighted method.targets.classes "
    "Logistic=method.solvers.reweighted:Reweighted",
    "method.solvers.protocol": "Loss=method.targets.protocol:Loss",
    "method.solvers.search": "method.solvers.protocol "
    "SQUARED_PENALTIES=method.targets.number:Number.penalties "
    "LOGISTIC_PENALTIES=method.targets.classes:Classes.penalties",
    "method.strata": "method.strata.rule Finding=method.strata.rule:Standing",
    "method.strata.wald": "method.strata.rule Estimates=method.regression.errors:Contrasts "
    "COLLINEAR=method.regression.fit:DAMPING",
    "method.subsets": "method.counts.subsets",
    "method.targets.classes": "log_loss=method.targets.classes:LogisticLoss.__call__",
    "method.targets.counts": "Counts=method.targets.counts:Poisson",
    "method.targets.measures": "Held=method.targets.measures:HeldOut",
    "method.solvers.squared": "method.settings",
    "method.targets.protocol": "TALL=method.solvers.choice:TALL",
    "method.targets.survival": "method.targets.events",
    "method.top": "STEADYING_RIDGE=method.top:WEAK_RIDGE",
    "method.tuning": "method.counts.tuning",
    "method.wald": "method.strata.wald",
    "report.columns": "report.terminal.columns report.phrases",
    "report.evaluate": "report.terminal.evaluate",
    "report.explain": "report.terminal.explain",
    "report.groups": "report.terminal.groups",
    "report.html.page": "SHAPE_NAMES=analysis.findings:SHAPE_WORDS compat.retired",
    "report.phrases": "further_findings=report.phrases:look_alikes",
    "report.plots.canvas": "wording",
    "report.select": "report.terminal.select",
    "report.terminal": "report.terminal.page",
    "report.terminal.select": "compat.retired",
    "stored": "fill_defaults=compat:fill_defaults",
    "table.append": "dataset.append",
    "table.cells": "formats.stored",
    "table.charset": "formats.text.charset",
    "table.column": "value_codes=arrays:value_codes",
    "table.dataset": "dataset.assemble table.column",
    "table.cut": "cut_table=table.cut:Cut",
    "table.delimited": "formats.text.delimited",
    "table.dialect": "formats.text.dialect",
    "table.encoder": "dataset.encoder",
    "table.grid": "formats.grid no_rows_error=formats.grid:NoRowsError",
    "table.layout": "formats.layout",
    "table.limits": "formats.limits",
    "table.names": "names table.roles",
    "table.options": "formats.options table.roles",
    "table.parquet": "ParquetGrid=formats.parquet:read_parquet",
    "table.read": "formats.readers dataset.assemble",
    "table.records": "formats.text.records",
    "table.source": "formats.source formats.parquet",
    "table.spellings": "formats.spellings",
    "table.stretches": "formats.text.stretches",
    "table.target": "dataset.target",
    "table.workbook": "WorkbookGrid=formats.workbook:read_workbook",
    "table.write": "formats.write table.cut",
}
PREFIX = "arl_cli."


def _look_up(old_module: str, name: str) -> object:
    for entry in MOVED[old_module.removeprefix(PREFIX)].split():
        old, _, home = entry.rpartition("=")
        if name.startswith("_") or old not in ("", name):
            continue
        module, _, new = home.partition(":")
        found: object = importlib.import_module(PREFIX + module)
        try:
            for step in (new or name).split("."):
                found = getattr(found, step)
        except AttributeError:
            continue
        return found
    raise AttributeError(f"module {old_module!r} has no attribute {name!r}")


class _OldPaths:
    """Finds each module in the table, and gives it a `__getattr__` for the names that left."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(PREFIX) or name.removeprefix(PREFIX) not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Forwarding(spec.loader)  # type: ignore[assignment]
        return spec


class _Forwarding:
    def __init__(self, own_loader: object) -> None:
        self._own_loader = own_loader  # None where the file is gone

    def __getattr__(self, name: str) -> object:
        return getattr(self._own_loader, name)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if execute := getattr(self._own_loader, "exec_module", None):
            execute(module)
        vars(module)["__getattr__"] = lambda name: _look_up(module.__name__, name)


def install() -> None:
    sys.meta_path.insert(0, _OldPaths())


def fill_defaults(record: Any) -> None:
    """Give an unpickled dataclass the fields that it gained since. Plain defaults need nothing,
    as they are attributes of the class."""
    for known in fields(record):
        if known.default_factory is not MISSING:
            vars(record).setdefault(known.name, known.default_factory())
