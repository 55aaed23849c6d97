"""Forward search for the products to offer the sampler. The method is this project's.

    merit = log Bayes factor (see `evidence.py`) + log prior odds

A screen proposes products. The best is taken while its posterior odds are clear, and is offered
with its nearest rivals, so that the sampler can still doubt it. An additive table offers none, and
so keeps its answer.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from arl_cli.arrays import Floats, Ints, effective_rows
from arl_cli.compute.runner import Runner
from arl_cli.method.bayes.candidates import Candidates, InteractionPrior
from arl_cli.method.bayes.model import SpikeAndSlab
from arl_cli.method.bayes.prior_odds import MOST_FACTORS
from arl_cli.method.bayes.sampler import Draws
from arl_cli.method.interactions.evidence import ProductEvidence
from arl_cli.method.interactions.factors import Factors, Product, standardised
from arl_cli.method.interactions.screen import Screen
from arl_cli.method.sample import Sample
from arl_cli.method.terms.protocol import SHAPES, Shape

# All by judgement; benchmarks/interactions.py measures what they give. These are log odds.
CLEAR, WORTH_OFFERING, HOPELESS = 1.0, -4.0, -7.0
PARENT, DRAWN = 0.2, 0.1  # probabilities: of a column whose bends are tried, and of a term
MOST_PARENTS, MOST_FITTED, ROWS_PER_FITTED = 20, 120, 4
ROUNDS, MOST_TAKEN, CLIMBS = 3, 20, 3
SHORTLIST, LEADERS, RIVALS, FORMS = 24, 5, 10, 2


def with_products(
    model: SpikeAndSlab, draws: Draws, factors: Factors, background: Sample, runner: Runner
) -> Candidates | None:
    """The model's terms and the products to offer, or None if no product is clear."""
    if len(np.unique(factors.column)) < 2:
        return None
    search = _Search(model, draws, factors, background)
    for round in range(ROUNDS):
        runner.announce("Looking for interactions", round, ROUNDS)
        if not search.take_round():
            break
    return search.candidates() if search.taken else None


