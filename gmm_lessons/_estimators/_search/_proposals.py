"""Ways to cut a few rows into K groups: from nothing, or by changing a fit."""

import numpy as np
from scipy.special import entr
from scipy.stats import rankdata

from gmm_lessons._estimators import _predict
from gmm_lessons._estimators._problem import Problem
from gmm_lessons._gaussian import _covariance
from gmm_lessons._types import Array, Labels
from gmm_lessons.gmm import Params, _starts

SEED_TRIALS = 3  # rows drawn for each k-means++ seed, of which the best is kept
STEPS = 5  # of k-means or the power method: enough for a start, as EM does the rest
PATCH = (-2.5, 0.5)  # a moved component takes from 2^-2.5 to 2^0.5 of an even share
PROMISING = 0.05  # of what the spare is missed by: the least that a cut must offer
TINY = 1e-10  # added to a variance or a count that may be 0


def views(X: Array, weights: Array) -> Array:
    """Return the rows as four measures of distance see them, in shape (4, D, n).

    They are the user's own units, standard deviations, and those with the columns'
    correlations half and wholly removed.
    """
    share = weights / weights.sum()
    x = (X - X[0] - share @ (X - X[0])).T
    deviations = np.sqrt(x**2 @ share)
    scaled = x / np.where(deviations > 0, deviations, 1)[:, None]
    variances, directions = np.linalg.eigh(scaled * share @ scaled.T)
    lengths = np.maximum(variances, TINY)[:, None] ** 0.5
    turned = directions.T @ scaled
    return np.stack([x, scaled, turned / lengths**0.5, turned / lengths])


def k_means(
    y: Array, weights: Array, K: int, count: int, rng: np.random.Generator
) -> Labels:
    """Label one view (D, n) ``count`` times, by a few steps from k-means++ seeds."""
    each, norms = np.arange(count), (y**2).sum(axis=0)
    centers = np.empty((count, K, len(y)))
    nearest = np.full((count, len(norms)), np.inf)
    for k in range(K):
        odds = weights * (nearest if k else np.ones_like(nearest))
        rows = np.array([_draw(row, SEED_TRIALS if k else 1, rng) for row in odds])
        squared = norms - 2 * y.T[rows] @ y + norms[rows, None]
        options = np.maximum(np.minimum(squared, nearest[:, None]), 0)
        best = (options @ weights).argmin(axis=1)
        centers[:, k], nearest = y.T[rows[each, best]], options[each, best]
    for _ in range(STEPS):
        closeness = centers @ y - (centers**2).sum(axis=2, keepdims=True) / 2
        resp = (closeness == closeness.max(axis=1, keepdims=True)) * weights
        centers = resp @ y.T / (resp.sum(axis=2, keepdims=True) + TINY)
    return closeness.argmax(axis=1)


def patches(
    log_joint: Array, Y: Array, weights: Array, count: int, rng: np.random.Generator
) -> Labels:
    """Return ``count`` labellings, in each of which one component has moved at random.

    It leaves its rows to the others, and takes the neighbors of one row. Components
    that would be missed least, and rows that are explained worst, are chosen most.
    """
    K, n = log_joint.shape
    first, second, missed = _choices(log_joint, weights)
    movers = _draw(1 / rankdata(missed), count, rng)
    rows = _draw(weights * rankdata(-log_joint.max(axis=0)), count, rng)
    labels = np.where(first == movers[:, None], second, first)
    for label, k, row in zip(labels, movers, rows, strict=True):
        y, size = Y[rng.integers(len(Y))], n / K * 2 ** rng.uniform(*PATCH)
        label[((y - y[:, [row]]) ** 2).sum(axis=0).argsort()[: int(size) + 1]] = k
    return labels


def split(sample: Problem, fit: Params) -> Params | None:
    """Give the component missed least a part of the one most like two, if promising."""
    X, weights, K = sample.X, sample.weights, len(fit.weights)
    first, second, missed = _choices(_predict.log_joint(X, fit).T, weights)
    typical = np.average(fit.covariances, axis=0, weights=fit.weights)
    W, x = _covariance.whiteners(typical[None])[0], (X - X[0]).T
    y = W @ x if W.ndim == 2 else W[:, None] * x
    cuts = [_cut(y, weights, np.flatnonzero(first == k)) for k in range(K)]
    gain, side = max(cuts, key=lambda cut: cut[0])
    spare = missed.argmin()  # if it is the one cut, it sheds its larger side
    if gain <= PROMISING * missed[spare]:
        return None
    labels = np.where(first == spare, second, first)
    labels[side] = spare
    return _starts.from_groups(sample.regularize, X, weights, np.eye(K)[labels])


def _choices(log_joint: Array, weights: Array) -> tuple[Labels, Labels, Array]:
    """Return each row's best two components, and how much each would be missed."""
    first, second = ranked = np.argsort(-log_joint, axis=0)[:2]
    top, runner_up = np.take_along_axis(log_joint, ranked, axis=0)
    losses = weights * np.logaddexp(0, top - runner_up)
    return first, second, np.bincount(first, losses, len(log_joint)).astype(float)


def _cut(y: Array, weights: Array, rows: Labels) -> tuple[float, Labels]:
    """Cut some rows across their longest axis. Return the gain, and the smaller side.

    Two Gaussians gain by being narrower than one, and pay the entropy of the sides.
    """
    if len(rows) < 2:
        return 0, rows
    share = weights[rows] / weights[rows].sum()
    x = y[:, rows] - y[:, rows] @ share[:, None]
    along = x[abs(x).sum(axis=1).argmax()]
    for _ in range(STEPS):  # the power method
        along = x @ (share * along) @ x
        along /= np.sqrt(share @ along**2)
    order = along.argsort()
    p, sums = np.cumsum([share[order], (share * along)[order]], axis=1)[:, :-1]
    within = np.maximum(1 - sums**2 / (p * (1 - p)), TINY)
    gains = np.nan_to_num(-np.log(within) / 2 - entr(p) - entr(1 - p))
    sides = np.split(rows[order], [gains.argmax() + 1])
    return gains.max() * weights[rows].sum(), min(sides, key=len)


def _draw(odds: Array, count: int, rng: np.random.Generator) -> Labels:
    return rng.choice(len(odds), count, p=odds / odds.sum())
