"""What the search promises: redundant columns, collapses, many clusters, the finish."""

import warnings
from ast import literal_eval

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import mixture as theirs
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from gmm_lessons import CollapseWarning, GaussianMixture, datasets, gmm
from gmm_lessons._estimators import _finish
from gmm_lessons._estimators._problem import Problem
from gmm_lessons._parts import flatten

OWN_VARIANCE = ["full", "diag", "spherical"]


def collapsed(K, X, **options):
    with pytest.warns(CollapseWarning):
        return GaussianMixture(K, random_state=0, **options).fit(X)


@pytest.mark.parametrize(
    "kind, extra",
    [("diag", "constant")]
    + [(kind, extra) for kind in ("full", "tied") for extra in ("constant", "total")],
)
def test_a_redundant_column_changes_no_label(kind, extra):
    r, y = np.random.default_rng(1), np.repeat(range(4), 200)
    X = 30 * r.normal(size=(4, 3))[y] + 3 * r.normal(size=(800, 3))
    X = np.c_[X, r.lognormal(-2, 2, 800)]
    wider = np.c_[X, X[:, :3].sum(axis=1) if extra == "total" else np.full(800, 7)]
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        labels = GaussianMixture(4, covariance_type=kind, random_state=0).fit_predict(X)
    assert_array_equal(collapsed(4, wider, covariance_type=kind).predict(wider), labels)


@pytest.mark.parametrize("seed", range(4))
def test_nor_does_it_renumber_clear_groups_under_any_covariance(kind, seed):
    r, y = np.random.default_rng(seed), np.repeat(range(5), 60)
    X = r.normal(12 * np.eye(5)[y])
    wider = np.c_[np.zeros(300), X, X[:, :3].sum(axis=1), 1.8 * X[:, 0] + 32]
    model = GaussianMixture(5, covariance_type=kind, random_state=seed)
    labels = model.fit_predict(X)
    with warnings.catch_warnings(action="ignore", category=CollapseWarning):
        assert_array_equal(model.fit_predict(wider), labels)
    assert adjusted_rand_score(y, labels) == 1


def test_a_redundant_column_among_more_rows_than_the_sample(rng):
    y = rng.integers(3, size=25_000)
    X = 9 * np.eye(3)[y] + rng.normal(size=(len(y), 3))
    wider = np.c_[np.ones(len(y)), X, X[:, 0] - 2 * X[:, 2]]
    labels = GaussianMixture(3, random_state=0).fit_predict(X)
    assert_array_equal(collapsed(3, wider).predict(wider), labels)


@pytest.mark.parametrize("kind", OWN_VARIANCE)
@pytest.mark.parametrize(
    "x, means",
    [
        (np.repeat([0.0, 8, 9, 10, 11, 12], [30, 2, 5, 8, 5, 2]), [0, 10]),
        (np.array([0.10, 0.11, 0.12, 0.15, 0.18, 0.20, 0.22, 3.0]), [1.08 / 7, 3]),
    ],
)
def test_a_distant_group_may_collapse(x, means, kind):
    model = collapsed(2, x[:, None], covariance_type=kind)
    assert_allclose(np.sort(model.means_[:, 0]), means, atol=1e-9)


@pytest.mark.parametrize("copies, D", [(3, 3), (5, 4), (8, 5), (12, 6)])
@pytest.mark.parametrize("distant", [1, 2])
def test_a_few_equal_rows_far_off_are_not_joined_to_a_slice_of_a_group(
    copies, D, distant
):
    y = np.repeat(range(2 + distant), [25, 20] + [copies] * distant)
    centers = np.zeros((4, D))
    centers[0, 0], centers[1, 1], centers[2, 2], centers[3] = 9, 9, 15, -9
    X = centers[y]
    X[:45] += np.random.default_rng(copies).normal(size=(45, D))
    assert adjusted_rand_score(y, collapsed(2 + distant, X).predict(X)) == 1


