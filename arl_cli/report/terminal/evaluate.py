"""The terminal view of `arl evaluate`."""

from arl_cli.analysis.evaluate import EvaluateReport
from arl_cli.evaluation.plan import NO_SELECTION
from arl_cli.report.phrases import METRIC_NAMES, rows_in_use, target_label
from arl_cli.report.terminal.page import Page, TextTable, number
from arl_cli.wording import count, listing

TOP_COLUMNS = 12
# Shown beside the score.
FURTHER_MEASURES = {"auc": "AUC", "accuracy": "Accuracy", "calibration_slope": "Slope", "r2": "R2"}


def describe_splits(report: EvaluateReport) -> str:
    settings = report.overview.settings
    if settings["test"]:
        return "the test file"
    if settings["order_by"]:
        if settings["holdout"]:
            return f"the last {settings['holdout']:.0%} held out"
        return f"{count(report.splits, 'block')} in time, each predicted from earlier rows"
    how = (
        f"{settings['holdout']:.0%} held out"
        if settings["holdout"]
        else f"{settings['folds']} folds"
    ) + (" by blocks of the map" if settings["place"] else "")
    return how if settings["repeats"] == 1 else f"{how}, repeated {settings['repeats']} times"


def show_evaluation(report: EvaluateReport) -> None:
    page, overview = Page(report.overview), report.overview
    page.line(
        f"{METRIC_NAMES[report.lead]} for {target_label(overview)}: "
        f"{rows_in_use(overview)}, {describe_splits(report)}.",
        "bold",
    )
    sign = "+/-" if page.ascii_only else "±"
    further = [name for name in FURTHER_MEASURES if name in report.results[0].scores]
    compared = any(result.difference is not None for result in report.results)
    of_classes, lead = bool(overview.target.classes), report.lead
    digits = ".3f" if of_classes else ".4f"
    headers = [f"Score {sign} SE", *map(FURTHER_MEASURES.get, further), "Features"]
    if is_repeated := report.splits > 1:
        headers.append("Stability")
    if compared:
        headers.append("Against baseline")
    table = TextTable("Method", *map(str, headers), right=range(1, len(headers) + 1))
    if of_classes:
        guessed = [number(report.guess[name]) for name in further]
        table.add(
            "guess",
            number(report.guess[lead], digits),
            *guessed,
            "0.0",
            *(["-"] if is_repeated else []),
            *([""] if compared else []),
        )
    for result in report.results:
        gap = result.differences.get(lead)
        against = (
            f"{number(gap.difference, '+.4f')} {sign} {number(gap.stderr, '.4f')}" if gap else ""
        )
        table.add(
            result.method,
            f"{number(result.scores[lead], digits)} {sign} {number(result.stderrs[lead], digits)}",
            *(number(result.scores[name]) for name in further),
            f"{result.features:,.1f}",
            *([number(result.stability)] if is_repeated else []),
            *([against] if compared else []),
        )
    page.table(table)
    if "calibration_slope" in further:
        page.line(
            "Slope is 1 if the probabilities are honest, and less if they are overconfident.", "dim"
        )
    if is_repeated:
        page.line(
            "Stability is 1 if every split picks the same columns, and near 0 if by chance.", "dim"
        )
    _units(page, report, digits)
    if overview.settings["truth"]:
        table = TextTable("Method", "Precision", "Recall", "F1", right=(1, 2, 3))
        for result in report.results:
            scores = (result.precision, result.recall, result.f1)
            table.add(result.method, *(number(score, ".3f") for score in scores))
        page.table(table)
    _frequencies(page, report)
    page.input_summary(overview)
    page.line(report.conclusion, "bold")
    page.write()


def _units(page: Page, report: EvaluateReport, digits: str) -> None:
    if not (units := report.results[0].by_unit):
        return
    methods = [result.method for result in report.results]
    heading = f"Held out {report.overview.settings['fold_by']}"
    table = TextTable(heading, "Rows", *methods, right=range(1, len(methods) + 2))
    for index, unit in enumerate(units):
        scores = (result.by_unit[index].scores[report.lead] for result in report.results)
        table.add(unit.held_out[0], f"{unit.rows:,}", *(number(score, digits) for score in scores))
    page.table(table)


def _frequencies(page: Page, report: EvaluateReport) -> None:
    methods = [method for method in report.frequency if method != NO_SELECTION]
    shares = {
        column: [report.frequency[method][column] for method in methods]
        for column in report.frequency[NO_SELECTION]
    }
    always = [column for column, found in shares.items() if min(found) == 1]
    sometimes = [column for column, found in shares.items() if min(found) < 1 and max(found) > 0]
    page.line(
        f"Picked{' every time' if report.splits > 1 else ''}: {listing(always, 8) or 'no column'}."
    )
    if not sometimes:
        page.gap()
        return
    sometimes.sort(key=lambda column: -sum(shares[column]))
    # As many methods side by side as the width allows.
    step = max(1, (page.width - 24) // (max(map(len, methods)) + 2))
    for start in range(0, len(methods), step):
        table = TextTable("Picked in", *methods[start : start + step], right=range(1, step + 1))
        for column in sometimes[:TOP_COLUMNS]:
            table.add(column, *(f"{share:.0%}" for share in shares[column][start : start + step]))
        page.table(table, len(sometimes) - TOP_COLUMNS)
