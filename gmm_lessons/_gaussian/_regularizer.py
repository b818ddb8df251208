"""What follows every M-step: the covariance type, then a floor or a ridge."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gmm_lessons import _checks, em
from gmm_lessons._gaussian import _covariance
from gmm_lessons._gaussian._covariance import M, Mixture
from gmm_lessons._gaussian._survey import Survey
from gmm_lessons._types import Array, Labels

FLOOR = 1e-10  # the least variance, as a fraction of a column's squared spread
# Dependent columns hold every component at the floor in an oblique direction, where a
# float resolves 1e-10 of a variance to six digits only. They get a higher floor.
DEPENDENT_FLOOR = 1e-6
RESOLUTION = 1e-13  # a direction this thin, beside a matrix's variances, is rounding


class Regularizer:
    """Make an M-step's result a valid mixture with covariances of one type.

    ``reg_covar="auto"`` keeps every variance above a floor that follows the data's
    scale. A number is a ridge, added to every variance as in scikit-learn.
    """

    def __init__(
        self, reg_covar: float | str, covariance_type: str, survey: Survey
    ) -> None:
        _checks.choice(covariance_type, "covariance_type", _covariance.TYPES)
        if isinstance(reg_covar, str):
            _checks.choice(reg_covar, "reg_covar", ["auto"])
        else:
            _checks.non_negative(reg_covar, "reg_covar")
        self.ridge = None if reg_covar == "auto" else float(reg_covar)
        self.covariance_type, self.survey = covariance_type, survey

    def __call__(self, params: M) -> M:
        """Return the parameters with regularized covariances, in working form."""
        covariances = _covariance.constrain(
            params.covariances, params.weights, self.covariance_type
        )
        if covariances.ndim == 3:
            covariances = (covariances + covariances.mT) / 2
        if self.ridge is None:
            floors = self._floors(covariances)
            return params._replace(covariances=lift(covariances, floors))
        identity = np.eye(covariances.shape[1]) if covariances.ndim == 3 else 1
        params = params._replace(covariances=covariances + self.ridge * identity)
        self._refuse_singular(params)
        return params

    def flat_directions(self, params: Mixture) -> Labels:
        """Count, for each component, the directions that only we keep from collapse."""
        if self.ridge == 0:
            return np.zeros(len(params.weights), dtype=int)
        return _count_below(params.covariances, self.barely_above(params))

    def flat_columns(self, params: Mixture) -> NDArray[np.bool_]:
        """Say, in shape (K, D), which of those directions are single columns."""
        return _covariance.diagonals(params.covariances) < self.barely_above(params)

    def barely_above(self, params: Mixture) -> Array:
        """Return variances (K, D) that are 1% more than the floor or the ridge."""
        least = self._floors(params.covariances) if self.ridge is None else self.ridge
        return 1.01 * least * np.ones_like(params.means)

    @cached_property
    def floor(self) -> Array:
        """The least variance of each column. It is fixed for the whole fit."""
        survey = self.survey
        floor = np.maximum(FLOOR * survey.spreads**2, 1e-300)
        if self.covariance_type == "spherical":
            varying = floor[survey.deviations > 0]
            return np.full_like(floor, (varying if varying.size else floor).mean())
        if self.covariance_type == "diag":
            return floor
        return np.where(survey.dependent, floor * DEPENDENT_FLOOR / FLOOR, floor)

    def _floors(self, covariances: Array) -> Array:
        return np.maximum(self.floor, RESOLUTION * _covariance.diagonals(covariances))

    def _refuse_singular(self, params: Mixture) -> None:
        means, covariances = params.means, params.covariances
        variances = _covariance.diagonals(covariances)
        rounding = 0.1 * RESOLUTION * abs(variances) + 1e-300
        if self.ridge == 0:  # then the means' last digits, or the clamp, may be all
            largest = (means**2 + variances).max(axis=0)
            rounding += (2e-15 * means) ** 2 + 1e-60 * largest
        singular = _count_below(covariances, rounding) > 0
        if singular.any():
            k = singular.argmax()
            raise em.CollapseError(
                f"Component {k} collapsed: its covariance is singular with "
                f"reg_covar={self.ridge:g}. It sits on too few distinct rows, or "
                "columns are constant or dependent. Use reg_covar='auto', fewer "
                "components, or fewer columns."
            )


def lift(covariances: Array, floors: Array) -> Array:
    """Raise each covariance to its floor (K, D), in the directions that lie below it.

    This is the exact M-step among covariances that respect the floor, so the
    likelihood still cannot fall. One that is above the floor is left untouched.
    """
    if covariances.ndim == 2:
        return np.maximum(covariances, floors)
    if _clear_of(covariances, floors):
        return covariances
    variances, directions = _spectrum(covariances, floors)
    shortfall = np.sqrt(np.maximum(1 - variances, 0))
    raised = np.sqrt(floors)[:, :, None] * directions * shortfall[:, None, :]
    return covariances + raised @ raised.mT


def _clear_of(covariances: Array, floors: Array) -> bool:
    return _covariance.is_positive_definite(covariances - _covariance.matrices(floors))


def _spectrum(covariances: Array, floors: Array) -> tuple[Array, Array]:
    """Return eigenvalues and eigenvectors, in units where the floor is the identity.

    An eigensolver is accurate for the largest eigenvalues, and we need the smallest,
    so it is given the inverse of (covariance + floor).
    """
    whiteners = _covariance.whiteners(covariances + _covariance.matrices(floors))
    whiteners *= np.sqrt(floors)[:, None, :]
    values, vectors = np.linalg.eigh(whiteners.mT @ whiteners)
    return 1 / np.maximum(values, 1e-3) - 1, vectors


def _count_below(covariances: Array, floors: Array) -> Labels:
    if covariances.ndim == 2:
        return (covariances < floors).sum(axis=1)
    if _clear_of(covariances, floors):
        return np.zeros(len(floors), dtype=int)
    try:
        return (_spectrum(covariances, floors)[0] < 1).sum(axis=1)
    except np.linalg.LinAlgError:  # rounding has left a direction far below zero
        pairs = zip(covariances[:, None], floors[:, None], strict=True)
        return np.array([not _clear_of(*pair) for pair in pairs], dtype=int)
