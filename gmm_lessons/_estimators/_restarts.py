"""Which starts a mixture's options call for, and which of their fits is kept."""

from copy import deepcopy
from typing import Any

from gmm_lessons import em
from gmm_lessons._estimators import _diagnosis, _protocol
from gmm_lessons._estimators._finish import finish
from gmm_lessons._estimators._problem import Problem
from gmm_lessons._estimators._search._plan import search
from gmm_lessons._types import Array
from gmm_lessons.gmm import Params, _starts

SEARCH_STEPS = 70  # about what a start gets in a search; a lower max_iter means none


def best_fit(model: Any, problem: Problem, given: dict[str, Array]) -> em.Fit[Params]:
    """Run EM from each start, and keep the likeliest of the healthiest fits."""
    K, method = model.n_components, model.init_params
    limits = model.max_iter, model.tol
    rng = _protocol.generator(model.random_state)
    complete, auto = len(given) == len(Params._fields), model.n_init == "auto"
    verbosity = model.verbose, model.verbose_interval, "log-likelihood"

    def plain(index: int) -> em.Fit[Params]:
        parts, means = given, given.get("means")
        if not complete:
            chosen = _starts.choose(problem.regularize, K, method, rng, index, means)
            parts = chosen._asdict() | given
        watch = _protocol.Progress(index, *verbosity)
        return watch.finish(problem.solve(Params(**parts), *limits, False, watch))

    def merit(fit: em.Fit[Params]) -> tuple[int, float]:
        return -_diagnosis.faults(problem, fit.params), fit.objective[-1]

    free = auto and K > 1 and not given and method == "kmeans"
    if not (free and model.tol > 0 and model.max_iter >= SEARCH_STEPS):
        return em.best_of(plain, 1 if complete or auto else model.n_init, merit)

    same_rng = deepcopy(rng)
    first, *rivals = search(problem, K, rng)
    watch = _protocol.Progress(0, *verbosity)
    fit = watch.finish(finish(problem, first, *limits, watch))
    if rivals:
        _diagnosis.warn_of_rival(problem, fit.params, rivals[0], same_rng)
    return fit
