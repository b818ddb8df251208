"""The last climb of a default fit, and the rule that ends it.

Where components overlap, EM can need many thousands of steps. But its step is the
gradient, scaled by the complete information. So it makes a good first guess for a
quasi-Newton method (L-BFGS), which learns the true curvature from the steps taken.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gmm_lessons import em
from gmm_lessons._engine import _implementations
from gmm_lessons._estimators._problem import Problem
from gmm_lessons._gaussian import _covariance
from gmm_lessons._parts import flatten
from gmm_lessons._types import Array
from gmm_lessons.gmm._params import Params

MARGIN = 1000  # times the default tol, it is a fiftieth of what standard errors allow
CALM = 1 / 4  # of the passes so far: long enough for a slow direction to show itself
APART = 2  # deviations: two equal Gaussians that are any nearer have a single peak
ROUNDING = 1e-14  # of a row's log-likelihood: no less can be asked for
MEMORY, MEMORY_FLOATS = 20, 4_000_000  # the most steps, and parameters, remembered
STRETCH = 4  # the factor by which a jump is lengthened, or cut after a failure
SHORTEST = 1 / 16  # of the jump proposed: after that, forget and take EM's own step


class Point(NamedTuple):
    """Parameters, and what one pass over the data says of them."""

    params: Params
    objective: float
    ahead: Params  # where EM would go
    step: Array  # the way there, as one vector
    gradient: Array  # of the mean log-likelihood


class Change(NamedTuple):
    """A move, and how far the gradient and EM's step fell along it."""

    move: Array
    gradient: Array
    step: Array


def finish(
    problem: Problem,
    start: Params,
    max_iter: int,
    tol: float,
    watch: Callable[[float], None] = lambda objective: None,
) -> em.Fit[Params]:
    """Climb until the gain that seems to remain is small. Each pass is a step.

    Overlap hides slow directions from that estimate. So it must stay under ``tol`` in
    total, and ``tol / MARGIN`` for each row, throughout a calm. But where passes are
    dear and no components overlap, ``tol * MARGIN`` in total will do at once.
    """
    rows, dear = max(problem.total_weight, len(problem.X)), not problem.survey.whole
    enough = max(tol / max(MARGIN, rows), ROUNDING)
    objective, calm = [], 0
    with _implementations.threads(problem.implementation, problem.X, len(start.means)):
        for steps, (here, remaining) in enumerate(_climb(problem, start)):
            objective.append(here.objective)
            watch(here.objective)
            calm = calm + 1 if remaining < enough else 0
            settled = remaining == 0 or calm >= max(int(CALM * steps), 1)
            near = dear and remaining * rows < tol * MARGIN
            converged = settled or (near and _are_apart(here.params))
            if converged or steps == max_iter:
                break
    return em.Fit([here.params], np.array(objective), converged)


def _are_apart(params: Params) -> bool:
    """Say whether each component sees all the other means as far away."""
    return bool(_covariance.gaps(params.means, params.covariances).min() >= APART)


def _climb(problem: Problem, start: Params) -> Iterator[tuple[Point, float]]:
    """After each pass, yield the best point and the gain for a row that may remain.

    That is 0 if EM's own step gained nothing, since only rounding is then left.
    """
    e_step, m_step = problem.quickest_steps(start)
    exact = problem.regularize.ridge is None  # with a ridge, EM's own step may lose

    def visit(params: Params) -> Point:
        posterior, objective = e_step(params)
        ahead = m_step(posterior)
        step = flatten(ahead) - flatten(params)
        return Point(params, objective, ahead, step, _gradient(params, ahead))

    def leap(here: Point, move: Array) -> Point | None:
        with suppress(ValueError), np.errstate(all="ignore"):
            params = _moved(here.params, move)
            there = visit(problem.regularize(params) if exact else params)
            if there.objective >= here.objective:
                return there
        return None

    here = visit(start)
    past: deque[Change] = deque(maxlen=min(MEMORY, 1 + MEMORY_FLOATS // here.step.size))
    jump, length, remaining = here.step, 1.0, np.inf
    while True:
        yield here, remaining
        plain = not past and length == 1
        there = visit(here.ahead) if plain else leap(here, length * jump)
        if there is not None:
            move = flatten(there.params) - flatten(here.params)
            fall = here.gradient - there.gradient
            if move @ fall > 0:  # the log-likelihood curves downwards
                past.append(Change(move, fall, here.step - there.step))
                length = 1
            else:
                length *= STRETCH
            stalled = plain and exact and there.objective <= here.objective
            here, jump = there, _jump(there, past)
            remaining = 0 if stalled else abs(float(here.gradient @ jump))
        elif past and length > SHORTEST:
            length /= STRETCH
        else:
            past.clear()
            jump, length = here.step, 1


def _jump(here: Point, past: deque[Change]) -> Array:
    """Correct EM's step by the curvature seen so far: L-BFGS's two loops."""
    gradient, jump, shares = here.gradient, here.step, []
    for move, fall, step in reversed(past):
        shares.append(move @ gradient / (move @ fall))
        gradient, jump = gradient - shares[-1] * fall, jump - shares[-1] * step
    if past:  # EM's step is too short by about as much as it was last time
        move, fall, step = past[-1]
        if 0 < step @ fall < move @ fall:
            jump = jump * (move @ fall) / (step @ fall)
    for move, fall, _ in past:
        jump = jump + (shares.pop() - fall @ jump / (move @ fall)) * move
    return jump


def _gradient(params: Params, ahead: Params) -> Array:
    """Return the gradient of Q, which is that of the log-likelihood, for each row."""
    P, shares = _covariance.inverses(params.covariances), ahead.weights[:, None]
    shift, change = ahead.means - params.means, ahead.covariances - params.covariances
    if P.ndim == 2:
        means, covariances = P * shift, shares / 2 * P * (change + shift**2) * P
    else:
        means = (P @ shift[:, :, None])[:, :, 0]
        change += shift[:, :, None] * shift[:, None, :]
        covariances = shares[:, None] / 2 * (P @ change @ P)
    return flatten([ahead.weights / params.weights - 1, shares * means, covariances])


def _moved(params: Params, move: Array) -> Params:
    K, D = params.means.shape
    weights, means, covariances = (
        part + change.reshape(part.shape)
        for part, change in zip(params, np.split(move, [K, K + K * D]), strict=True)
    )
    if weights.min() <= 0:
        raise em.CollapseError("A jump made a weight negative.")
    return Params(weights / weights.sum(), means, covariances)
