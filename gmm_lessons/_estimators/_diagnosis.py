"""Put into words what went wrong with a fit, and what to do about it."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from gmm_lessons import em
from gmm_lessons._engine import _dask
from gmm_lessons._estimators._problem import Problem
from gmm_lessons._gaussian import _covariance
from gmm_lessons.gmm import _starts
from gmm_lessons.gmm._params import Params

EMPTY = 1e-12  # a component with less weight than this explains no row
MUCH = 30  # a lead in log-likelihood, more than the floor gives one row in two columns
_TRIAL = 100, 1e-5  # max_iter and tol, enough to see where a plain run is going
_TWINS = 0.1  # a squared difference, in standard deviations, too small to tell apart
_OTHERWISE = (
    "Look for outliers or repeated values, or try fewer components, a larger n_init "
    "or covariance_type='tied'."
)


def faults(problem: Problem, params: Params) -> int:
    """Count the collapsed directions and the empty components. A healthy fit has 0."""
    return int(_flat(problem, params).sum() + (params.weights < EMPTY).sum())


def explain(
    problem: Problem, params: Params, components: Sequence[str], columns: Sequence[str]
) -> str:
    """Describe a fit that has faults."""
    regularize, sentences = problem.regularize, []
    flat, empty = _flat(problem, params) > 0, params.weights < EMPTY
    if flat.any():
        sizes = map(_rows, params.weights * problem.total_weight)
        sized = map("{} ({})".format, components, sizes)
        support = "the floor" if regularize.ridge is None else "reg_covar"
        causes = _in_the_data(problem, flat, columns)
        causes += _in_components(problem, params, components, columns)
        sentences += [
            f"Collapsed component(s): {_list(compress(sized, flat))}.",
            f"In some direction the variance is set by {support}, not by the data, so "
            "the likelihood, AIC and BIC cannot be trusted.",
            *(causes or [_OTHERWISE]),
        ]
    if empty.any():
        sentences.append(
            f"Empty component(s): {_list(compress(components, empty))}. "
            "Use fewer components, or start them nearer to the data."
        )
    return " ".join(sentences)


def twins(fit: em.Fit[Params], components: Sequence[str]) -> str | None:
    """Describe two components that converged to all but the same, if any did."""
    if not fit.converged:
        return None
    _, means, covariances = fit.params
    close = np.triu(_covariance.gaps(means, covariances) ** 2 <= _TWINS)
    for j, k in np.argwhere(close):
        (W,) = _covariance.whiteners(covariances[[j]])
        if W.ndim == 2:
            change = W @ covariances[k] @ W.T - np.eye(len(W))
        else:
            change = W**2 * covariances[k] - 1
        if np.square(change).sum() < _TWINS:
            return (
                f"Components {components[j]} and {components[k]} are all but the same. "
                "EM parts such twins very slowly, so it may have stopped at a saddle "
                "point and not at a maximum. If this was the default start, use a "
                "smaller K. If not, try that start."
            )
    return None


def warn_of_rival(
    problem: Problem, chosen: Params, rival: Params, rng: np.random.Generator
) -> None:
    """Tell the caller of ``fit`` how to get a much likelier fit that was passed over.

    Each way is tried first, since the search can meet a collapse that no plain start
    leads to. ``rng`` is the generator that ``n_init=1`` would have had.
    """
    sample, K = problem.on(*problem.survey.with_strays), len(rival.weights)
    reached = sample.solve(chosen, 0, 0).objective[0]
    rounded = [[float(f"{x:.6g}") for x in mean] for mean in rival.means]
    ways = {"n_init=1": None, f"means_init={rounded}": np.array(rounded)}
    for way, means in ways.items():
        with suppress(em.CollapseError):
            start = _starts.choose(problem.regularize, K, "kmeans", rng, means=means)
            fit = sample.solve(start, *_TRIAL, keep_history=False)
            gain = (fit.objective[-1] - reached) / sample.total_weight
            gain *= problem.total_weight
            if gain > MUCH and faults(problem, fit.params):
                message = (
                    f"A fit whose log-likelihood is higher by about {gain:,.0f} was "
                    "passed over, because it owes its lead to a component that has "
                    "collapsed onto repeated values or a few rows. If those rows are a "
                    f"group of their own, get that fit with {way}."
                )
                warnings.warn(message, ConvergenceWarning, stacklevel=4)
                return


def warn_unless_counts(sample_weight: Any, total: float, criterion: str) -> None:
    """Warn the caller of ``aic`` or ``bic`` if the weights are not numbers of rows."""
    if sample_weight is None:
        return
    weights = sample_weight
    if not _dask.is_array(weights):
        weights = np.asarray(weights, dtype=float)
    if (abs(weights - weights.round()) > 1e-6 * weights).any():
        warnings.warn(
            f"{criterion} takes each sample_weight as a number of observations, "
            f"{total:.6g} in all, but these are not whole numbers. With shares or "
            "densities it picks the wrong model: pass counts, or scale the weights to "
            "sum to the number of observations behind them.",
            stacklevel=3,
        )


def _flat(problem: Problem, params: Params) -> Any:
    """Count each component's collapsed directions. A fixed covariance has none."""
    flat = problem.regularize.flat_directions(params)
    return flat * ("covariances" not in problem.fixed)


