"""Probabilities held as logarithms, in which nothing underflows."""

from typing import Any

import numpy as np

from gmm_lessons._types import Array
from gmm_lessons.hmm._emissions import log_emissions
from gmm_lessons.hmm._params import Params

_DOUBTFUL = 1e-280  # a sum this small may have lost terms to underflow


def log_factors(X: Array, params: Params) -> tuple[Array, Array, Array]:
    """Return the logs of initial (K,), transitions (K, K) and emissions (N, K).

    A probability of 0 becomes -inf, which sums and maxima treat correctly.
    """
    log_b = log_emissions(X, params)
    with np.errstate(divide="ignore"):
        return np.log(params.initial), np.log(params.transitions), log_b


class Logs:
    """An array of probabilities that is stored as ``logs``, and used as any other."""

    def __init__(self, logs: Array) -> None:
        self.logs = logs

    def __getitem__(self, index: Any) -> "Logs":
        return Logs(self.logs[index])

    def __setitem__(self, index: Any, value: "Logs | float") -> None:
        self.logs[index] = log(value)

    def __mul__(self, other: "Logs") -> "Logs":
        return Logs(self.logs + other.logs)

    def __truediv__(self, other: "Logs") -> "Logs":
        return Logs(self.logs - other.logs)

    def __matmul__(self, other: "Logs") -> "Logs":
        """Multiply outside log space, then do each doubtful entry again inside it."""
        product = np.exp(self.logs) @ np.exp(other.logs)
        logs = log(product)
        if product.min() < _DOUBTFUL:
            doubtful = np.nonzero(product < _DOUBTFUL)
            *stack, i, j = doubtful
            terms = self.logs[i] + other.logs.mT[*stack, j]
            logs[doubtful] = np.logaddexp.reduce(terms, axis=1)
        return Logs(logs)

    def max(self, axis: int) -> "Logs":
        """Return the largest probabilities along an axis."""
        return Logs(self.logs.max(axis))

    def sum(self, axis: int) -> "Logs":
        """Add the probabilities along an axis."""
        peak = self.logs.max(axis, keepdims=True)
        return Logs(peak.squeeze(axis) + np.log(np.exp(self.logs - peak).sum(axis)))

    @property
    def T(self) -> "Logs":
        """The transpose."""
        return Logs(self.logs.T)


def log(p: Logs | Array | float) -> Array:
    """Return the logarithms of probabilities in either form."""
    return p.logs if isinstance(p, Logs) else np.asarray(np.log(p))


def shares(p: Logs | Array, axis: int | tuple[int, ...]) -> Array:
    """Return plain probabilities that sum to 1 along an axis, from either form."""
    if isinstance(p, Logs):
        p = np.exp(p.logs - p.logs.max(axis, keepdims=True))
    return p / p.sum(axis, keepdims=True)
