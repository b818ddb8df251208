"""Checked data, with the steps and the regularizer that will fit it."""

from collections.abc import Callable, Collection
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gmm_lessons import em
from gmm_lessons._engine import _implementations, _rows
from gmm_lessons._estimators import _protocol
from gmm_lessons._gaussian import _covariance
from gmm_lessons._gaussian._guards import require_matrices
from gmm_lessons._gaussian._regularizer import Regularizer
from gmm_lessons._gaussian._survey import Survey
from gmm_lessons._types import Array
from gmm_lessons.gmm import _expanded
from gmm_lessons.gmm._fit import check_fixed, two_steps
from gmm_lessons.gmm._params import Params

# With fewer values (rows × components × features), matrix products save no time.
WORTH_EXPANDING = 50_000
ROW_WORK = 150  # in products: what else a row costs a component, which is mostly exp
LIGHT, LIGHTEST = 0.1, 1e-6  # one row weighs that quantile, or that share of the mean
MOST_COMPARED = 500  # columns: comparing more would take most of a diagonal fit


class Problem:
    """One mixture's data and options, which any number of starts can share."""

    def __init__(
        self,
        X: Any,
        weights: Array | None,
        K: int,
        covariance_type: str,
        reg_covar: float | str,
        implementation: str,
        fixed: Collection[str] = (),
    ) -> None:
        N, D = X.shape
        self.fixed = check_fixed(fixed)
        _implementations.load("gmm", implementation, X)  # to refuse it before a search
        fused = implementation in _implementations.FUSED
        self.survey = Survey(X, weights, K)
        self.regularize = Regularizer(reg_covar, covariance_type, self.survey)
        if not (fused and covariance_type in _covariance.DIAGONAL):
            require_matrices(K, D)
        _implementations.require_temporaries(implementation, N, K, D)
        self.implementation = implementation
        self.X = X
        self.weights: Any = weights
        self.total_weight = _rows.total_weight(X, weights)

    def on(self, X: Array, weights: Array) -> Self:
        """Return the same problem, floor included, on a sample of its rows."""
        other = copy(self)
        other.X, other.weights, other.total_weight = X, weights, weights.sum()
        other.implementation = "blocked"
        return other

    def informative_columns(self) -> NDArray[np.bool_]:
        """Mark those that vary, and that the columns before them do not determine."""
        survey, keep = self.survey, self.survey.deviations > 0
        if not keep.any():
            return ~keep
        diagonal = self.regularize.covariance_type in _covariance.DIAGONAL
        too_dear = diagonal and len(keep) > MOST_COMPARED
        if len(survey.distinct[0]) > keep.sum() and not too_dear:
            suspects, weights = survey.dependent, survey.sample[1]
            x = survey.centered[:, suspects] * np.sqrt(weights / weights.sum())[:, None]
            left = abs(np.diagonal(np.linalg.qr(x, mode="r")))
            left += np.spacing(survey.deviations[suspects])  # an outlier hides the rest
            keep[suspects] = left**2 > self.regularize.floor[suspects]
        return keep

    def sample(self, columns: NDArray[np.bool_]) -> Self:
        """Return the problem of some columns alone, on the rows of the survey.

        Only relative weights may matter, so they are scaled to count rows.
        """
        (X, weights), ridge = self.survey.with_strays, self.regularize.ridge
        if self.survey.whole:
            light = np.quantile(weights, LIGHT, method="lower")
            one_row = max(light, LIGHTEST * weights.mean())
        else:
            one_row = weights.sum() / len(self.X)
        other = self.on(X[:, columns], weights / one_row)
        if not columns.all():
            other.survey = Survey(other.X, weights, K=len(X))  # so that it keeps all
            other.survey.whole = self.survey.whole
            reg_covar = "auto" if ridge is None else ridge
            kind = self.regularize.covariance_type
            other.regularize = Regularizer(reg_covar, kind, other.survey)
        return other

    def work(self, K: int) -> int:
        """Count the products in one step."""
        N, D = self.X.shape
        diagonal = self.regularize.covariance_type in _covariance.DIAGONAL
        return int(N * K * (_expanded.n_powers(D, diagonal) + ROW_WORK))

    def solve(
        self,
        start: Params,
        max_iter: int,
        tol: float,
        keep_history: bool = True,
        watch: Callable[[float], None] = lambda objective: None,
    ) -> em.Fit[Params]:
        """Run EM from a start in working form. ``watch`` is told each objective."""
        e_step, m_step = self.steps(start)
        with _implementations.threads(self.implementation, self.X, len(start.weights)):
            return em.run(
                _protocol.watched(e_step, watch),
                m_step,
                start,
                max_iter=max_iter,
                tol=tol * self.total_weight,
                keep_history=keep_history,
            )

    def steps(
        self, start: Params
    ) -> tuple[Callable[[Params], tuple[Any, float]], Callable[[Any], Params]]:
        """Return the E-step, and the M-step that holds the fixed parts of a start."""
        held = {name: getattr(start, name) for name in self.fixed}
        return two_steps(
            self.implementation, self.X, self.weights, self.regularize, held
        )

    def quickest_steps(
        self, start: Params
    ) -> tuple[Callable[[Params], tuple[Any, float]], Callable[[Any], Params]]:
        """Return the same steps, by matrix products wherever those are as exact."""
        usual_e_step, m_step = self.steps(start)
        size = self.X.size * len(start.weights)

        def e_step(params: Params) -> tuple[Any, float]:
            if self.implementation == "blocked" and size > WORTH_EXPANDING:
                sums = _expanded.for_matrices(self.X, params, self.weights)
                if sums is not None and np.isfinite(sums.log_likelihood):
                    return sums, sums.log_likelihood
            return usual_e_step(params)

        return e_step, m_step
