"""The part of a fit's likelihood that it owes to a floor or to luck."""

import numpy as np

from gmm_lessons._gaussian import _covariance
from gmm_lessons._gaussian._regularizer import Regularizer
from gmm_lessons._types import Array
from gmm_lessons.gmm._params import Params

TIE = 0.01  # fits whose merits are closer than this are taken to be one fit
MARGIN = 30  # the most that a small component is taken to gain by where it sits,
MARGIN_A_COLUMN = 6  # or this, if it is more and a search chose the place
CREDIT = 0.85  # for a row: just over log 2, the price of telling two halves apart
RARE = 0.5  # of an even share: a fit with a smaller component gets less of that credit
FAR = 5  # deviations beyond √D, where a Gaussian puts under 4 rows in a million


def handicap(
    fits: Params, N: float, floor: Array, usual: Params, kind: str, plain: bool = False
) -> Array:
    """Return what to take from the log-likelihood of each of some fits, set end to end.

    Rows gain wherever their component is narrower than the usual start's average one.
    Where it has collapsed, below the variances ``floor``, they give that back but for a
    credit, which a rare component shrinks. Elsewhere they give back their ``optimism``.
    A ``plain`` fit came straight from the usual start, and had no search to bring luck.
    """
    (K, D), counts = usual.means.shape, fits.weights * N
    W = _covariance.whiteners(fits.covariances)
    typical = np.average(usual.covariances, axis=0, weights=usual.weights)
    if W.ndim == 2:
        variances = _covariance.diagonals(typical[None])
        ratios, flat = W**2 * variances, W**2 * floor > 1
    else:
        ratios, axes = np.linalg.eigh(W @ typical @ W.mT)
        flat = (floor[..., None] * (W.mT @ axes) ** 2).sum(axis=1) > 1
    gains = np.log(np.maximum(ratios, 1)) / 2
    rarest = K * fits.weights.reshape(-1, K).min(axis=1)  # over an even share
    credit = CREDIT * np.minimum(rarest / RARE, 1).repeat(K)[:, None]
    collapsed = counts * np.maximum(gains + 1 / 2 - credit, 0).sum(axis=1, where=flat)
    rest = counts * gains.sum(axis=1, where=~flat)
    margin = MARGIN if plain else max(MARGIN, MARGIN_A_COLUMN * D)
    luck = np.minimum(rest + margin, optimism(counts, D, kind))
    return (collapsed + luck).reshape(-1, K).sum(axis=1)


def stands_apart(fit: Params, N: float, floors: Regularizer) -> bool:
    """Say whether the collapses are all of repeated values, far from a healthy rest.

    Any n rows span n - 1 directions at most, so only a smaller span shows repetition.
    """
    flat_directions = floors.flat_directions(fit)
    D, flat, widths = fit.means.shape[1], flat_directions > 0, fit.covariances.copy()
    repeated = D - flat_directions < np.round(fit.weights * N) - 1
    widths[flat] = np.average(widths, axis=0, weights=fit.weights)
    far = _covariance.gaps(fit.means, widths).min(axis=0) > np.sqrt(D) + FAR
    return not flat.all() and bool((repeated & far)[flat].all())


def optimism(counts: Array, D: int, kind: str) -> Array:
    """Return how far each component's small count flatters its likelihood.

    A Gaussian fitted to n rows in d dimensions scores higher on them than on fresh
    ones by d (d + 3) / 2 × n / (n - d - 2), on average. This is the part that depends
    on n, capped for tiny n. A diagonal covariance is D Gaussians of one dimension.
    """
    sizes = {"full": (1, D), "tied": (0, D), "diag": (D, 1), "spherical": (1, 1)}
    copies, d = sizes[kind]
    return copies * d * (d + 3) / 2 * (d + 2) / np.maximum(counts - d - 2, 1)
