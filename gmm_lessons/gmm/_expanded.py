"""Both steps by matrix products, where that loses no accuracy.

Written out, (x - m)² is x² - 2 m x + m², so all components can share the work on x.
The three terms cancel when m lies many standard deviations from the origin.
"""

from functools import cache, partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from gmm_lessons._engine import _rows
from gmm_lessons._gaussian._covariance import diagonals
from gmm_lessons._types import Array, Labels
from gmm_lessons.gmm._params import Params
from gmm_lessons.gmm._statistics import (
    Components,
    Statistics,
    Summarize,
    bayes_in_place,
    prepare,
)

REACH = 30  # standard deviations, at which three of sixteen digits are lost
MATRIX_REACH = 3 * REACH  # for a bound that adds up every column's worst case
# Beyond this many columns, or this many for each component, multiplying out every pair
# of columns costs more than the components save by sharing the products.
MOST_COLUMNS, MOST_COLUMNS_EACH = 100, 10
# The floats in a block, which should stay in cache, and the fewest rows worth a call.
DIAGONAL_BLOCK, MATRIX_BLOCK = (80_000, 64), (320_000, 320)
WIDE = 16  # columns, from which it is quicker to leave each row's entries together


def shortcut(params: Params) -> tuple[Summarize, Array] | None:
    """Return the diagonal kernel and its centres, if all means are within reach."""
    _, means, variances = params
    if variances.ndim == 3:
        return None
    origin = _origin(means, variances)
    if (abs(means - origin) > REACH * np.sqrt(variances)).any():
        return None
    return _summarize, origin


def for_matrices(X: Any, params: Params, weights: Array | None) -> Statistics | None:
    """Return the statistics for covariance matrices, if all means are within reach."""
    K, D = params.means.shape
    if params.covariances.ndim == 2 or min(MOST_COLUMNS, MOST_COLUMNS_EACH * K) < D:
        return None
    variances = diagonals(params.covariances)
    components, origin = prepare(params), _origin(params.means, variances)
    sizes = abs(params.means - origin) + np.sqrt(variances)
    if (abs(components.whiteners) @ sizes[:, :, None]).max() > MATRIX_REACH:
        return None
    kernel = partial(_summarize, components=components, centers=origin)
    return _rows.total(kernel, X, weights, K)


def n_powers(D: int, diagonal: bool) -> int:
    """Count 1, the entries of x, and their squares or their products in pairs."""
    return 1 + D + (D if diagonal else D * (D + 1) // 2)


@cache
def pairs(D: int) -> tuple[Labels, Labels]:
    """List each pair of columns once: d with d, then with d + 1, ..., round a ring."""
    shift, d = np.divmod(np.arange(D * (D + 1) // 2), D)
    return d, (d + shift) % D


def fill(powers: Array, D: int) -> Array:
    """Complete rows that hold 1 and x with x², or with the products of all pairs."""
    x, rest = powers[1 : 1 + D], powers[1 + D :]
    if len(rest) == D:
        np.square(x, out=rest)
        return powers
    # One long product, and not D short ones, lets go of Python's lock for longer.
    turns, spare = divmod(len(rest), D)
    ring = np.vstack([x, x])  # in which turned[s] is the view ring[s : s + D]
    turned = as_strided(ring, (turns, *x.shape), (ring.strides[0], *ring.strides))
    np.multiply(x, turned, out=rest[: turns * D].reshape(turned.shape))
    np.multiply(x[:spare], x[turns : turns + spare], out=rest[turns * D :])
    return powers


def coefficients(components: Components) -> Array:
    """Return the matrix that turns those powers into log p(x, k)."""
    means, W, log_peaks = components
    if W.ndim == 2:
        precisions = W**2
        linear, quadratic = precisions * means, -precisions / 2
        height = (precisions * means**2).sum(axis=1)
    else:
        precisions, (d, e) = W.mT @ W, pairs(means.shape[1])
        linear = (precisions @ means[:, :, None])[:, :, 0]
        quadratic = precisions[:, d, e] * np.where(d == e, -0.5, -1)
        height = (linear * means).sum(axis=1)
    return np.hstack([(log_peaks - height / 2)[:, None], linear, quadratic])


def symmetric(entries: Array, D: int) -> Array:
    """Unfold rows, with an entry for each pair, into matrices."""
    matrices, (d, e) = np.empty((len(entries), D, D)), pairs(D)
    matrices[:, d, e] = matrices[:, e, d] = entries
    return matrices


def _origin(means: Array, variances: Array) -> Array:
    odds = variances.min(axis=0) / variances  # a narrow component needs it nearest
    origin = means[0] + ((means - means[0]) * odds).sum(axis=0) / odds.sum(axis=0)
    return np.broadcast_to(origin, means.shape)


def _summarize(
    X: Array, weights: Array | None, components: Components, centers: Array
) -> Statistics:
    """Run the E-step on each block, and sum its statistics about the one origin."""
    (K, D), origin = centers.shape, centers[0, :, None]
    diagonal = components.whiteners.ndim == 2
    matrix = coefficients(components._replace(means=components.means - centers))

    count = n_powers(D, diagonal)
    floats, least = DIAGONAL_BLOCK if diagonal else MATRIX_BLOCK
    size = min(max(floats // (count - 1 + K), least), len(X))
    buffer = np.ones((count, size), order="F" if diagonal and D >= WIDE else "C")
    moments, log_likelihood = np.zeros(matrix.shape), 0.0
    for rows in _rows.blocks(len(X), size):
        powers = buffer[:, : len(X[rows])]
        np.subtract(X[rows].T, origin, out=powers[1 : 1 + D])
        resp = matrix @ fill(powers, D)
        log_likelihood += bayes_in_place(resp, 1 if weights is None else weights[rows])
        moments += resp @ powers.T
    sums, squares = moments[:, 1 : 1 + D], moments[:, 1 + D :]
    squares = squares if diagonal else symmetric(squares, D)
    return Statistics(centers, moments[:, 0], sums, squares, log_likelihood)
