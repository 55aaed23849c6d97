"""The terminal view of `arl columns`."""

from arl_cli.analysis.columns import ColumnsReport
from arl_cli.report.phrases import describe_reading, describe_sample
from arl_cli.report.terminal.page import Page, TextTable, text
from arl_cli.wording import count

TOP_COLUMNS = 150
LONGEST_VALUE = 24


def show_columns(report: ColumnsReport) -> None:
    page, overview = Page(report.overview), report.overview
    size = overview.input
    page.line(
        f"Read {count(size.rows, 'row')} and {count(size.columns, 'column')}, "
        f"which give {count(size.features, 'feature')}.",
        "bold",
    )
    page.line(" ".join([describe_reading(overview.settings), *describe_sample(overview)]))
    original = overview.originals()
    rows = list(zip(overview.columns, report.previews, strict=True))
    # Of a very wide table, show first the columns that something happened to.
    notable = sorted(range(len(rows)), key=lambda index: rows[index][0].dropped is None)[
        :TOP_COLUMNS
    ]
    labelled = any(column.label for column in overview.columns)
    table = TextTable(
        "Column",
        *(["Label"] if labelled else []),
        "Kind",
        "Gaps",
        "First values",
        "Fate",
        right=[2 + labelled],
    )
    for column, preview in (rows[index] for index in sorted(notable)):
        fate = text(count(preview.features, "feature"))
        if column.name == overview.target.name:
            fate = text(f"target ({overview.target.task})", "bold")
        elif column.dropped:
            fate = text(f"left out: {column.dropped}", "yellow")
        elif column.name in original:
            fate = text(f"copy of {original[column.name]}", "yellow")
        elif column.pooled:
            fate.append(f", {column.pooled:,} rare levels pooled")
        values = [
            value if len(value) <= LONGEST_VALUE else f"{value[:LONGEST_VALUE]}..."
            for value in preview.first_values
        ]
        table.add(
            column.name,
            *([column.label or ""] if labelled else []),
            column.read_as or column.kind,
            f"{column.missing:,}",
            (" | " if any("," in value for value in values) else ", ").join(values),
            fate,
        )
    page.table(table, len(rows) - TOP_COLUMNS)
    page.write()
