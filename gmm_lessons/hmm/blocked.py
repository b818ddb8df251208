"""Baum-Welch, with time cut into about √N stretches that all advance together.

Arrays have shape (T, K, B): T times in each of B stretches. The recursions are the
scaled ones. Where a transition is so rare that scaling could lose a state, the same
lines run on ``Logs``.
"""

from collections.abc import Iterator
from math import ceil, sqrt
from typing import Any

import numpy as np

from gmm_lessons._types import Array, Labels
from gmm_lessons.hmm import vectorized
from gmm_lessons.hmm._logs import Logs, log, log_factors, shares
from gmm_lessons.hmm._params import Params, Posterior, pool
from gmm_lessons.hmm.vectorized import m_step

__all__ = ["e_step", "m_step"]

_RARE = 1e-100  # even the square of this leaves a float a hundred powers of ten
_SURPRISE = 1e6  # beside a logarithm this large, the transitions keep only ten digits
_MOST_STATES = 12  # in log space, K times the arithmetic pays only up to about here


@np.errstate(divide="ignore")  # log 0 is -inf, as it should be
def e_step(
    X: Array, params: Params, lengths: Labels | None = None
) -> tuple[Posterior, Array]:
    """Return the posterior, and each log p(x_n | the past), shape (N,).

    X may stack several sequences, of the given ``lengths``. Their counts are added.
    """
    N, K = len(X), len(params.initial)
    lengths = np.array([N]) if lengths is None else lengths
    firsts = np.cumsum(lengths) - lengths
    # `form` turns logarithms into what the recursions multiply and add.
    form = np.exp if params.transitions.min() >= _RARE else Logs
    if form is Logs and K > _MOST_STATES:
        return _in_order(X, params, firsts)

    log_initial, log_A, log_b = log_factors(X, params)
    log_b[firsts] += log_initial  # so a sequence begins from a prediction of all ones
    peak = log_b.max(axis=1)
    A, b = form(log_A), form(_cut(log_b - peak[:, None]))
    begins = ~_cut(np.bincount(firsts, minlength=N) == 0)  # true in the padding too

    identity = form(log(np.eye(K))[:, :, None].repeat(begins.shape[1], axis=2))
    log_entering, log_leaving = _chain(_transfers(identity, A, b, begins))
    forward = list(_forward(form(log_entering), A, b, begins))
    log_c = _join(np.array([log(c) for _, c in forward]))[:N]
    if log_c.min() < -_SURPRISE:
        return _in_order(X, params, firsts)
    alphas = [form(log_entering), *(alpha for alpha, _ in forward)]
    resp, moves = _backward(form(log_leaving), alphas, A, b, begins)
    resp = _join(resp)[:N]
    return Posterior(resp, resp[firsts].sum(axis=0), moves), log_c + peak


def _in_order(X: Array, params: Params, firsts: Labels) -> tuple[Posterior, Array]:
    """Take one time after another, where stretches would be slower or less exact."""
    return pool(vectorized.e_step(x, params) for x in np.split(X, firsts[1:]))


def _forward(alpha: Any, A: Any, b: Any, begins: Array) -> Iterator[tuple[Any, Any]]:
    """Yield each time's filtered probabilities (..., K, B) and normalizers (..., B)."""
    for t in range(len(begins)):
        alpha = A.T @ alpha  # predict
        alpha[..., begins[t]] = 1
        alpha *= b[t]  # update
        c = alpha.sum(axis=-2)
        alpha /= c[..., None, :]
        yield alpha, c


def _transfers(identity: Any, A: Any, b: Any, begins: Array) -> Array:
    """Cross every stretch from each state in turn. Return logs of shape (B, K, K)."""
    log_scale: Any = 0
    for alpha, c in _forward(identity, A, b, begins):  # noqa: B007 (the last is kept)
        log_c = log(c)
        log_scale += log_c - log_c.max(axis=0)  # only their ratios matter
    return np.moveaxis(log(alpha) + log_scale[:, None], 2, 0)


def _chain(log_transfers: Array) -> tuple[Array, Array]:
    """Return log alpha just before each stretch, and log beta at its end: (K, B)."""
    B, K, _ = log_transfers.shape
    # Backwards is forwards with the matrices reversed and transposed: do both at once.
    links = np.stack([log_transfers, log_transfers[::-1].mT], axis=3)
    ends = np.zeros((B, K, 2))  # the last axis is the direction
    for s in range(B - 1):
        crossed = np.logaddexp.reduce(ends[s, :, None] + links[s])
        ends[s + 1] = crossed - np.logaddexp.reduce(crossed)
    return ends[:, :, 0].T.copy(), ends[::-1, :, 1].T.copy()


def _backward(
    beta: Any, alphas: list[Any], A: Any, b: Any, begins: Array
) -> tuple[Array, Array]:
    """Return the responsibilities (T, K, B) and the expected moves (K, K)."""
    resp, moves = [], []
    for t in reversed(range(len(begins))):
        resp.append(shares(alphas[t + 1] * beta, axis=0))
        ahead = b[t] * beta
        beta = A @ ahead
        beta[:, begins[t]] = 1
        if isinstance(A, Logs):
            pairs = alphas[t][:, None] * A[:, :, None] * ahead
            pairs[..., begins[t]] = 1  # not a move, and so given no weight below
            moves.append(shares(pairs, axis=(0, 1)) @ ~begins[t])
        else:  # the same sum, as one product of matrices
            weights = ~begins[t] / (alphas[t] * beta).sum(axis=0)
            moves.append(A * ((alphas[t] * weights) @ ahead.T))
        beta = beta / beta.max(axis=0)  # any scale will do, and this needs no exp
    return np.array(resp[::-1]), np.sum(moves, axis=0)


def _cut(rows: Any) -> Any:
    """Turn (N, ...) into (T, ..., B), with zeros to pad the last stretch."""
    T = ceil(sqrt(len(rows) / 5))  # a time costs about five links of the chain
    B = ceil(len(rows) / T)
    padding = np.zeros_like(rows, shape=(T * B - len(rows), *rows.shape[1:]))
    stretches = np.concatenate([rows, padding]).reshape(B, T, *rows.shape[1:])
    return np.moveaxis(stretches, 0, -1).copy()


def _join(stretches: Array) -> Array:
    """Put (T, ..., B) back in order of time, with each state's numbers together."""
    return np.moveaxis(stretches, 0, -1).reshape(*stretches.shape[1:-1], -1).T
