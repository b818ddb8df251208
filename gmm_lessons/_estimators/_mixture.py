"""A Gaussian mixture with scikit-learn's interface, fitted by the book's own steps."""

import warnings
from collections.abc import Collection, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import DensityMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from gmm_lessons import _checks
from gmm_lessons._engine import _implementations, _rows
from gmm_lessons._estimators import _diagnosis, _predict, _protocol, _restarts
from gmm_lessons._estimators._problem import Problem
from gmm_lessons._gaussian import _covariance, _validity
from gmm_lessons._types import Array
from gmm_lessons.gmm import _distributions, _starts
from gmm_lessons.gmm._fit import check_fixed
from gmm_lessons.gmm._params import Params

# Released notebooks print this advice, so its words must stay.
FOR_GAPS = "Drop such rows or fill them in, or see missing.fit."


class GaussianMixture(DensityMixin, _protocol.Estimator):
    """A mixture of Gaussians, fitted by EM. It stands in for scikit-learn's class.

    Parameters
    ----------
    n_components
        The number of Gaussians, K.
    covariance_type
        "full", "tied", "diag" or "spherical".
    tol
        Stop when a step changes the mean log-likelihood of a row by less than this.
        After a search, the gain that seems to remain must be as small.
    reg_covar
        "auto" keeps each variance above a floor that follows the data's scale, and
        leaves a healthy fit alone. A number is added to every variance.
    max_iter
        The most steps to take from each start. Reaching it gives a warning.
    n_init
        "auto" searches cheaply among many starts, and finishes the best by accelerated
        EM. It warns if it passes over a much likelier fit that has collapsed. It means
        1 if you give any part of a start, another ``init_params``, ``tol=0``, or a
        ``max_iter`` too small for a search (under 70). A number is that many plain
        runs, and the best of those that collapsed least is kept.
    init_params
        How to start: one of the methods of ``gmm.start``.
    weights_init, means_init, precisions_init
        Parts of the start, in the shapes of the fitted attributes.
    random_state
        An integer, ``Generator`` or ``RandomState`` for the starts and ``sample``.
    warm_start
        Continue from the last fit, if there is one.
    verbose, verbose_interval
        At 1, print each start and every ``verbose_interval``-th step; at 2, the
        objective and the time too.
    implementation
        "blocked", "compiled" (needs numba), "vectorized", "einsum" or "loop".
    component_names
        K names for ``predict`` and ``sample`` to return in place of 0 to K - 1. EM
        orders components arbitrarily, so give ``means_init`` too, or look at the
        fit first and then call ``set_params(component_names=...)``.
    fixed
        Any of "weights", "means" and "covariances", to hold at the values that
        ``weights_init``, ``means_init`` and ``precisions_init`` give. AIC and BIC do
        not count them.

    Attributes
    ----------
    weights_, means_
        Shapes (K,) and (K, D).
    covariances_, precisions_, precisions_cholesky_
        Shape (K, D, D) if full, (D, D) if tied, (K, D) if diag, (K,) if spherical.
    trace_
        The total log-likelihood at the winning start and after each pass over X.
    lower_bounds_, lower_bound_
        The mean log-likelihood of a row after each step, and at the end.
    n_iter_, converged_
        The steps taken from the winning start, and whether it met ``tol``.
    n_features_in_, feature_names_in_
        The columns seen in ``fit``.
    """

    def __init__(
        self,
        n_components: int = 1,
        *,
        covariance_type: str = "full",
        tol: float = 1e-7,
        reg_covar: float | str = "auto",
        max_iter: int = 1000,
        n_init: int | str = "auto",
        init_params: str = "kmeans",
        weights_init: ArrayLike | None = None,
        means_init: ArrayLike | None = None,
        precisions_init: ArrayLike | None = None,
        random_state: _protocol.RandomState = None,
        warm_start: bool = False,
        verbose: int = 0,
        verbose_interval: int = 10,
        implementation: str = "blocked",
        component_names: Sequence[str] | None = None,
        fixed: Collection[str] = (),
    ) -> None:
        self.n_components = n_components
        self.covariance_type = covariance_type
        self.tol = tol
        self.reg_covar = reg_covar
        self.max_iter = max_iter
        self.n_init = n_init
        self.init_params = init_params
        self.weights_init = weights_init
        self.means_init = means_init
        self.precisions_init = precisions_init
        self.random_state = random_state
        self.warm_start = warm_start
        self.verbose = verbose
        self.verbose_interval = verbose_interval
        self.implementation = implementation
        self.component_names = component_names
        self.fixed = fixed

    @classmethod
    def from_params(cls, params: Params, **options: Any) -> Self:
        """Make a model that is ready to use from chosen parameters, with no fitting.

        ``options`` go to the constructor. If the means are a DataFrame, the model
        expects its columns.
        """
        model = cls(**options)
        checked = Params(*_validity.check(params, model.covariance_type))
        model.n_components = len(checked.weights)
        model._names(model.n_components)
        _protocol.record_columns(model, params[1], checked.means)
        model._store(checked)
        return model

    def fit(
        self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Fit to an array, DataFrame or Dask array. Weight 2 counts a row twice."""
        self._check_options()
        X = _implementations.within_reach(X, self.implementation, arrays=False)
        _protocol.check_labels(X)
        warm = self.warm_start and hasattr(self, "means_")
        data = _protocol.fitted_rows(self, X) if warm else _rows.check(X, FOR_GAPS)
        (N, D), K = data.shape, self.n_components
        _checks.enough_rows(N, K, "n_components")
        weights = _rows.check_weights(sample_weight, data)
        names = [repr(name) for name in self._names(K).tolist()]
        problem = Problem(
            data,
            weights,
            K,
            self.covariance_type,
            self.reg_covar,
            self.implementation,
            self.fixed,
        )
        given = self._last_fit(data) if warm else self._given(X, D)
        best = _restarts.best_fit(self, problem, given)

        _protocol.record_columns(self, X, data)
        self._store(best.params)
        self.trace_ = best.objective
        self.n_iter_, self.converged_ = best.n_iter, best.converged
        self.lower_bounds_ = (best.objective[1:] / problem.total_weight).tolist()
        self.lower_bound_ = float(best.objective[-1] / problem.total_weight)
        _protocol.warn_unless_converged(best)
        if _diagnosis.faults(problem, best.params):
            columns = _checks.column_names(X, D)
            message = _diagnosis.explain(problem, best.params, names, columns)
            warnings.warn(message, _protocol.CollapseWarning, stacklevel=2)
        elif given or self.init_params == "random" or self.n_init == "auto":
            twins = _diagnosis.twins(best, names)
            if twins:
                warnings.warn(twins, ConvergenceWarning, stacklevel=2)
        return self

    def fit_predict(
        self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> Any:
        """Fit, then predict on the same rows."""
        return self.fit(X, sample_weight=sample_weight).predict(X)

    def predict(self, X: ArrayLike) -> Any:
        """Return each row's most probable component, shape (N,)."""
        data, params = self._applied_to(X)
        return _predict.labels(data, params, self._names(len(params.weights)))

    def predict_proba(self, X: ArrayLike) -> Array:
        """Return the responsibilities, shape (N, K)."""
        return _predict.responsibilities(*self._applied_to(X))

    def score_samples(self, X: ArrayLike) -> Array:
        """Return each row's log-density, shape (N,)."""
        return _predict.log_densities(*self._applied_to(X))

    def score(
        self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the mean log-density of the rows."""
        log_likelihood, N = self._totals(X, sample_weight)
        return log_likelihood / N

    def aic(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return Akaike's information criterion. Lower is better."""
        log_likelihood, N = self._totals(X, sample_weight)
        _diagnosis.warn_unless_counts(sample_weight, N, "AIC")
        return -2 * log_likelihood + 2 * self.n_parameters()

    def bic(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return the Bayesian information criterion. Lower is better."""
        log_likelihood, N = self._totals(X, sample_weight)
        _diagnosis.warn_unless_counts(sample_weight, N, "BIC")
        return -2 * log_likelihood + self.n_parameters() * float(np.log(N))

    def n_parameters(self) -> int:
        """Count the free parameters in the weights, means and covariances."""
        (K, D), fixed = self._working().means.shape, check_fixed(self.fixed)
        sizes = K - 1, K * D, _covariance.count(self.covariance_type, K, D)
        parts = zip(Params._fields, sizes, strict=True)
        return sum(size for name, size in parts if name not in fixed)

    def sample(
        self, n_samples: int = 1, random_state: _protocol.RandomState = None
    ) -> tuple[Array, Any]:
        """Return independent rows from the mixture, and the component of each.

        ``random_state`` seeds this call alone. Without it, the model's own is used.
        """
        seed = self.random_state if random_state is None else random_state
        params, rng = self._working(), _protocol.generator(seed)
        X, labels = _distributions.draw(params, n_samples, rng)
        return X, self._names(len(params.weights))[labels]

    @property
    def params_(self) -> Params:
        """The fitted ``gmm.Params``, with covariances of shape (K, D, D)."""
        return _validity.with_matrices(self._working())

    def _check_options(self) -> None:
        _checks.stopping(self.max_iter, self.tol)
        if isinstance(self.n_init, str):
            _checks.choice(self.n_init, "n_init", ["auto"])
        else:
            _checks.integer(self.n_init, "n_init", least=1)
        _checks.choice(self.init_params, "init_params", _starts.METHODS)
        _checks.flag(self.warm_start, "warm_start")
        _checks.integer(self.verbose_interval, "verbose_interval", least=1)
        _protocol.check_verbose(self.verbose)

    def _totals(
        self, X: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[float, float]:
        log_densities = self.score_samples(X)
        weights = _rows.check_weights(sample_weight, log_densities)
        if weights is None:
            return float(log_densities.sum()), len(log_densities)
        return float((log_densities * weights).sum()), float(weights.sum())

    def _names(self, K: int) -> Any:
        if self.component_names is None:
            return np.arange(K)
        names = np.asarray(self.component_names)
        if names.shape != (K,) or len(set(names.tolist())) != K:
            raise ValueError(f"component_names must list {K} different names.")
        return names

    def _given(self, X: ArrayLike, D: int) -> dict[str, Array]:
        """Return the parts of the start that the user gave, checked."""
        K, given = self.n_components, {}
        if self.weights_init is not None:
            given["weights"] = _checks.mixing_weights(
                self.weights_init, "weights_init", K
            )
        if self.means_init is not None:
            _checks.same_columns(self.means_init, "means_init", X)
            given["means"] = _checks.array(self.means_init, "means_init", [K, D])
        if self.precisions_init is not None:
            _checks.same_columns(self.precisions_init, "precisions_init", X)
            precisions = _validity.check_covariances(
                self.precisions_init, self.covariance_type, K, D, "precisions_init"
            )
            given["covariances"] = _covariance.inverses(precisions)
        lacking = check_fixed(self.fixed) - given.keys()
        if lacking:
            name = min(lacking)
            option = "precisions" if name == "covariances" else name
            raise ValueError(f"fixed holds the {name}, so give them in {option}_init.")
        return given

    def _last_fit(self, X: Any) -> dict[str, Array]:
        if len(self.weights_) != self.n_components:
            raise ValueError("With warm_start, n_components must stay as it was.")
        params = self._working()
        _protocol.check_width(X, params.means, "means_")
        return params._asdict()

    def _store(self, params: Params) -> None:
        kind, working = self.covariance_type, params.covariances
        whiteners = _covariance.whiteners(working)
        upper = whiteners.mT.copy() if whiteners.ndim == 3 else whiteners
        self._fitted_type = kind
        self.weights_, self.means_ = params.weights, params.means
        self.covariances_ = _covariance.pack(working, kind)
        self.precisions_ = _covariance.pack(_covariance.inverses(working), kind)
        self.precisions_cholesky_ = _covariance.pack(upper, kind)

    def _applied_to(self, X: ArrayLike) -> tuple[Any, Params]:
        data = _protocol.fitted_rows(self, X)
        params = self._working()
        _protocol.check_width(data, params.means, "means_")
        _checks.same_columns(self.means_, "means_", X)
        return data, params

    def _working(self) -> Params:
        """Return the fitted attributes, checked, since they may be set by hand."""
        check_is_fitted(self, ["weights_", "means_", "covariances_"])
        kind = self.covariance_type
        if getattr(self, "_fitted_type", kind) != kind:
            raise ValueError("covariance_type has changed: refit, without warm_start.")
        weights = _checks.distribution(self.weights_, "weights_")
        means = _checks.array(self.means_, "means_", [len(weights), "D"])
        K, D = means.shape
        shape = _covariance.shape(kind, K, D)
        packed = _checks.array(self.covariances_, "covariances_", shape)
        _validity.check_covariances(packed, kind, K, D, "covariances_")
        return Params(weights, means, _covariance.unpack(packed, kind, K, D))
