"""Answers in words on a well-known scale, such as from `Strongly disagree` to `Strongly agree`."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

Scale = dict[str, float]  # a phrase, and its rank

# Steps stand between bars, from low to high. Commas part the phrases of one step.
LADDERS = (
    "never, not at all, none of the time | almost never, hardly ever | very rarely"
    " | rarely, seldom, infrequently, a little of the time, not often"
    " | occasionally, once in a while | sometimes, some of the time | about half the time"
    " | fairly often | often, frequently, regularly | very often, very frequently"
    " | usually, most of the time, mostly | almost always, nearly always"
    " | always, all the time, all of the time, constantly",
    "never | rarely, less often | yearly, annually, once a year | several times a year,"
    " a few times a year | quarterly | less than once a month, less than monthly"
    " | monthly, once a month | fortnightly, several times a month, a few times a month"
    " | weekly, once a week | several times a week, a few times a week | almost daily"
    " | daily, every day, once a day | several times a day",
    "not at all | several days | more than half the days | nearly every day",
    "worst | terrible, awful, unacceptable | very poor, very bad | poor, bad | below average"
    " | fair | average, ok, okay, neutral, medium, moderate, neither good nor bad"
    ", neither poor nor good, neither good nor poor | acceptable, adequate, satisfactory"
    " | above average | good | very good, better | great | excellent | outstanding, exceptional"
    " | best",
    "none, no, absent, normal | minimal, very mild, trace | mild, slight, minor | moderate"
    " | moderately severe, major | severe, serious | very severe | critical, extreme",
    "none, zero | lowest, extremely low | very low | low, lo | lower middle, medium low, low medium"
    ", below average | medium, med, mid, middle, moderate, average, normal, intermediate"
    " | upper middle, medium high, above average | high, hi | very high"
    " | highest, extremely high, extreme, critical, urgent",
    "lower | lower middle, working | middle | upper middle | upper",
    "tiny, very small, extra small, xs | small, s | medium, m | large, big, l"
    " | very large, extra large, xl | xxl, huge",
    "far too little, much too little | too little, too few, too low, not enough"
    " | about right, just right, just about right, enough | too much, too many, too high"
    " | far too much, much too much",
    "not at all, none | very little | a little, a little bit, slightly, little | somewhat, some"
    " | moderately, a moderate amount | quite a bit, quite a lot | a lot, very, very much, much"
    " | a great deal, extremely, completely",
    "beginner, novice | intermediate | advanced | expert",
)
POLES = (
    "disagree | agree",
    "dissatisfied, unsatisfied | satisfied",
    "unlikely | likely",
    "unimportant | important",
    "unhappy | happy",
    "negative | positive",
    "worse | better",
    "difficult, hard | easy",
    "oppose, opposed | support, favor, favour",
    "disapprove | approve",
    "dislike | like",
    "untrue, false | true",
    "uncomfortable | comfortable",
    "ineffective | effective",
    "unfavorable, unfavourable | favorable, favourable",
    "weak | strong",
    "liberal | conservative",
)
# How far from the middle a word puts a pole. The bare pole stands at 3.
STRENGTHS = {
    **dict.fromkeys(("slightly", "a little", "mildly"), 1.0),
    **dict.fromkeys(("somewhat", "tend to", "rather", "partly", "partially", "fairly"), 1.5),
    **dict.fromkeys(("moderately", "pretty"), 2.0),
    **dict.fromkeys(("mostly", "quite"), 2.5),
    **dict.fromkeys(("very", "strongly", "much", "highly"), 4.0),
    **dict.fromkeys(("extremely", "completely", "totally", "very strongly", "definitely"), 5.0),
}
NEGATIONS = {"not at all": -5.0, "not": -3.0, "not very": -1.0, "not too": -1.0, "not so": -1.0}
MIDDLES = ("neutral", "neither", "undecided", "uncertain", "moderate", "same", "about the same")
NON_ANSWERS = frozenset(  # they lie on no scale
    {
        *("not sure", "unsure", "no opinion", "cant say", "not available", "no response"),
        *("dont know", "do not know", "dk", "unknown", "not applicable", "no answer"),
        *("prefer not to say", "prefer not to answer", "refused", "declined", "not stated"),
        *("other", "na", "n a", "nan", "null", "missing", "not asked", "not reported", ""),
    }
)
LETTERS = frozenset("sml")  # alone they may be any codes


def plain_phrase(level: str) -> str:
    """`5 - Very_High` and `VeryHigh` are `very high`."""
    level = re.sub(r"^\(?[0-9]{1,2} ?[-.):=_ ]+(?=\D)|\s*\([0-9]{1,2}\)$", "", level)
    level = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", level).casefold()
    return " ".join(re.findall(r"[^\W_]+", re.sub("['’]", "", level)))


def _steps(text: str) -> list[list[str]]:
    return [[phrase.strip() for phrase in step.split(",")] for step in text.split("|")]


def _between(lows: list[str], highs: list[str]) -> Iterator[tuple[str, float]]:
    yield from ((phrase, 0.0) for phrase in MIDDLES)
    for sign, poles, others in ((-1, lows, highs), (1, highs, lows)):
        for pole in poles:
            yield pole, sign * 3.0
            for word, strength in STRENGTHS.items():
                yield from (
                    (phrase, sign * strength) for phrase in (f"{word} {pole}", f"{pole} {word}")
                )
            yield from (
                (f"neither {pole} {nor} {other}", 0.0) for other in others for nor in ("nor", "or")
            )
    yield from ((f"{word} {pole}", rank) for pole in highs for word, rank in NEGATIONS.items())


@cache
def _scales() -> list[Scale]:
    ladders = [
        {phrase: float(rank) for rank, step in enumerate(_steps(text)) for phrase in step}
        for text in LADDERS
    ]
    return [*ladders, *(dict(_between(*_steps(text))) for text in POLES)]


def ranks_on_a_scale(levels: Sequence[str]) -> list[float] | None:
    """None unless one scale has a distinct rank for each."""
    phrases = list(map(plain_phrase, levels))
    if LETTERS.issuperset(phrases):
        return None
    for scale in (*_scales(), *_of_one_quality(phrases)):
        if all(phrase in scale for phrase in phrases):
            ranks = [scale[phrase] for phrase in phrases]
            if len(set(ranks)) == len(ranks):
                return ranks
    return None


def _of_one_quality(phrases: list[str]) -> Iterator[Scale]:
    """Such as from `Not at all useful` to `Extremely useful`."""
    if len(qualities := {phrase.rpartition(" ")[2] for phrase in phrases} - {*MIDDLES}) == 1:
        yield dict(_between([], list(qualities)))
