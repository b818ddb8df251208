"""A bounded sample of a table's rows, from which to choose a start."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gmm_lessons._engine import _dask, _rows
from gmm_lessons._types import Array, Labels

SAMPLE = 20_000  # the most rows that a start, or a column's scale, is worked out from
ROWS_EACH = 20  # unless that leaves fewer than this for each component
MOST_STRAYS = 64  # kept from a block: enough to seed a group, and few enough to hold


def sample(X: Any, weights: Array | None, K: int) -> tuple[Array, Array]:
    """Return the rows that have weight, or a fixed sample of them, with weights."""
    N, size, rng = len(X), max(SAMPLE, ROWS_EACH * K), np.random.default_rng(0)
    rows: Labels
    if weights is None:
        rows = (
            np.arange(N) if size >= N else np.sort(rng.choice(N, size, replace=False))
        )
        kept = np.ones(len(rows))
    elif np.count_nonzero(weights) <= size:
        rows = np.asarray(np.flatnonzero(weights))
        kept = np.asarray(weights[rows])
    elif _dask.is_array(weights):  # the same draws as NumPy's choice makes below
        rows, kept = _dask.locate(weights, np.sort(rng.random(size))), np.ones(size)
    else:
        rows = np.sort(rng.choice(N, size, p=weights / weights.sum()))
        kept = np.ones(size)
    return np.asarray(X[rows], dtype=float), kept


def distinct(X: Array, weights: Array) -> tuple[Array, Array]:
    """Sort the rows and merge equal ones, so that order and repeats cannot matter."""
    order = X[:, 0].argsort()
    if (np.diff(X[order, 0]) > 0).all():  # one column settles it, ten times as fast
        return X[order], weights[order].astype(float)
    rows, inverse = np.unique(X, axis=0, return_inverse=True)
    return rows, np.bincount(inverse.ravel(), weights).astype(float)


def with_strays(
    X: Any, weights: Array | None, rows: Array, kept: Array, scale: Array
) -> tuple[Array, Array]:
    """Complete a sample of X, and its weights, with the rows that lie far out.

    A sample misses most or all of a small, distant group, which k-means++ on all the
    rows would seed. Far is twice the radius that holds 99.9% of the sample, with each
    column divided by ``scale``.
    """
    if len(X) <= SAMPLE:  # the sample is the whole
        return rows, kept
    distances = partial(_distances, center=kept @ rows / kept.sum(), scale=scale)
    sampled = distances(rows)
    radius = 2 * np.quantile(sampled, 0.999, weights=kept, method="inverted_cdf")
    kernel = partial(_beyond, distances=distances, radius=radius)
    strays = _rows.total(kernel, X, weights, 1)
    if not strays:
        return rows, kept
    far, far_weights = map(np.concatenate, zip(*strays, strict=True))
    share = kept.sum() / _rows.total_weight(X, weights)
    near = sampled <= radius
    return distinct(
        np.vstack([rows[near], far]), np.append(kept[near], share * far_weights)
    )


def _distances(X: Array, center: Array, scale: Array) -> Array:
    z = np.subtract(X.T, center[:, None], order="C") / scale[:, None]
    return np.sqrt(np.einsum("db,db->b", z, z))


def _beyond(
    X: Array, weights: Array | None, distances: Callable[[Array], Array], radius: float
) -> list[tuple[Array, Array]]:
    """Return each block's rows beyond the radius, thinned out, and their weights."""
    found = []
    for rows in _rows.blocks(len(X), 1 + _rows.CACHE // X.shape[1]):
        w = (distances(X[rows]) > radius) * (1.0 if weights is None else weights[rows])
        far = np.flatnonzero(w)
        if far.size:
            far = far[:: math.ceil(far.size / MOST_STRAYS)]
            found.append((X[rows][far], w[far] / w[far].sum() * w.sum()))
    return found


def random_rows(weights: Array, K: int, rng: np.random.Generator) -> Labels:
    """Return the indices of K rows, all different if there are that many."""
    N = len(weights)
    return rng.choice(N, size=K, replace=N < K, p=weights / weights.sum())
