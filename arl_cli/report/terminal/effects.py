"""The table of effects that `select` opens with, and the cells that `explain` shares."""

from rich.text import Text

from arl_cli.analysis.effects import Contrast, Effect
from arl_cli.analysis.result import SelectReport
from arl_cli.report.figures import by_column, clearest, ends, labels_heading, sizes, what_differs
from arl_cli.report.interactions import describe_interaction
from arl_cli.report.phrases import chance_of, look_alikes, reason_of
from arl_cli.report.terminal.page import GLUE, Page, TextTable, styled, text
from arl_cli.wording import count, percent

TOP_INTERACTIONS = 3


def arrow(page: Page) -> str:
    return "->" if page.ascii_only else "→"


def contrast_cells(page: Page, effect: Effect, contrast: Contrast) -> tuple[str, Text]:
    estimate, interval = sizes(effect, contrast)
    return f" {arrow(page)} ".join(ends(contrast)), Text(
        f"{estimate} {interval.replace(' ', GLUE)}"
    )


def show_effects(page: Page, report: SelectReport) -> None:
    """Every finding, and the regression's other columns."""
    members = {finding.members[0]: len(finding.members) for finding in report.findings}
    columns = by_column(
        [effect for effect in report.effects if effect.in_model or effect.column in members]
    )
    columns |= {name: [] for name in members if name not in columns}
    if not columns:
        return
    heading = labels_heading(report.overview)
    of_classes = any(effect.of for effect in report.effects)
    differs = what_differs(report.overview, report.effects[0].scale) if report.effects else "Effect"
    table = TextTable(
        "Column",
        "Matters",
        f"From {arrow(page)} to",
        *([str(heading)] if of_classes else []),
        f"{differs} (95% interval)",
        "Reason",
        right=[1],
    )
    cut = False
    for name, effects in columns.items():
        chance, shown = chance_of(report, name), clearest(effects)
        cut |= len(shown) < sum(len(effect.contrasts) for effect in effects)
        first = [
            text(name + (" *" if members.get(name, 1) > 1 else "")),
            "-" if chance is None else percent(chance),
        ]
        reason = Text(", ").join(map(styled, reason_of(report, name)))
        if name == report.overview.settings["by"] and name not in report.selected:
            reason = text("--by")
        for effect, contrast in shown:
            span, size = contrast_cells(page, effect, contrast)
            table.add(*first, span, *([effect.of] if of_classes else []), size, reason)
            first, reason = ["", ""], Text()
        if not shown:
            table.add(*first, "-", *(["-"] if of_classes else []), "-", reason)
    page.table(table)
    for sentence in look_alikes(report):
        page.line(f"* {sentence}")
    for interaction in report.interactions[:TOP_INTERACTIONS]:
        page.line(describe_interaction(report.overview, interaction))
    if (more := len(report.interactions) - TOP_INTERACTIONS) > 0:
        page.line(
            f"And {count(more, 'more interaction')}; --report and --json have them all.", "dim"
        )
    if report.interactions:
        page.line("The table gives each column's effect on average over the rows.", "dim")
    if cut:
        page.line("Of many levels or classes the clearest are shown; --json has them all.", "dim")
