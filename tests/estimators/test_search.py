"""The default fit: its answers, and when it leaves the search out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.stats import norm
from sklearn import mixture as theirs
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

from gmm_lessons import CollapseWarning, GaussianMixture, datasets, gmm
from gmm_lessons._estimators._problem import Problem
from gmm_lessons._estimators._search._handicap import optimism
from gmm_lessons._estimators._search._race import Race
from gmm_lessons._gaussian._covariance import matrices
from gmm_lessons.gmm import _expanded
from gmm_lessons.timing import _panel


def total(model, X):
    return len(X) * model.score(X)


@pytest.mark.parametrize("seed", range(3))
def test_a_skewed_group(seed):
    r = np.random.default_rng(1)
    X = np.r_[
        r.normal([10, 1, 1], [1, 0.3, 0.3], (150, 3)),
        r.normal([16, 1, 1], [2, 0.3, 0.3], (35, 3)),
        np.c_[r.normal(4, 1, 30), r.lognormal(2.3, 0.8, (30, 2))],
    ]
    model = GaussianMixture(3, random_state=seed).fit(X)
    assert total(model, X) == pytest.approx(-772.77, abs=0.005)


def test_principal_components():
    r, y = np.random.default_rng(1), np.repeat(np.arange(5), 200)
    X = r.normal(size=(5, 100))[y] + r.normal(size=(1000, 100))
    Z = PCA(30, svd_solver="full").fit_transform(X)
    model = GaussianMixture(5, random_state=0).fit(Z)
    assert total(model, Z) == pytest.approx(-47475.9, abs=0.05)
    assert adjusted_rand_score(y, model.predict(Z)) == 1


@pytest.mark.parametrize("seed", range(3))
def test_heavy_overlap_is_followed_to_the_maximum(seed):
    r = np.random.default_rng(5)
    x = np.r_[r.normal(0, 1, 2400), r.normal(2, 1, 600)][:, None]

    def loss(p):
        return -np.log(norm.pdf(x, p[1:3], p[3:]) @ [p[0], 1 - p[0]]).sum()

    bounds = [(0.05, 0.5), (1, 3), (-1, 1), (0.5, 2), (0.5, 2)]
    best = minimize(loss, [0.2, 2, 0, 1, 1], bounds=bounds, tol=1e-14)
    model = GaussianMixture(2, random_state=seed).fit(x)
    assert model.converged_ and np.diff(model.trace_).min() > -1e-9
    assert model.weights_.min() == pytest.approx(best.x[0], abs=3e-4)
    assert best.x[0] == pytest.approx(0.1666, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_no_sliver_wins_on_iris(iris, seed):
    model = GaussianMixture(3, random_state=seed).fit(iris)
    assert total(model, iris) == pytest.approx(-180.1858, abs=0.001)  # mclust's


@pytest.mark.parametrize("kind", ["full", "diag"])
@pytest.mark.parametrize("columns, copies", [(1, 1), (2, 1), (2, 3)])
@pytest.mark.parametrize("code", [-99, -9999, 1e20, 3.4e38])
def test_a_code_for_no_data_is_set_apart_and_spoils_no_cluster(
    faithful, code, columns, copies, kind
):
    X = np.r_[faithful, faithful[:copies]]
    X[-copies:, :columns] = code
    with pytest.warns(CollapseWarning):
        model = GaussianMixture(3, covariance_type=kind, random_state=0).fit(X)
    clean = theirs.GaussianMixture(2, covariance_type=kind, tol=1e-9, random_state=0)
    clusters = model.means_[model.weights_.argsort()[1:]]
    expected = clean.fit(faithful).means_[clean.weights_.argsort()]
    assert_allclose(clusters, expected, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::gmm_lessons.CollapseWarning")
@pytest.mark.parametrize("sizes", [(170, 170, 160, 15), (170, 170, 8), (9, 8, 8)])
def test_a_distant_group_with_few_rows_for_its_columns_stays_whole(rng, sizes):
    y = np.repeat(np.arange(len(sizes)), sizes)
    X = rng.normal(0, 12, (len(sizes), 12))[y] + rng.normal(size=(len(y), 12))
    labels = GaussianMixture(len(sizes), random_state=0).fit_predict(X)
    assert adjusted_rand_score(y, labels) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_start_that_was_right_keeps_its_order(penguins, kind, seed):
    options = {"covariance_type": kind, "random_state": seed}
    one, auto = (GaussianMixture(2, n_init=n, **options) for n in (1, "auto"))
    assert auto.fit(penguins).lower_bound_ == pytest.approx(
        one.fit(penguins).lower_bound_
    )
    assert_allclose(auto.means_, one.means_, rtol=1e-3)


@pytest.mark.filterwarnings("ignore:The fit did not converge")
@pytest.mark.parametrize(
    "options",
    [
        {"tol": 0, "max_iter": 80},
        {"max_iter": 5},
        {"init_params": "k-means++"},
        {"weights_init": [0.2, 0.3, 0.5]},
        {"means_init": [[2, 50], [3, 70], [4, 80]]},
    ],
)
def test_these_options_mean_one_plain_run(faithful, options):
    one, auto = (
        GaussianMixture(3, n_init=n, random_state=0, **options).fit(faithful)
        for n in (1, "auto")
    )
    assert_array_equal(auto.trace_, one.trace_)


def test_large_data_with_a_rare_group_and_many_common_ones(rng):
    means = np.r_[rng.normal(0, 12, (8, 3)), [[300, 0, 0]]]
    y = np.r_[rng.integers(8, size=60_000), [8] * 12]
    X = means[y] + rng.normal(size=(len(y), 3))
    model = GaussianMixture(9, random_state=0).fit(X)
    reference = theirs.GaussianMixture(9, means_init=means, tol=1e-9).fit(X)
    assert total(model, X) == pytest.approx(total(reference, X), abs=0.01)
    assert model.trace_[-1] == pytest.approx(total(model, X), abs=1e-6)


def test_on_large_data_a_leader_near_the_usual_start_may_still_win():
    X = datasets.wine()[0]
    r = np.random.default_rng(0)
    rows = r.integers(len(X), size=25_000)
    X = X[rows] + 0.15 * X.std(axis=0) * r.normal(size=(len(rows), 13))
    one, auto = (GaussianMixture(3, n_init=n, random_state=0) for n in (1, "auto"))
    assert total(auto.fit(X), X) > total(one.fit(X), X) + 1000


@pytest.mark.parametrize("shape", [(2500, 70), (40, 600)])
def test_data_too_wide_for_an_exact_race(rng, shape):
    y = np.arange(shape[0]) % 2
    X = rng.normal(size=shape) + 2 * y[:, None]
    kind = "full" if shape[0] > shape[1] else "diag"
    labels = GaussianMixture(2, covariance_type=kind, random_state=0).fit_predict(X)
    assert adjusted_rand_score(y, labels) == 1


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_panel_meets_its_target(kind):
    cases = [case for case in _panel.cases() if case[0] not in ("digits", "cancer")]
    reached = [
        total(GaussianMixture(K, covariance_type=kind, random_state=0).fit(X), X)
        > _panel._mclust()[name, K, kind] - 0.5
        for name, X, K in cases[::2]
    ]
    assert sum(reached) >= len(reached) - 1


def test_a_race_takes_the_steps_of_plain_em(blobs, rng, kind):
    resp = rng.dirichlet(np.ones(3), len(blobs))
    free = gmm.vectorized.m_step(blobs, resp)
    start = free._replace(covariances=matrices(gmm.constrain(free[2], free[0], kind)))
    fit = gmm.fit(blobs, start, covariance_type=kind, max_iter=4, tol=0)
    problem = Problem(blobs, np.ones(len(blobs)), 3, kind, "auto", "blocked")
    race = Race(problem, problem.regularize(start))
    (found,) = race.run(np.stack([resp.T, resp.T[::-1]]), 5, keep=2)  # they meet
    expected = gmm.vectorized.e_step(blobs, fit.params)[0]
    assert_allclose(np.sort(found.T), np.sort(expected), atol=1e-6)


def test_optimism_is_what_simulation_gives(rng):
    n, D = 12, 2
    X = rng.normal(size=(40_000, n, D))
    mean = X.mean(axis=1, keepdims=True)
    precision = np.linalg.inv((X - mean).mT @ (X - mean) / n)
    fresh = np.trace(precision, axis1=1, axis2=2) + (mean @ precision @ mean.mT).ravel()
    excess = n / 2 * (fresh.mean() - D) - D * (D + 3) / 2
    assert optimism(np.array(n), D, "full") == pytest.approx(excess, rel=0.05)


def test_the_expanded_step_is_exact_on_many_columns(rng):
    K, D = 4, 32
    X = rng.normal(size=(1000, D))
    params = gmm.start(X, K, rng=rng)
    resp, log_densities = gmm.vectorized.e_step(X, params)
    sums = _expanded.for_matrices(X, params, None)
    assert sums.log_likelihood == pytest.approx(log_densities.sum(), rel=1e-12)
    exact = gmm.vectorized.m_step(X, resp)
    for pair in zip(gmm.blocked.m_step(sums), exact, strict=True):
        assert_allclose(*pair, atol=1e-10)


@pytest.mark.parametrize("D", [1, 2, 7])
@pytest.mark.parametrize("apart, used", [(5, True), (1e4, False)])
def test_the_expanded_step_is_exact_or_declines(rng, D, apart, used):
    roots = rng.normal(size=(2, D, 3 * D))
    means = 1e6 + np.outer([0, apart], np.ones(D))
    params = gmm.Params(np.array([0.3, 0.7]), means, roots @ roots.mT / D)
    X, weights = gmm.sample(params, 5000, rng)[0], rng.random(5000)
    sums = _expanded.for_matrices(X, params, weights)
    assert (sums is not None) == used
    if used:
        exact = gmm.blocked.e_step(X, params, weights)
        assert sums.log_likelihood == pytest.approx(exact.log_likelihood, rel=1e-12)
        for pair in zip(*map(gmm.blocked.m_step, [sums, exact]), strict=True):
            assert_allclose(*pair, rtol=1e-10, atol=1e-12)