@pytest.mark.parametrize("seed", [2, 5, 22])
def test_but_the_tail_of_a_skewed_column_is_no_group(seed):
    r, y = np.random.default_rng(seed), np.repeat(range(3), 35)
    X = np.c_[r.normal(6 * np.eye(3, 5)[y]), r.lognormal(0, 1.5, len(y))]
    with pytest.warns(ConvergenceWarning, match="passed over"):
        model = GaussianMixture(3, random_state=0).fit(X)
    assert adjusted_rand_score(y, model.predict(X)) == 1


@pytest.mark.parametrize("seed", range(4))
def test_groups_at_two_levels_are_kept_apart(seed):
    y = np.repeat([0, 1], [60, 30])
    X = np.c_[np.random.default_rng(seed).normal(size=(90, 3)), 10 * y]
    assert adjusted_rand_score(y, collapsed(2, X).predict(X)) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_spare_component_does_not_collapse_onto_a_few_wide_rows(seed):
    X = datasets.wine()[0]
    with warnings.catch_warnings(action="error", category=CollapseWarning):
        model = GaussianMixture(4, random_state=seed).fit(X)
    assert model.weights_.min() * len(X) > X.shape[1]


@pytest.mark.parametrize("seed", range(3))
def test_but_a_few_wide_rows_that_lie_far_off_are_a_group(seed):
    y = np.repeat(range(3), [120, 100, 6])
    X = np.random.default_rng(seed).normal(np.eye(3, 12)[y] * np.c_[[7, 7, 30]][y])
    assert adjusted_rand_score(y, collapsed(3, X).predict(X)) == 1


def follow_the_advice(X, seed, option):
    """Expect word of a likelier fit, and get that fit. Return the default's labels."""
    with pytest.warns(ConvergenceWarning, match=f"passed over.* {option}=") as caught:
        model = GaussianMixture(3, random_state=seed).fit(X)
    assert caught[0].filename == __file__
    value = literal_eval(str(caught[0].message).split("=")[1][:-1])
    with pytest.warns(CollapseWarning):
        other = GaussianMixture(3, random_state=seed, **{option: value}).fit(X)
    assert other.trace_[-1] > model.trace_[-1] + 30
    return model.predict(X)


def test_a_likelier_split_on_a_flag_is_passed_over_and_announced():
    r, y = np.random.default_rng(1), np.repeat(range(3), 80)
    X = np.c_[7 * np.eye(3)[y] + r.normal(size=(240, 3)), r.random(240) < 0.4]
    assert adjusted_rand_score(y, follow_the_advice(X, 1, "means_init")) == 1


def test_so_is_the_collapse_of_a_single_start():
    means = np.repeat([[0, 0, 0], [3, 3, 3], [7, -2, 0]], [100, 100, 2], axis=0)
    follow_the_advice(np.random.default_rng(25).normal(means), 25, "n_init")


@pytest.mark.parametrize("seed", range(6))
def test_a_lone_distant_row_is_not_absorbed_in_silence(seed):
    means = np.repeat(np.eye(3, 5) * np.c_[[8, 8, 16]], [100, 100, 1], axis=0)
    X = np.random.default_rng(seed).normal(means)
    with pytest.warns(ConvergenceWarning, match="passed over|Collapsed"):
        GaussianMixture(3, random_state=0).fit(X)


@pytest.mark.parametrize("kind, equal", [("full", True), ("tied", False)])
def test_many_clear_clusters_are_all_found(kind, equal):
    r = np.random.default_rng(1)
    means = 6.0 * np.indices((7, 7)).reshape(2, -1).T + r.uniform(-0.7, 0.7, (49, 2))
    X = means.repeat(150 if equal else r.integers(30, 200, 49), axis=0)
    X += r.normal(size=X.shape)
    options = {"covariance_type": kind, "random_state": 0}
    true = theirs.GaussianMixture(49, means_init=means, tol=1e-6, **options).fit(X)
    found = GaussianMixture(49, **options).fit(X)
    assert found.trace_[-1] == pytest.approx(len(X) * true.score(X), abs=0.1)


