"""`evaluate --plot`: each method's score against its number of features."""

from typing import Any

from matplotlib import colormaps
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from arl_cli.analysis.evaluate import EvaluateReport
from arl_cli.evaluation.plan import NO_SELECTION
from arl_cli.method.settings import BaselineName
from arl_cli.report.phrases import METRIC_NAMES, target_label
from arl_cli.report.plots.canvas import GREY, canvas, wrapped
from arl_cli.report.terminal.evaluate import describe_splits
from arl_cli.wording import short

MARKERS = {
    "arl-": "D",
    "strata-": "s",
    "-1se": "v",
    "-tight": "^",
    "bayes": "*",
    "model": "X",
    "top-": "P",
}


def plot_evaluation(file: str, report: EvaluateReport) -> None:
    has_calibration = any(result.calibration for result in report.results)
    with canvas(file, 13 if has_calibration else 8.5, 5) as figure:
        axes, *beside = figure.subplots(
            1, 1 + has_calibration, squeeze=False, width_ratios=[3, 2][: 1 + has_calibration]
        )[0]
        if beside:
            _calibration(beside[0], report)
        for result in report.results:
            axes.errorbar(
                result.features,
                result.scores[report.lead],
                yerr=result.stderrs[report.lead],
                fmt=_marker(result.method),
                color=_colour(result.method),
                markerfacecolor="white" if result.difference is None else None,
                markersize=8 if result.difference is None else 5.5,
                elinewidth=1,
                capsize=3,
                label=result.method,
            )
        if report.overview.target.classes:
            axes.axhline(report.guess[report.lead], color=GREY, linestyle="--", label="guess")
        sizes = [result.features for result in report.results]
        if max(sizes) > 10 * min(sizes) > 0:
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_xlabel("Features selected, on average")
        axes.set_ylabel(f"{METRIC_NAMES[report.lead]} ± standard error")
        axes.grid(alpha=0.25)
        target = short(target_label(report.overview), 50)
        axes.set_title(
            f"{target}: {describe_splits(report)}\n{wrapped(report.conclusion, 90)}", loc="left"
        )
        figure.legend(loc="outside right center", frameon=False)


def _calibration(axes: Any, report: EvaluateReport) -> None:
    for result in report.results:
        if bins := result.calibration:
            axes.plot(
                bins.predicted,
                bins.observed,
                marker=_marker(result.method),
                markersize=4,
                linewidth=1,
                color=_colour(result.method),
            )
    low, high = axes.get_xlim()
    axes.plot([low, high], [low, high], color=GREY, linestyle="--", zorder=0)
    of_classes = bool(report.overview.target.classes)
    axes.set_xlabel("Predicted probability" if of_classes else "Predicted")
    axes.set_ylabel("Observed share" if of_classes else "Observed mean")
    axes.set_title("Calibration, in tenths of the held-out rows", loc="left")
    axes.grid(alpha=0.25)


def _marker(method: str) -> str:
    return next((mark for part, mark in MARKERS.items() if part in method), "o")


def _colour(method: str) -> str | tuple[float, ...]:
    """A baseline and the rules over it share a colour."""
    if method == NO_SELECTION:
        return "black"
    family = next(
        index
        for index, name in enumerate([*BaselineName, "bayes", "top-", "model"])
        if name in method
    )
    return tuple(colormaps["tab10"](family))
