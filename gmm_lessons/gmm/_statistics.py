"""Sufficient statistics: all that the M-step needs to know, in sums that add up."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gmm_lessons._engine import _rows
from gmm_lessons._gaussian import _covariance
from gmm_lessons._gaussian._guards import LOG_CLAMP
from gmm_lessons._types import Array
from gmm_lessons.gmm._params import Params

_CANCELS = 0.999  # a squared shift this share of a mean square costs three digits
_MOST_MEASURES = 10  # each gains about 16 digits, and data have at most 145


class Components(NamedTuple):
    """Parameters made ready, once a step, for the E-step of every block."""

    means: Array  # (K, D)
    whiteners: Array  # (K, D, D): inverse Cholesky factors; (K, D) if diagonal
    log_peaks: Array  # (K,): log of weight × density, at the mean


@dataclass(frozen=True)
class Statistics:
    """Weighted sums over rows. Each component measures x from a centre of its own."""

    centers: Array  # (K, D)
    counts: Array  # (K,): sum of r
    sums: Array  # (K, D): sum of r (x - c)
    squares: Array  # (K, D, D): sum of r (x - c)(x - c)^T; (K, D) if diagonal
    log_likelihood: float

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(
            self.centers,
            self.counts + other.counts,
            self.sums + other.sums,
            self.squares + other.squares,
            self.log_likelihood + other.log_likelihood,
        )


Summarize: TypeAlias = Callable[..., Statistics]


def m_step(statistics: Statistics) -> Params:
    """Maximize the lower bound, with no further look at the data."""
    counts, squares = statistics.counts, statistics.squares
    shift = statistics.sums / counts[:, None]
    if squares.ndim == 2:
        covariances = squares / counts[:, None] - shift**2
    else:
        outer = shift[:, :, None] * shift[:, None, :]
        covariances = squares / counts[:, None, None] - outer
    return Params(counts / counts.sum(), statistics.centers + shift, covariances)


def prepare(params: Params) -> Components:
    """Factor the covariances, and gather the constants of each log-density."""
    weights, means, covariances = params
    whiteners = _covariance.whiteners(covariances)
    log_scales = np.log(_covariance.diagonals(whiteners) / np.sqrt(2 * np.pi))
    return Components(means, whiteners, np.log(weights) + log_scales.sum(axis=1))


def bayes_in_place(log_joint: Array, weights: Array | float) -> Any:
    """Turn log p(x, k), shape (K, B), into w p(k | x). Return the log-likelihood.

    A stack (S, K, B) of several mixtures' tables gives S log-likelihoods.
    """
    peak = log_joint.max(axis=-2, keepdims=True)
    log_joint -= peak
    resp = np.exp(np.maximum(log_joint, LOG_CLAMP, out=log_joint), out=log_joint)
    total = resp.sum(axis=-2, keepdims=True)
    resp *= weights / total
    return (weights * (peak + np.log(total))).sum(axis=(-2, -1))


def gather(
    summarize: Summarize,
    X: Any,
    params: Params,
    weights: Array | None,
    shortcut: tuple[Summarize, Array] | None = None,
) -> Statistics:
    """Add up the statistics of all the parts of X, measured from the current means.

    A ``shortcut`` is a kernel to try first, and the centres that it measures from.
    """
    components = prepare(params)

    def measure(kernel: Summarize, centers: Array) -> Statistics:
        kernel = partial(kernel, components=components, centers=centers)
        return _rows.total(kernel, X, weights, len(centers))

    result = measure(*shortcut) if shortcut else measure(summarize, params.means)
    # A variance is a mean square less a squared shift. When a mean lands many
    # deviations from its centre the two all but cancel, so measure again from there.
    # That place is itself good to only 16 digits of the leap, so once may not do.
    for _ in range(_MOST_MEASURES):
        shift = result.sums / result.counts[:, None]
        mean_squares = _covariance.diagonals(result.squares) / result.counts[:, None]
        if not (shift**2 > _CANCELS * mean_squares).any():
            break
        result = measure(summarize, result.centers + shift)
    return result
