"""The table of effects that `select` opens with, and the cells that `explain` shares."""

from collections.abc import Sequence

from rich.text import Text

from arl_cli.analysis.effects import Contrast, Effect, JointEffect
from arl_cli.analysis.result import SelectReport
from arl_cli.report.figures import clearest, ends, labels_heading, sizes, what_differs
from arl_cli.report.interactions import describe_interaction
from arl_cli.report.model_rows import describe_adjusters, describe_wholes, model_rows
from arl_cli.report.phrases import chance_of, look_alikes, reason_of, sure_enough
from arl_cli.report.terminal.page import GLUE, Page, TextTable, styled, text
from arl_cli.wording import count, percent

TOP_INTERACTIONS, TOP_GROUPS = 3, 6


def arrow(page: Page) -> str:
    return "->" if page.ascii_only else "→"


def contrast_cells(
    page: Page, effect: Effect | JointEffect, contrast: Contrast
) -> tuple[str, Text]:
    estimate, interval = sizes(effect, contrast)
    return f" {arrow(page)} ".join(ends(contrast)), Text(
        f"{estimate} {interval.replace(' ', GLUE)}"
    )


def show_effects(page: Page, report: SelectReport) -> None:
    """The model: the kept columns, the findings, the groups, and then what is less sure."""
    rows = model_rows(report)
    if not (columns := rows.kept | rows.sure | rows.unsure) and not rows.groups:
        return
    table = _EffectsTable(page, report)
    table.add_columns(rows.kept | rows.sure)
    for group, effect in rows.groups[:TOP_GROUPS]:
        table.add(text(f"Group {group.id} together"), "-", [(effect, effect.contrast)], Text())
    if rows.unsure:
        table.table.heading(f"Less than {sure_enough(report.overview)} sure")
        table.add_columns(rows.unsure)
    page.table(table.table, len(rows.groups) - TOP_GROUPS)
    for sentence in look_alikes(report):
        page.line(f"* {sentence}")
    for sentence in (*describe_adjusters(report.effects), *describe_wholes(rows)[:TOP_GROUPS]):
        page.line(sentence)
    interactions = sorted(
        report.interactions, key=lambda one: rows.kept.keys().isdisjoint(one.members)
    )
    for interaction in interactions[:TOP_INTERACTIONS]:
        page.line(describe_interaction(report.overview, interaction))
    if (more := len(interactions) - TOP_INTERACTIONS) > 0:
        page.line(
            f"And {count(more, 'more interaction')}; --report and --json have them all.", "dim"
        )
    if interactions:
        page.line("The table gives each column's effect on average over the rows.", "dim")
    if any(
        len(clearest(effects)) < sum(len(one.contrasts) for one in effects)
        for effects in columns.values()
    ):
        page.line("Of many levels or classes the clearest are shown; --json has them all.", "dim")


class _EffectsTable:
    def __init__(self, page: Page, report: SelectReport) -> None:
        self._page, self._report = page, report
        self._of_classes = any(effect.of for effect in report.effects)
        differs = (
            what_differs(report.overview, report.effects[0].scale) if report.effects else "Effect"
        )
        label = [str(labels_heading(report.overview))] if self._of_classes else []
        span, size = f"From {arrow(page)} to", f"{differs} (95% interval)"
        self.table = TextTable("Column", "Matters", span, *label, size, "Reason", right=[1])

    def add_columns(self, columns: dict[str, list[Effect]]) -> None:
        report = self._report
        shared = {name for found in report.findings if found.members[1:] for name in found.members}
        for name, effects in columns.items():
            reason = Text(", ").join(map(styled, reason_of(report, name)))
            if name == report.overview.settings["by"] and name not in report.selected:
                reason = text("--by")
            chance = chance_of(report, name)
            first = text(f"{name} *" if name in shared else name)
            self.add(first, "-" if chance is None else percent(chance), clearest(effects), reason)

    def add(
        self,
        name: Text,
        chance: str,
        shown: Sequence[tuple[Effect | JointEffect, Contrast]],
        reason: Text,
    ) -> None:
        for effect, contrast in shown:
            span, size = contrast_cells(self._page, effect, contrast)
            self.table.add(
                name, chance, span, *([effect.of] if self._of_classes else []), size, reason
            )
            name, chance, reason = Text(), "", Text()
        if not shown:
            self.table.add(name, chance, "-", *(["-"] if self._of_classes else []), "-", reason)
