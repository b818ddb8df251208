"""Run the race on the columns that matter, and hold a final by exact EM."""

from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from gmm_lessons import em
from gmm_lessons._engine import _rows
from gmm_lessons._estimators import _diagnosis, _predict
from gmm_lessons._estimators._problem import Problem
from gmm_lessons._estimators._search import _proposals, _race
from gmm_lessons._estimators._search._handicap import TIE, handicap, stands_apart
from gmm_lessons._gaussian import _covariance
from gmm_lessons.gmm import Params, _starts

STEPS, WORK = 16, 3e8  # the most that a finalist gets: enough to rank it


class Finalist(NamedTuple):
    merit: float  # the total, less its handicap
    total: float  # the log-likelihood
    collapsed: bool
    fit: Params


def search(problem: Problem, K: int, rng: np.random.Generator) -> list[Params]:
    """Return the best start found, then any much likelier ones that had collapsed."""
    keep = problem.informative_columns()
    sample = problem.sample(keep)
    starts = [_starts.choose(sample.regularize, K, "kmeans", rng)]
    few = _race.thin(sample, starts[0], rng)
    with suppress(ValueError), np.errstate(all="ignore"):  # then the usual start stays
        leaders = _race.leaders(few, starts[0], rng)
        with _rows.threads(sample.X, K):
            starts = _final(sample, few, starts + leaders)
    if keep.all():
        return starts
    X, weights = problem.survey.with_strays
    groups = (_predict.responsibilities(sample.X, start) for start in starts)
    return [_starts.from_groups(problem.regularize, X, weights, r) for r in groups]


def _final(sample: Problem, few: Problem, starts: list[Params]) -> list[Params]:
    """Return the winner, in the order of the first start, and its collapsed rivals."""
    K, N, floors = len(starts[0].weights), sample.total_weight, sample.regularize
    steps, kind = int(np.clip(WORK / sample.work(K), 1, STEPS)), floors.covariance_type

    def climb(start: Params) -> Finalist:
        passes = em.squarem(*sample.quickest_steps(start), start, _covariance.units)
        with suppress(em.CollapseError):
            fit, total, _ = next(islice(passes, steps, None))
            floor, flat = floors.barely_above(fit), floors.flat_directions(fit)
            (price,) = handicap(fit, N, floor, starts[0], kind, start is starts[0])
            return Finalist(total - price, total, any(flat), fit)
        return Finalist(-np.inf, -np.inf, True, start)

    usual, *others = map(climb, starts)
    # A sound fit from the usual start never loses to a less likely one.
    sound = not usual.collapsed or stands_apart(usual.fit, N, floors)
    best, least = usual, usual.total if sound else -np.inf
    for other in others:
        if other.merit > best.merit + TIE and other.total > least:
            best = other
    with suppress(em.CollapseError):
        while start := _proposals.split(sample, best.fit):
            others.append(moved := climb(start))
            if moved.merit <= best.merit + TIE or moved.total <= least:
                break
            best = moved

    collapsed = [finalist for finalist in [usual, *others] if finalist.collapsed]
    rivals = [c.fit for c in collapsed if c.total > best.total + _diagnosis.MUCH]
    ours, theirs = (_predict.responsibilities(few.X, f.fit) for f in (best, usual))
    order = linear_sum_assignment(theirs.T * few.weights @ ours, maximize=True)[1]
    return [Params(*(part[order] for part in best.fit)), *rivals]
