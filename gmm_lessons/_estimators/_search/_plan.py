"""Choose the columns to search, run the race, and hold a final by exact EM."""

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
from gmm_lessons._estimators._search._handicap import TIE, handicap
from gmm_lessons._gaussian import _covariance
from gmm_lessons.gmm import Params, _starts

LIGHT, LIGHTEST = 0.1, 1e-6  # one row weighs that quantile, or that share of the mean
STEPS, WORK = 16, 3e8  # the most that a finalist gets: enough to rank it
WORTH_MOVING = 1  # the least gain in merit for which a split is kept


class Entry(NamedTuple):
    merit: float
    total: float  # the log-likelihood, with no handicap
    collapsed: float  # the rows in the largest component that has
    fit: Params


def search(problem: Problem, K: int, rng: np.random.Generator) -> list[Params]:
    """Return the best start found, then any much likelier ones that had collapsed."""
    (X, weights), keep = problem.survey.with_strays, _informative(problem)
    light = max(np.quantile(weights, LIGHT, method="lower"), LIGHTEST * weights.mean())
    one_row = light if problem.survey.whole else weights.sum() / len(problem.X)
    reduced = problem if keep.all() else problem.of_columns(keep)
    sample = reduced.on(X[:, keep], weights / one_row)
    starts = [_starts.choose(sample.regularize, K, "kmeans", rng)]
    few = _race.thin(sample, starts[0], rng)
    with suppress(ValueError), np.errstate(all="ignore"):  # then the usual start stays
        leaders = _race.leaders(few, starts[0], rng)
        with _rows.threads(X, K):
            starts = _final(sample, few, starts + leaders)
    if keep.all():
        return starts
    groups = (_predict.responsibilities(sample.X, start) for start in starts)
    return [_starts.from_groups(problem.regularize, X, weights, r) for r in groups]


def _informative(problem: Problem) -> np.ndarray:
    """Mark the columns to keep: all but those that add the same to every component.

    These are the constant ones, unless a sphere shares their variance out, and for a
    matrix those that the columns before them determine to within the floor.
    """
    survey, kind = problem.survey, problem.regularize.covariance_type
    keep = survey.deviations > 0
    if kind == "spherical" or not keep.any():
        return np.ones_like(keep)
    if kind != "diag" and len(survey.distinct[0]) > keep.sum():
        suspects, weights = survey.dependent, survey.sample[1]
        x = survey.centered[:, suspects] * np.sqrt(weights / weights.sum())[:, None]
        left = abs(np.diagonal(np.linalg.qr(x, mode="r")))
        left += np.spacing(survey.deviations[suspects])  # an outlier hides the rest
        keep[suspects] = left**2 > problem.regularize.floor[suspects]
    return keep


def _final(sample: Problem, few: Problem, starts: list[Params]) -> list[Params]:
    """Return the winner, in the order of the first start, and its collapsed rivals."""
    (K, D), N, floors = starts[0].means.shape, sample.total_weight, sample.regularize
    steps, kind = int(np.clip(WORK / sample.work(K), 1, STEPS)), floors.covariance_type

    def climb(start: Params) -> Entry:
        passes = em.squarem(*sample.quickest_steps(start), start, _covariance.units)
        with suppress(em.CollapseError):
            fit, total, _ = next(islice(passes, steps, None))
            floor, flat = floors.barely_above(fit), floors.flat_directions(fit) > 0
            (price,) = handicap(fit, N, floor, starts[0], kind, start is starts[0])
            return Entry(total - price, total, N * (fit.weights * flat).max(), fit)
        return Entry(-np.inf, -np.inf, N, start)

    def likelier(entry: Entry, holder: Entry) -> bool:
        """A healthy fit never loses to a less likely one, whatever their merits."""
        return holder.collapsed > 0 or entry.total > holder.total

    usual, *others = map(climb, starts)
    best = usual
    for entry in others:
        if entry.merit > best.merit + TIE and likelier(entry, usual):
            best = entry
    with suppress(em.CollapseError):
        while start := _proposals.split(sample, best.fit):
            others.append(entry := climb(start))
            if entry.merit <= best.merit + WORTH_MOVING or not likelier(entry, best):
                break
            best = entry

    # A search can always find some D rows to flatten, and that is no news.
    news = [usual] * bool(usual.collapsed) + [e for e in others if e.collapsed > 2 * D]
    rivals = [entry.fit for entry in news if entry.total > best.total + _diagnosis.MUCH]
    ours, theirs = (_predict.responsibilities(few.X, e.fit) for e in (best, usual))
    order = linear_sum_assignment(theirs.T * few.weights @ ours, maximize=True)[1]
    return [Params(*(part[order] for part in best.fit)), *rivals]