class _Search:
    def __init__(
        self, model: SpikeAndSlab, draws: Draws, factors: Factors, background: Sample
    ) -> None:
        self._model, self._factors, terms = model, factors, model.terms
        self.taken: list[Product] = []
        self._offered: dict[Product, None] = {}
        self._unrelated: list[Product] = []
        self._probability = np.zeros(max(factors.column.max() + 1, len(draws.probabilities)))
        self._probability[: len(draws.probabilities)] = draws.probabilities
        self._probability[factors.width :] = 1.0

        family, outcome = background.family, background.outcome
        rows = min(effective_rows(outcome.weights), 2 * len(family.labels) * family.fewest(outcome))
        self._room, self._fitted = min(MOST_FITTED, int(rows / ROWS_PER_FITTED)), set[int]()
        self._evidence = ProductEvidence(factors, model.blocks, background)
        shares = np.bincount(np.concatenate(draws.members), minlength=len(terms.z)) / len(
            draws.members
        )
        used, usual = np.flatnonzero(draws.effects.any(axis=0)), _above(shares, DRAWN)[: self._room]
        # The mean fit stands in for effects that are spread over many columns.
        fits = standardised((draws.effects[:, used].astype(np.float32)) @ terms.z[used])
        self._room -= len(usual)
        self._evidence.add(np.vstack([fits, terms.z[usual], *self._bends(self._parents(), usual)]))
        self._fit_middles()

    def _fit_middles(self) -> None:
        """The additive terms lack a U through few values, and look-alikes' products mimic one."""
        middles: list[Product] = [(factor,) for factor in self._factors.middles.tolist()]
        for _ in range(min(self._room, MOST_PARENTS)):
            logs = self._evidence.log_factors(middles)
            if not (middles := [middles[index] for index in _above(logs, CLEAR)[:MOST_FITTED]]):
                return
            self._evidence.add(self._factors.multiply([middles.pop(0)]).astype(np.float64))
            self._room -= 1

    def _parents(self) -> Ints:
        return _above(self._probability, PARENT)[:MOST_PARENTS]

    def _bends(self, columns: Ints, fitted: Ints) -> list[Floats]:
        """All their terms and factors, while there is room: no product may stand in for a curve."""
        terms, factors, bends = self._model.terms, self._factors, []
        for column in columns.tolist():
            unfitted = np.setdiff1d(np.flatnonzero(terms.column == column), fitted)
            more = factors.of([column])[np.count_nonzero(terms.factor[terms.column == column]) :]
            if column not in self._fitted and len(unfitted) + len(more) <= self._room:
                self._fitted.add(column)
                self._room -= len(unfitted) + len(more)
                bends.append(
                    np.vstack([terms.z[unfitted], factors.values(more)]).astype(np.float64)
                )
        return bends

    def _interaction_odds(self, members: int) -> float:
        """Among the columns that matter, under one interaction of each size is expected."""
        return float(1 / (max(self._probability.sum(), members) ** members + 2))

    def _factor_log_odds(self) -> Floats:
        known = min(round(self._probability[: self._factors.width].sum()), self._model.columns)
        new = min(self._model.prior.product_only_weight * self._model.column_odds(known), 1.0)
        odds = self._probability + (1 - self._probability) * new
        return np.asarray(np.log(odds[self._factors.column] * self._factors.weight))

    def _ranked(self, products: list[Product]) -> dict[Product, float]:
        """By their posterior log odds, the best first."""
        products = [product for product in dict.fromkeys(products) if product not in self.taken]
        merits, log_odds = self._evidence.log_factors(products), self._factor_log_odds()
        interactions = set(map(self._factors.columns_of, self.taken))
        for index, product in enumerate(products):
            known = self._factors.columns_of(product) in interactions
            odds = self._model.prior.sibling_odds if known else self._interaction_odds(len(product))
            merits[index] += math.log(odds) + log_odds[list(product)].sum()
        return {products[index]: merits.item(index) for index in np.argsort(-merits, kind="stable")}

    def _screen(self) -> Screen:
        score_weights = np.array([test.score_weights for test in self._evidence.scales[0][0]])
        return Screen(self._factors, score_weights, self._factor_log_odds(), self._model.effort)

    def _extensions(self, screen: Screen, stems: list[Product], keep: int) -> list[Product]:
        bends = self._factors.of(self._parents())
        return [
            product
            for size in range(1, MOST_FACTORS)
            for product in screen.extensions(
                [stem for stem in stems if len(stem) == size], keep, bends
            )
        ]

    def _can_go_on(self) -> bool:
        return len(self.taken) < MOST_TAKEN and all(scale for scale, _ in self._evidence.scales)

    def take_round(self) -> bool:
        """Screen once, and take from that shortlist. Whether anything was taken."""
        if not self._can_go_on():
            return False
        screen, before = self._screen(), len(self.taken)
        stems: list[Product] = [(factor,) for factor in self._factors.of(self._parents()).tolist()]
        shortlist = self._extensions(screen, stems + self.taken, SHORTLIST)
        if not before:  # later rounds differ mostly near what was taken
            self._unrelated = screen.pairs(SHORTLIST * 2) + screen.triples(SHORTLIST // 2)
        shortlist += self._unrelated
        while self._can_go_on() and (ranked := self._climb(shortlist)):
            best, merit = next(iter(ranked.items()))
            if merit <= CLEAR:
                break
            self._offer(ranked)
            self._take(best)
            shortlist = [product for product, merit in ranked.items() if merit > HOPELESS][
                : 2 * SHORTLIST
            ]
            shortlist += (
                self._extensions(self._screen(), [best], RIVALS) if self._can_go_on() else []
            )
        return len(self.taken) > before

    def _leaders(self, ranked: dict[Product, float], most: int, forms: int = 1) -> list[Product]:
        """The best forms of the best interactions."""
        seen: Counter[tuple[int, ...]] = Counter()
        leaders = []
        for product, merit in ranked.items():
            columns = self._factors.columns_of(product)
            if merit > HOPELESS and seen[columns] < forms and (columns in seen or len(seen) < most):
                seen[columns] += 1
                leaders.append(product)
        return leaders

    def _climb(self, shortlist: list[Product]) -> dict[Product, float]:
        """With the leaders' other forms, and the best one's members exchanged or left out."""
        ranked, screen, visited = self._ranked(shortlist), self._screen(), set()
        for _ in range(CLIMBS):
            leaders = self._leaders(ranked, LEADERS)
            if not leaders or (best := leaders[0]) in visited:
                break
            visited.add(best)
            near = [variant for leader in leaders for variant in self._factors.variants(leader)]
            if ranked[best] > WORTH_OFFERING:
                stems = [best[:omitted] + best[omitted + 1 :] for omitted in range(len(best))]
                near += self._extensions(screen, stems, 2 * RIVALS) + stems * (len(best) > 2)
            ranked = self._ranked([*ranked, *near])
        return ranked

    def _offer(self, ranked: dict[Product, float]) -> None:
        leaders = self._leaders(ranked, RIVALS, FORMS)
        self._offered |= dict.fromkeys(
            leader for leader in leaders if ranked[leader] > WORTH_OFFERING
        )

    def _take(self, product: Product) -> None:
        columns = np.array(self._factors.columns_of(product))
        self.taken.append(product)
        self._probability[columns] = 1.0
        term = standardised(self._factors.multiply([product]))
        self._evidence.add(np.vstack([term, *self._bends(columns, columns[:0])]))

    def candidates(self) -> Candidates:
        terms, factors = self._model.terms, self._factors
        products = sorted(self._offered, key=factors.columns_of)
        groups = list(dict.fromkeys(map(factors.columns_of, products)))
        first = max(factors.width, int(factors.column.max()) + 1)
        interactions = {
            first + offset: InteractionPrior(
                tuple(column for column in group if column < factors.width),
                tuple(column for column in group if column >= factors.width),
                self._interaction_odds(len(group)),
            )
            for offset, group in enumerate(groups)
        }
        columns = [
            first + groups.index(factors.columns_of(member_product)) for member_product in products
        ]
        return replace(
            terms,
            z=np.vstack([terms.z, standardised(factors.multiply(products))]),
            column=np.append(terms.column, columns),
            shape=np.append(terms.shape, [SHAPES.index(Shape.INTERACTION)] * len(products)),
            weight=np.append(
                terms.weight,
                [factors.weight[list(member_product)].prod() for member_product in products],
            ),
            interactions=interactions,
        )


def _above(values: Floats, least: float) -> Ints:
    """The largest first."""
    return np.argsort(-values, kind="stable")[: np.count_nonzero(values >= least)]
