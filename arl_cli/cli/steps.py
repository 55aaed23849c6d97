"""The steps that commands share: load a file, set up the run, deliver the report."""

import importlib.util
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar

from arl_cli.cli.idle_options import idle_in_selecting
from arl_cli.cli.messages import ProgressLine, warn
from arl_cli.cli.options import RunOptions
from arl_cli.cli.preload import Preload
from arl_cli.cli.runtime import owns_process
from arl_cli.compute import fork, spawn
from arl_cli.compute.channel import Start
from arl_cli.compute.conditions import pandas_is_unused
from arl_cli.compute.runner import Runner, count_jobs
from arl_cli.errors import InputError, UsageError
from arl_cli.files import STANDARD_STREAM, TableFormat, check_destination, table_format
from arl_cli.formats.limits import require_room
from arl_cli.formats.options import ReadOptions
from arl_cli.method.settings import Missing, Settings
from arl_cli.table.roles import Roles, resolve_roles
from arl_cli.wording import quoted

if TYPE_CHECKING:
    from arl_cli.analysis.overview import Overview
    from arl_cli.dataset.features import Features
    from arl_cli.formats.chunks import Chunks

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


class Report(Protocol):
    @property
    def overview(self) -> "Overview": ...


SomeReport = TypeVar("SomeReport", bound=Report)


@dataclass(frozen=True)
class Loaded:
    features: "Features"
    runner: "Runner"
    chunks: "Chunks | None"  # the whole table, for writing it


@contextmanager
def load(
    file: str,
    roles: Roles,
    reading: ReadOptions,
    run: RunOptions,
    selecting: Settings | None = None,
    *,
    fits: bool = True,
    predicts: bool = True,
    keep_grid: bool = False,
    lasso: bool = True,
    seed: int = Settings.seed,
    missing: Missing = Settings.missing,
) -> Iterator[Loaded]:
    """Read and encode a file, with progress and any cluster alive until the block ends.

    Without `fits`, any table will do. Without `predicts`, so will any target. Without
    `lasso`, scikit-learn is not needed. When `selecting`, findings may run meanwhile.
    """
    lasso &= not selecting or selecting.has_baseline
    require_room(fits)
    with ExitStack() as stack:
        progress = ProgressLine() if sys.stderr.isatty() and not run.quiet else None
        if progress:
            stack.callback(progress.clear)
            progress("Reading")
        start = stack.enter_context(_other_process(selecting, run))
        from arl_cli.formats.chunks import Chunks
        from arl_cli.formats.edited import without_rows
        from arl_cli.table.open import open_in_chunks, open_table, refuse_if_a_row
        from arl_cli.table.read import read_table, wanted_kinds

        chunks = (
            open_in_chunks(file, reading)
            if reading.sample
            else Chunks.of(open_table(file, reading))
        )
        grid = chunks.first
        if roles.target is not None:
            refuse_if_a_row(grid, roles.target)
        roles = resolve_roles(roles, grid.header.names)
        # The names are right, so the method will be needed.
        # scikit-learn waits if the process is to be copied, as the findings start without it.
        if owns_process.is_set():
            pandas_is_unused.set()
        imports = Preload(bool(selecting), solvers=fits and lasso and start is not fork.start)

        @cache
        def local() -> Runner:
            jobs = count_jobs(run.jobs)
            return Runner(jobs, progress, start=start if jobs > 1 else None)

        @cache
        def connected() -> Runner:
            if run.scheduler is None:
                return local()
            from arl_cli.compute.dask import connect

            imports.wait()
            return replace(local(), cluster=stack.enter_context(connect(run.scheduler)))

        sampling = None
        if reading.sample:
            imports.wait()
            from arl_cli.dataset.sampling.draw import draw_sample
            from arl_cli.table.settle import settled

            seed = selecting.seed if selecting else seed
            chunks = settled(chunks)
            grid, sampling = draw_sample(chunks, roles, reading.sample, seed, connected())
        kinds = wanted_kinds(roles)
        table = read_table(
            grid, kinds, roles.drop, roles.quantities, roles.target, not reading.sample
        )
        if len(table.totals):
            chunks = Chunks.of(without_rows(grid, table.totals))
        table, kept = replace(table, sampling=sampling), chunks if keep_grid else None
        del grid, chunks  # the file's bytes outweigh the matrix
        imports.wait_for_encoder()
        from arl_cli.dataset.assemble import LEAST_USABLE_ROWS, assemble
        from arl_cli.dataset.features import encode, require_features

        least_rows = LEAST_USABLE_ROWS if fits else 1
        try:
            dataset = assemble(
                table, roles, least_rows, selecting.missing if selecting else missing
            )
        except InputError as error:
            if predicts or roles.target is None:
                raise
            unaimed = replace(roles, target=None, drop=(*roles.drop, *roles.outcome))
            dataset = assemble(table, unaimed, least_rows)
            dataset.warnings.append(str(error))
        dataset.warnings.extend(idle_in_selecting(selecting, roles) if selecting else ())
        if fits:
            require_features(dataset)
        features = encode(dataset, runner=local())
        imports.wait()
        yield Loaded(features, connected(), kept)


def _other_process(
    selecting: Settings | None, run: RunOptions
) -> AbstractContextManager[Start | None]:
    """A way to sample the findings elsewhere. An interpreter starts now, to be ready in time."""
    if not (selecting and selecting.findings and owns_process.is_set()) or run.scheduler:
        return nullcontext()
    if fork.IS_SAFE:
        return nullcontext(fork.start)
    if count_jobs(run.jobs) == 1:
        return nullcontext()
    return spawn.interpreter(1 + selecting.selects_apart)


def check_streaming(result: str, file: str, reading: ReadOptions, output: str) -> TableFormat:
    """The paths of `apply` or `predict`. Returns the format to write."""
    if result == file == STANDARD_STREAM:
        raise UsageError("RESULT and FILE cannot both be standard input. Name a file for one.")
    format = table_format(output)
    check_destination(output, result, file, reading.join)
    return format


def check_plot(plot: str | None, *inputs: str | None) -> None:
    if plot is None:
        return
    if Path(plot).suffix.lower() not in PLOT_SUFFIXES:
        raise UsageError(f"--plot {quoted(plot, 200)} must end in .png, .svg or .pdf.")
    check_destination(plot, *inputs)
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError(
            "--plot needs matplotlib, which is not installed. "
            "In the arl checkout, run: pip install '.[plot]'"
        )


def deliver(
    report: SomeReport, view: Callable[[SomeReport], None], as_json: bool, quiet: bool
) -> None:
    if not quiet:
        warn(report.overview.warnings)
    if as_json:
        from arl_cli.report.json_output import to_json

        sys.stdout.buffer.write(to_json(report))
    else:
        view(report)
