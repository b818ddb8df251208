"""The four covariance types, each written once for every implementation.

In *working form*, full and tied covariances are matrices of shape (K, D, D), and
diagonal and spherical ones are variances of shape (K, D). In *packed form* they
have scikit-learn's shapes, with no number repeated.
"""

from typing import Protocol, Self, TypeVar

import numpy as np

from gmm_lessons import _checks
from gmm_lessons._types import Array

TYPES = ("full", "tied", "diag", "spherical")
DIAGONAL = ("diag", "spherical")


class Mixture(Protocol):
    """What this package needs of ``gmm.Params``, which lies a floor above it."""

    @property
    def weights(self) -> Array: ...
    @property
    def means(self) -> Array: ...
    @property
    def covariances(self) -> Array: ...
    def _replace(
        self, *, weights: Array = ..., means: Array = ..., covariances: Array = ...
    ) -> Self: ...


M = TypeVar("M", bound=Mixture)


def constrain(covariances: Array, weights: Array, covariance_type: str) -> Array:
    """Turn the M-step's free covariances into the best ones of the given type.

    "full" and "tied" give matrices (K, D, D), and the others variances (K, D).
    """
    if covariance_type == "full":
        return covariances
    if covariance_type == "tied":
        pooled = np.einsum("k,kde->de", weights, covariances)
        return np.stack([pooled] * len(weights))
    _checks.choice(covariance_type, "covariance_type", TYPES)
    variances = diagonals(covariances)  # (K, D)
    if covariance_type == "diag":
        return variances
    return np.ones_like(variances) * variances.mean(axis=1, keepdims=True)


def count(covariance_type: str, K: int, D: int) -> int:
    """Return the number of free parameters in the covariances."""
    triangle = D * (D + 1) // 2
    counts = {"full": K * triangle, "tied": triangle, "diag": K * D, "spherical": K}
    return counts[covariance_type]


def shape(covariance_type: str, K: int, D: int) -> tuple[int, ...]:
    """Return the shape of the packed form."""
    shapes = {"full": (K, D, D), "tied": (D, D), "diag": (K, D), "spherical": (K,)}
    return shapes[covariance_type]


def pack(working: Array, covariance_type: str) -> Array:
    """Go from working form to packed form."""
    if covariance_type == "tied":
        return working[0].copy()
    return working[:, 0].copy() if covariance_type == "spherical" else working


def unpack(packed: Array, covariance_type: str, K: int, D: int) -> Array:
    """Go from packed form to working form."""
    if covariance_type == "tied":
        return np.stack([packed] * K)
    return np.outer(packed, np.ones(D)) if covariance_type == "spherical" else packed


def diagonals(working: Array) -> Array:
    """Return the variances, of shape (K, D)."""
    return working if working.ndim == 2 else np.einsum("kdd->kd", working).copy()


def matrices(working: Array) -> Array:
    """Return the covariance matrices, of shape (K, D, D)."""
    if working.ndim == 3:
        return working
    return working[:, :, None] * np.eye(working.shape[1])


def cholesky(matrices: Array) -> Array:
    """Return the Cholesky factors, or raise ``LinAlgError`` on every platform.

    WebAssembly has no floating-point flags, so there NumPy's answer to a matrix that
    is not positive definite is NaN, and no error.
    """
    factors = np.asarray(np.linalg.cholesky(matrices))
    if np.isnan(factors).any() and np.isfinite(matrices).all():
        raise np.linalg.LinAlgError("Matrix is not positive definite")
    return factors


def whiteners(working: Array) -> Array:
    """Return the inverse Cholesky factors, in the same form as the covariances."""
    if working.ndim == 2:
        return working**-0.5
    # LAPACK's pivoting would mix columns of very different scales, so divide them out.
    scale = np.sqrt(diagonals(working))
    unit = cholesky(working) / scale[:, :, None]
    return np.tril(np.linalg.inv(unit)) / scale[:, None, :]


def gaps(means: Array, working: Array) -> Array:
    """Return, in shape (K, K), how many of its deviations each sees the others away.

    A component's gap to itself is infinite, so that the least gap is to another.
    """
    found = np.empty((len(means), len(means)))
    for k, W in enumerate(whiteners(working)):
        shifts = means - means[k]
        found[k] = np.linalg.norm(shifts @ W.T if W.ndim == 2 else shifts * W, axis=1)
    np.fill_diagonal(found, np.inf)
    return found


def inverses(working: Array) -> Array:
    """Go from covariances to precisions, or back."""
    factors = whiteners(working)
    return factors**2 if working.ndim == 2 else factors.mT @ factors


def is_positive_definite(matrices: Array) -> bool:
    """Say whether a matrix, or each of a stack of them, has a Cholesky factor."""
    try:
        cholesky(matrices)
    except np.linalg.LinAlgError:
        return False
    return True


def units(params: M) -> M:
    """Measure each component's changes in its own standard deviations, for SQUAREM."""
    variances = diagonals(params.covariances)
    deviations = np.sqrt(variances)
    if params.covariances.ndim == 3:
        variances = deviations[:, :, None] * deviations[:, None, :]
    ones = np.ones_like(params.weights)
    return params._replace(weights=ones, means=deviations, covariances=variances)
