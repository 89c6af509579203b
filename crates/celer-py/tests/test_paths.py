"""`celer_path` and `mtl_path`: their scaling, their certificates and their outputs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from problems import certified_gap, classification, dense, regression
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import enet_path

from celer_rs import celer_path, mtl_path


@pytest.mark.parametrize("density", [None, 0.4])
@pytest.mark.parametrize("pb", ["lasso", "logreg", "grouplasso"])
@pytest.mark.parametrize("tol", [1e-3, 1e-10])
def test_every_gap_is_proved_by_its_dual_point(pb, density, tol):
    X, y = regression(density=density)
    y = np.sign(y - np.median(y)) if pb == "logreg" else y
    blocks = [[j, j + 20, j + 40] for j in range(20)] if pb == "grouplasso" else None
    weights = np.linspace(0.5, 2, 20 if blocks else 60)
    alphas, coefs, gaps, thetas, n_iters = celer_path(
        X, y, pb.upper(), eps=0.02, n_alphas=6, tol=tol, groups=blocks, weights=weights,
        return_thetas=True, return_n_iter=True,
    )  # fmt: skip

    unit = len(y) * np.log(2) if pb == "logreg" else y @ y / len(y)
    assert np.all(gaps <= tol * unit)
    for alpha, coef, gap, theta in zip(alphas, coefs.T, gaps, thetas, strict=True):
        proved = certified_gap(X, y, pb, alpha, coef, theta, blocks, weights)
        assert proved == pytest.approx(gap, abs=1e-11 * unit)
    assert not coefs[:, 0].any()
    assert n_iters[0] == 1 and np.all(n_iters >= 1)
    just_below = celer_path(
        X, y, pb, alphas=[0.99 * alphas[0]], tol=1e-10, groups=blocks, weights=weights
    )
    assert just_below[1].any()


@pytest.mark.parametrize("density", [None, 0.4])
def test_multitask_gaps_are_proved_by_their_dual_points(density):
    X, Y = regression(tasks=3, density=density)
    alphas, coefs, gaps, thetas = mtl_path(X, Y, n_alphas=5, return_thetas=True)
    assert coefs.shape == (3, 60, 5) and thetas.shape == (5, 40, 3)
    assert np.all(gaps <= 1e-6 * np.sum(Y**2) / 40)
    for k, alpha in enumerate(alphas):
        proved = certified_gap(X, Y, "lasso", alpha, coefs[:, :, k].T, thetas[k])
        assert proved == pytest.approx(gaps[k], abs=1e-10)


@pytest.mark.parametrize(("l1_ratio", "positive"), [(1.0, False), (0.4, False), (1.0, True)])
def test_path_equals_scikit_learns(l1_ratio, positive):
    X, y = regression()
    options = {"l1_ratio": l1_ratio, "positive": positive, "tol": 1e-13}
    alphas, coefs, _ = celer_path(X, y, "lasso", eps=0.01, n_alphas=8, **options)
    correlations = X.T @ y if positive else np.abs(X.T @ y)
    assert_allclose(alphas, correlations.max() / 40 / l1_ratio * np.geomspace(1, 0.01, 8))
    assert_allclose(coefs, enet_path(X, y, alphas=alphas, max_iter=10**5, **options)[1], atol=1e-5)


def test_given_alphas_come_back_exactly_and_in_decreasing_order():
    X, y = classification(n=77)
    alphas = celer_path(X, 2 * y - 1, "logreg", alphas=[0.7, 3.1, 0.7, 1.3])[0]
    assert alphas.tolist() == [3.1, 1.3, 0.7, 0.7]
    assert len(celer_path(X, y, "lasso", alphas=7)[0]) == 7


def test_sparse_output_holds_the_same_coefficients():
    X, Y = regression(tasks=3)
    coefs = celer_path(X, Y[:, 0], "lasso", n_alphas=5, sparse_output=True)[1]
    assert coefs.format == "csc"
    assert_array_equal(coefs.toarray(), celer_path(X, Y[:, 0], "lasso", n_alphas=5)[1])
    fits = mtl_path(X, Y, n_alphas=5, sparse_output=True)[1]
    assert_array_equal(np.stack([dense(fit).T for fit in fits], -1), mtl_path(X, Y, n_alphas=5)[1])


def test_a_solution_as_the_start_needs_no_more_work():
    X, Y = regression(tasks=3)
    tight, brief = {"alphas": [0.05], "tol": 1e-13}, {"max_iter": 1, "max_epochs": 1}
    coef = celer_path(X, Y[:, 0], "lasso", **tight)[1][:, 0]
    again = celer_path(X, Y[:, 0], "lasso", alphas=[0.05], coef_init=coef, **brief)[1]
    assert_allclose(again[:, 0], coef, atol=1e-6)
    coef = mtl_path(X, Y, **tight)[1][..., 0]
    assert_allclose(
        mtl_path(X, Y, alphas=[0.05], coef_init=coef, **brief)[1][..., 0], coef, 0, 1e-6
    )


@pytest.mark.parametrize("pb", ["lasso", "logreg"])
def test_offsets_shift_a_sparse_design(pb):
    X, y = regression(density=0.3)
    y, offset = np.sign(y - 1), np.linspace(-1, 1, 60)
    options = {"n_alphas": 4, "eps": 0.1, "tol": 1e-13}
    shifted = celer_path(X, y, pb, X_offset=offset, X_scale=np.full(60, 2), **options)
    expected = celer_path(dense(X) - offset / 2, y, pb, **options)
    assert_allclose(shifted[0], expected[0])
    assert_allclose(shifted[1], expected[1], atol=1e-5)


def test_zero_weights_leave_features_unpenalised_and_infinite_ones_exclude_them():
    X, y = regression()
    weights = np.r_[np.zeros(3), np.full(57, np.inf)]
    coef = celer_path(X, y, "lasso", alphas=[1.0], weights=weights, tol=1e-13)[1][:, 0]
    assert_allclose(coef[:3], np.linalg.lstsq(X[:, :3], y, rcond=None)[0], atol=1e-6)
    assert not coef[3:].any()


def test_a_limit_gives_one_warning_and_true_gaps():
    X, y = regression()
    with pytest.warns(ConvergenceWarning, match=r"duality gap is .* Increase max_") as caught:
        alphas, coefs, gaps, thetas = celer_path(
            X, y, "lasso", alphas=[1e-3], max_iter=1, max_epochs=1, return_thetas=True
        )
    assert [warning.filename for warning in caught] == [__file__]
    assert certified_gap(X, y, "lasso", alphas[0], coefs[:, 0], thetas[0]) == pytest.approx(gaps[0])


def test_thread_count_does_not_change_the_result():
    X, y = regression(200, 3000)
    one, two = (celer_path(X, y, "lasso", 0.05, 5, n_threads=k)[1] for k in (1, 2))
    assert_array_equal(one, two)


def test_verbose_prints_each_alpha(capsys):
    X, y = regression()
    celer_path(X, y, "lasso", n_alphas=3)
    assert capsys.readouterr().out == ""
    celer_path(X, y, "lasso", n_alphas=3, verbose=1)
    route, *lines = capsys.readouterr().out.splitlines()
    assert route == "route: columns"
    assert [line.split(" = ")[0] for line in lines] == ["alpha 1/3", "alpha 2/3", "alpha 3/3"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pb": "ridge"}, "'pb' parameter must be one of"),
        ({"pb": "logreg"}, "only -1 and 1 .* at row 0"),
        ({"pb": "grouplasso"}, "'groups' parameter"),
        ({"pb": "grouplasso", "groups": 7}, "size 7 cannot divide 60"),
        ({"pb": "grouplasso", "groups": [30, 20]}, "add up to 50"),
        ({"pb": "grouplasso", "groups": [[0, -1]]}, r"groups\[0\]"),
        ({"pb": "grouplasso", "groups": [list(range(60)), [3]]}, "3"),
        ({"alphas": [1, np.nan]}, r"alphas\[1\].*nan"),
        ({"alphas": [-1.0]}, r"alphas\[0\].*-1"),
        ({"alphas": []}, "at least one"),
        ({"n_alphas": 10**12}, "n_alphas"),
        ({"eps": 0}, "eps"),
        ({"tol": np.nan}, "tol"),
        ({"tol": "small"}, "tol"),
        ({"l1_ratio": 2}, "l1_ratio"),
        ({"max_iter": -1}, "max_iter"),
        ({"verbose": "yes"}, "verbose"),
        ({"n_threads": 0}, "n_threads"),
        ({"max_memory": "plenty"}, "plenty"),
        ({"weights": np.ones(59)}, "59"),
        ({"weights": -np.ones(60)}, "-1"),
        ({"coef_init": np.ones(3)}, r"shape \(60,\)"),
        ({"coef_init": np.full(60, np.nan)}, "NaN"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        celer_path(*regression(), **{"pb": "lasso", **arguments})