def _in_the_data(problem: Problem, flat: Any, columns: Sequence[str]) -> list[str]:
    """Return the causes that would make any fit to these rows collapse."""
    survey, regularize, causes = problem.survey, problem.regularize, []
    n, D = survey.distinct[0].shape
    if constant := _list(compress(columns, survey.deviations == 0)):
        causes.append(f"Constant column(s): {constant}; drop them.")
    if n <= len(flat):
        subject = "There are" if survey.whole else "Rare ones aside, there are"
        causes.append(f"{subject} only {n} distinct row(s): use fewer components.")
    elif regularize.covariance_type not in _covariance.DIAGONAL:
        if n <= D:
            causes.append(
                f"{n} distinct rows cannot fill {D} columns: use fewer columns, or "
                "covariance_type='diag'."
            )
        # A far outlier can make columns look dependent, but it flattens one component.
        elif flat.all() and (dependent := _list(compress(columns, survey.dependent))):
            causes.append(
                f"Linearly dependent columns: {dependent}; drop the redundant ones."
            )
    if regularize.ridge and regularize.ridge > survey.spreads.min() ** 2:
        causes.append("reg_covar is large for these units: try reg_covar='auto'.")
    return causes


def _in_components(
    problem: Problem, params: Params, components: Sequence[str], columns: Sequence[str]
) -> list[str]:
    """Name the columns that vary in the data, but not among a component's rows."""
    survey, regularize = problem.survey, problem.regularize
    varying = survey.deviations > 0
    flat = regularize.flat_columns(params) & varying
    flat &= survey.spreads**2 > (regularize.ridge or 0)  # or the ridge hides the column
    # A component on one row is flat in every column, and no column is to blame.
    lone = (flat == varying).all(axis=1)
    flat[lone | (params.weights < EMPTY)] = False
    if not flat.any():
        return []
    places = (
        f"{column} in component(s) {_list(compress(components, where))}"
        for column, where in zip(columns, flat.T, strict=True)
        if where.any()
    )
    return [
        f"Column(s) constant within a component: {_list(places, '; ')}. A Gaussian "
        "cannot describe categories, 0/1 flags or a value that many rows share: drop "
        "such columns, fit each group apart, or try fewer components."
    ]


def _rows(count: float) -> str:
    number = f"{count:.4g}" if count < 1000 else f"{count:,.0f}"
    return "1 row" if number == "1" else f"{number} rows"


def _list(items: Iterable[str], separator: str = ", ") -> str:
    names = list(items)
    rest = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return separator.join(names[:6]) + rest