@pytest.mark.parametrize("kind", ["full", "diag"])
def test_and_so_are_unequal_ones_beside_columns_of_noise(kind):
    r = np.random.default_rng(0)
    means = np.c_[8.0 * np.indices((5, 5)).reshape(2, -1).T, np.zeros((25, 3))]
    y = np.repeat(range(25), r.integers(50, 400, 25))
    model = GaussianMixture(25, covariance_type=kind, random_state=0)
    assert adjusted_rand_score(y, model.fit_predict(r.normal(means[y]))) > 0.995


@pytest.mark.parametrize("seed", [256, 288, 457])
def test_a_lull_in_a_long_climb_is_not_convergence(seed):
    r = np.random.default_rng(seed)
    X = r.normal(1.5 * r.integers(4, size=(3000, 1)))
    model = GaussianMixture(4, random_state=0).fit(X)
    assert model.converged_
    assert (gmm.standard_errors(X, model.params_).means > 0).all()


@pytest.mark.parametrize("seed", [7, 19, 27])
def test_nor_is_a_flat_stretch_on_many_rows(seed):
    X = np.random.default_rng(seed).normal(size=(30_000, 1))
    model = GaussianMixture(2, covariance_type="tied", random_state=0).fit(X)
    assert model.converged_
    assert (gmm.standard_errors(X, model.params_, "tied").means > 0).all()


def test_twins_which_have_no_standard_errors_are_announced():
    X = np.random.default_rng(3).normal(size=(30_000, 1))
    with pytest.warns(ConvergenceWarning, match="0 and 1 are all but the same"):
        model = GaussianMixture(2, covariance_type="tied", random_state=0).fit(X)
    assert_allclose(model.means_, X.mean(), atol=0.3)


def test_components_that_lie_apart_stop_sooner_and_as_near(kind):
    r = np.random.default_rng(0)
    X = r.normal(2 * np.eye(4)[r.integers(4, size=25_000)])
    default, strict = (
        GaussianMixture(4, covariance_type=kind, tol=tol, random_state=0).fit(X)
        for tol in (1e-7, 1e-12)
    )
    errors = gmm.standard_errors(X, default.params_, kind)
    assert _finish._are_apart(default._working())
    assert default.n_iter_ < strict.n_iter_
    assert (abs(default.means_ - strict.means_) < 0.02 * errors.means).all()


@pytest.mark.parametrize("apart", [2, 1.5, 1.2])
def test_a_converged_fit_has_standard_errors(apart):
    r = np.random.default_rng(0)
    X = np.r_[r.normal(0, 1, 18000), r.normal(apart, 1, 12000)][:, None]
    model = GaussianMixture(2, random_state=0).fit(X)
    errors = gmm.standard_errors(X, model.params_)
    assert model.converged_ and model.n_iter_ < 100
    assert np.diff(model.trace_).min() >= 0
    if apart == 2:
        assert errors.weights[0] == pytest.approx(0.0288, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_climb_that_only_rounding_moves_has_converged(seed):
    X = np.random.default_rng(seed).normal(size=(104, 12))
    X[100:] *= 300  # a long, slanting collapse, whose likelihood has few good digits
    model = collapsed(2, X)
    assert model.converged_ and model.n_iter_ < 100


def test_the_gradient_is_the_slope_of_the_log_likelihood(blobs, kind):
    problem = Problem(blobs, None, 2, kind, "auto", "blocked")
    start = problem.regularize(gmm.start(blobs, 2, "random_from_data", rng=0))
    e_step, m_step = problem.steps(start)
    ahead = m_step(e_step(start)[0])
    move = 1e-6 * (flatten(ahead) - flatten(start))
    up, down = (e_step(_finish._moved(start, way))[1] for way in (move, -move))
    slope = len(blobs) * _finish._gradient(start, ahead) @ move
    assert slope == pytest.approx((up - down) / 2, rel=1e-5)
