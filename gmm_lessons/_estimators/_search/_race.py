"""Short runs of EM from many starts at once, on a few rows.

A log-density is linear in 1, x and x xᵀ, and the M-step needs only their weighted sums.
So one matrix product makes a step for every component of every start. The expansion
loses digits, which does no harm here: a race only chooses where exact EM will begin.
"""

import numpy as np
from scipy.spatial.distance import cdist

from gmm_lessons._estimators import _predict
from gmm_lessons._estimators._problem import Problem
from gmm_lessons._estimators._search import _proposals
from gmm_lessons._estimators._search._handicap import TIE, handicap
from gmm_lessons._gaussian import _covariance, _guards
from gmm_lessons._types import Array, Labels
from gmm_lessons.gmm import Params, _expanded, _starts, _statistics

ROWS, ROWS_EACH = 2000, 30  # in a race: in all, or for each component if that is more
EVENLY = 0.2  # the share of them dealt evenly among the clusters, to keep small ones
VIEWS, STARTS = 4, 4  # measures of distance, and the runs of k-means under each
ROUNDS, PATCHES = 3, 12  # of random moves, and the moves in each
TRIAL = 6, 4  # the steps that every new entrant gets, and how many then go on
RUNOFF = 12, 2  # the steps that those get beside the leaders, and how many then lead
WORK, LEAST_SHARE = 5e6, 0.25  # a race with dearer steps gets only a share of all those
FLOATS = 4_000_000  # about the most in any one array
SAME = 0.02  # the cosine distance within which a component is one of the usual start's
RIDGE, FLAT = 100, 10_000  # floors: added to each variance, and the most if collapsed
ROUNDING = 1e-12  # of a mean square: what the expansion may lose of a variance


def thin(sample: Problem, usual: Params, rng: np.random.Generator) -> Problem:
    """Choose the rows of a race, and weight them to stand for the rest."""
    X, weights, K = sample.X, sample.weights, len(usual.weights)
    if len(X) <= (size := max(ROWS, ROWS_EACH * K)):
        return sample
    labels = _predict.labels(X, usual, np.arange(K))
    share = EVENLY / K / np.bincount(labels, weights) + (1 - EVENLY) / weights.sum()
    chance = np.minimum(size * share[labels] * weights, 1)
    chosen = rng.random(len(X)) < chance
    kept = (weights / chance)[chosen]
    return sample.on(X[chosen], kept / kept.mean())


def leaders(few: Problem, usual: Params, rng: np.random.Generator) -> list[Params]:
    """Return the best few starts: on large data, only those unlike the usual one."""
    (n, D), K, X, weights = few.X.shape, len(usual.weights), few.X, few.weights
    all_collapse = n <= K * (1 + D * (few.regularize.covariance_type == "full"))
    entrants, views = (STARTS + 1) * n * K, VIEWS * D * max(n, VIEWS * D)  # in floats
    if all_collapse or max(entrants, views) > FLOATS:
        return []
    effort = np.clip(np.sqrt(WORK / few.work(K)), LEAST_SHARE, 1)
    race, Y = Race(few, usual), _proposals.views(X, weights)

    def share(number: int) -> int:
        return max(round(number * effort), 1)

    def challenge(best: Array, labels: Labels) -> Array:
        resp = (labels[:, None] == np.arange(K)[:, None]) + np.exp(_guards.LOG_CLAMP)
        survivors = race.run(resp * weights, *map(share, TRIAL))
        return race.run(np.concatenate([best, survivors]), *map(share, RUNOFF))

    first = _predict.labels(X, usual, np.arange(K))
    fresh = [_proposals.k_means(y, weights, K, share(STARTS), rng) for y in Y]
    best = challenge(np.empty((0, K, n)), np.vstack([*fresh, first]))
    for _ in range(share(ROUNDS)):
        (log_joint,), _ = race.step(best[:1])
        moved = _proposals.patches(log_joint, Y, weights, share(PATCHES), rng)
        best = challenge(best, moved)
    return [
        _starts.from_groups(few.regularize, X, weights, resp.T)
        for resp in best / weights
        if few.survey.whole
        or cdist(resp, np.eye(K)[:, first], "cosine").min(axis=1).max() > SAME
    ]


class Race:
    """Some weighted rows, ready for many fits at once."""

    def __init__(self, few: Problem, usual: Params) -> None:
        (n, D), K, regularize = few.X.shape, len(usual.weights), few.regularize
        self.weights, self.usual = few.weights, usual
        self.kind = regularize.covariance_type
        self.ridge = RIDGE * regularize.floor + (regularize.ridge or 0)
        self.flat = FLAT * regularize.floor + (regularize.ridge or 0)
        if usual.covariances.ndim == 3 and max(n, PATCHES * K) * D * D / 2 > FLOATS:
            self.kind = "diag"  # a stand-in, until the final
        self.diagonal = self.kind in _covariance.DIAGONAL
        self.powers = np.ones((_expanded.n_powers(D, self.diagonal), n))
        self.powers[1 : 1 + D] = (few.X - np.median(few.X, axis=0)).T
        _expanded.fill(self.powers, D)

    def run(self, resp: Array, steps: int, keep: int) -> Array:
        """Improve weighted responsibilities (S, K, n). Keep the best distinct ones."""
        for _ in range(steps):
            resp, fits = self.step(resp)
            merit = _statistics.bayes_in_place(resp, self.weights)
        merit -= handicap(fits, self.weights.sum(), self.flat, self.usual, self.kind)
        order = np.argsort(-np.asarray_chkfinite(merit), kind="stable")
        distinct = np.diff(merit[order], prepend=np.inf) < -TIE
        return resp[order[distinct][:keep]]

    def step(self, resp: Array) -> tuple[Array, Params]:
        """Take the M-step. Return log p(x, k), shaped as resp, and all components."""
        (S, K, n), D = resp.shape, len(self.ridge)
        sums = resp.reshape(-1, n) @ self.powers.T
        shares, moments = sums[:, 0] / self.weights.sum(), sums / sums[:, :1]
        means, squares = moments[:, 1 : 1 + D], moments[:, 1 + D :]
        d, e = np.diag_indices(D) if self.diagonal else _expanded.pairs(D)
        entries = squares - means[:, d] * means[:, e]
        entries[:, d == e] += self.ridge + ROUNDING * squares[:, d == e]
        if self.kind == "tied":
            pooled = shares.reshape(S, 1, K) @ entries.reshape(S, K, -1)
            entries = pooled[:, 0].repeat(K, axis=0)
        elif self.kind == "spherical":
            entries = _covariance.constrain(entries, shares, self.kind)
        covariances = entries if self.diagonal else _expanded.symmetric(entries, D)
        fits = Params(shares, means, covariances)
        log_joint = _expanded.coefficients(_statistics.prepare(fits)) @ self.powers
        return log_joint.reshape(S, K, n), fits
