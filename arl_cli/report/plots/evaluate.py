"""`evaluate --plot`: each method's score against its number of features."""

from matplotlib import colormaps
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from arl_cli.analysis.evaluate import EvaluateReport
from arl_cli.evaluation.plan import NO_SELECTION
from arl_cli.method.settings import BaselineName
from arl_cli.report.phrases import METRIC_NAMES, target_label
from arl_cli.report.plots.canvas import GREY, canvas, wrapped
from arl_cli.report.terminal.evaluate import describe_splits
from arl_cli.wording import short

MARKERS = {"arl-": "D", "strata-": "s", "-1se": "v", "-tight": "^", "bayes": "*", "top-": "P"}


def plot_evaluation(file: str, report: EvaluateReport) -> None:
    with canvas(file, 8.5, 5) as figure:
        axes = figure.subplots()
        for result in report.results:
            marker = next((mark for part, mark in MARKERS.items() if part in result.method), "o")
            axes.errorbar(
                result.features,
                result.scores[report.lead],
                yerr=result.stderrs[report.lead],
                fmt=marker,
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


def _colour(method: str) -> str | tuple[float, ...]:
    """A baseline and the rules over it share a colour."""
    if method == NO_SELECTION:
        return "black"
    family = next(
        index for index, name in enumerate([*BaselineName, "bayes", "top-"]) if name in method
    )
    return tuple(colormaps["tab10"](family))
