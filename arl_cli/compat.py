"""Module paths of earlier releases, which old scripts import and old pickles name.

Nothing is imported here until an old name is asked for.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

# An old module, and where its names went: modules to search, or "old=module:new" for one name.
MOVED = {
    "analysis.explain": "analysis.explanation",
    "analysis.overview": "dataset.checks.leaks",
    "analysis.select": "analysis.result",
    "features": "dataset.features",
    "method.cluster": "compute.dask",
    "method.clustering": "method.counts.clustering",
    "method.draws": "strata_of=method.targets.protocol:TargetKind.strata",
    "method.gaps": "method.strata.gaps",
    "method.prepare": "method.scaling",
    "method.redundancy": "method.strata.verdicts",
    "method.rescue": "method.counts.rescue",
    "method.runner": "compute.runner",
    "method.sample": "method.rows",
    "method.solvers.logistic": "method.solvers.reweighted method.targets.classes "
    "Logistic=method.solvers.reweighted:Reweighted",
    "method.solvers.search": "method.solvers.protocol "
    "SQUARED_PENALTIES=method.targets.number:Number.penalties "
    "LOGISTIC_PENALTIES=method.targets.classes:Classes.penalties",
    "method.strata": "method.strata.rule Finding=method.strata.rule:Standing",
    "method.subsets": "method.counts.subsets",
    "method.tuning": "method.counts.tuning",
    "method.wald": "method.strata.wald",
    "evaluation.scores": "split_score=method.targets.measures:Measure.mean",
    "report.columns": "report.terminal.columns report.phrases",
    "report.evaluate": "report.terminal.evaluate",
    "report.explain": "report.terminal.explain",
    "report.groups": "report.terminal.groups",
    "report.plots.canvas": "wording",
    "report.select": "report.terminal.select",
    "report.terminal": "report.terminal.page",
    "table.append": "dataset.append",
    "table.charset": "formats.text.charset",
    "table.dataset": "dataset.assemble table.column",
    "table.delimited": "formats.text.delimited",
    "table.dialect": "formats.text.dialect",
    "table.encoder": "dataset.encoder",
    "table.grid": "formats.grid no_rows_error=formats.grid:NoRowsError",
    "table.layout": "formats.layout",
    "table.limits": "formats.limits",
    "table.names": "names dataset.roles",
    "table.options": "formats.options dataset.roles",
    "table.parquet": "ParquetGrid=formats.parquet:read_parquet",
    "table.read": "formats.readers dataset.assemble",
    "table.records": "formats.text.records",
    "table.source": "formats.source formats.parquet",
    "table.cells": "formats.stored",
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
        if name.startswith("__") or old not in ("", name):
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
