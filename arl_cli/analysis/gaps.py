"""What is said of gaps: which were filled, which are there by design, and which tell."""

from arl_cli.analysis.findings import Finding
from arl_cli.dataset.features import Features
from arl_cli.method.terms.protocol import Shape
from arl_cli.model.points import Level
from arl_cli.model.schemas.levels import LevelSchema
from arl_cli.model.values import LevelValues, NumberValues
from arl_cli.table.column import number_label
from arl_cli.wording import listing, percent, shell_word

# As R, Python and SQL write a gap. Among text they are levels, unless --na names them.
GAP_WORDS = ("NA", "NaN", "nan", "NULL", "null", "?", "<NA>")


def filled_shares(features: Features) -> dict[str, float]:
    """Of the rows in use, for each column whose gaps a regression filled."""
    problem = features.problem
    return {
        problem.predictors[column].schema.name: float(problem.values_of(column).fillable.mean())
        for column in (problem.imputer.predicted_columns if problem.imputer else ())
    }


def describe_gaps(features: Features, columns: list[int]) -> list[str]:
    """A line on the gaps of these columns, and one on the rows that they do not apply to."""
    predictors, filled = [features.problem.predictors[c] for c in columns], filled_shares(features)
    shares = {schema.name: float(values.fillable.mean()) for schema, values in predictors}
    ways: dict[str, list[str]] = {}
    for schema, values in sorted(predictors, key=lambda predictor: -shares[predictor.schema.name]):
        if schema.name in filled:
            way = "were filled from the other columns"
        elif isinstance(values, NumberValues):
            way = "stand at the median"
        else:
            way = "count as a level" if isinstance(values, LevelValues) else "count as no tag"
        if share := shares[schema.name]:
            ways.setdefault(way, []).append(f"{schema.name} ({percent(share)})")
    said = [f"Gaps in {listing(named)} {way}." for way, named in ways.items()]
    if spelled := [
        (schema.name, word)
        for schema, values in predictors
        if type(schema) is LevelSchema and values.skipped is None
        for word in GAP_WORDS
        if word in schema.levels
    ]:
        word = spelled[0][1]
        names = listing([name for name, other in spelled if other == word])
        said.append(f"{word} is a level of {names}; --na {shell_word(word)} makes it a gap.")
    return ([" ".join(said)] if said else []) + _skip_lines(features, columns)


def _skip_lines(features: Features, columns: list[int]) -> list[str]:
    problem, by_gate = features.problem, dict[tuple[int, tuple[float, ...]], list[str]]()
    for column in columns:
        if pattern := problem.skip_patterns.get(column):
            name = problem.predictors[column].schema.name
            by_gate.setdefault((pattern.gate, pattern.closed), []).append(name)
    lines = []
    for (gate, closed), names in by_gate.items():
        schema, values = problem.predictors[gate]
        points = (Level(int(code)) if isinstance(values, LevelValues) else code for code in closed)
        quoted_values = [schema.quote(point) for point in points]
        spelled = [
            value if isinstance(value, str) else number_label(value) for value in quoted_values
        ]
        one = len(names) == 1
        lines.append(
            f"{listing(names)} {'does' if one else 'do'} not apply where {schema.name} is "
            f"{' or '.join(spelled)}, so {'its effect is' if one else 'their effects are'} for the "
            "other rows."
        )
    return [" ".join(lines)] if lines else []


def telling_gaps_note(features: Features, findings: list[Finding]) -> list[str]:
    filled = filled_shares(features)
    leads = (finding.members[0] for finding in findings if finding.shape is Shape.MISSING)
    if not (names := [name for name in leads if name in filled]):
        return []
    return [
        f"The gaps in {listing(names)} tell of the target, so the fill may be biased. If they "
        "depend on the missing value itself, check with --missing drop. If they depend on the "
        "target, use multiple imputation."
    ]
