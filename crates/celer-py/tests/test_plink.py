"""PLINK files, against the same numbers in memory."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import cross_val_score

from celer_rs import Lasso, SparseGLM, SparseGLMCV, celer_path, read_plink

N, P = 1103, 70
rng = np.random.default_rng(0)
COPIES = np.where(rng.random((N, P)) < 0.05, np.nan, rng.binomial(2, 0.3, (N, P)))
COPIES[:, 9] = 2
FILLED = np.where(np.isnan(COPIES), np.nanmean(COPIES, axis=0), COPIES)
AGES = rng.uniform(20, 70, N)
Y = FILLED[:, 3] - FILLED[:, 40] + 0.02 * AGES + rng.standard_normal(N)
IDS = [f"id{i}" for i in range(N)]


def write(stem, variants=range(P), swapped=(), phenotypes=Y):
    copies = np.where(np.isin(np.arange(P), swapped), 2 - COPIES, COPIES)[:, list(variants)]
    codes = np.select([copies == 2, copies == 1, copies == 0], [0, 2, 3], 1).T
    codes = np.pad(codes, ((0, 0), (0, -N % 4))).reshape(len(codes), -1, 4)
    packed = (codes << [0, 2, 4, 6]).sum(axis=2).astype(np.uint8)
    stem.with_suffix(".bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())
    bim = (f"1 rs{j} 0 {j} {'G A' if j in swapped else 'A G'}\n" for j in variants)
    stem.with_suffix(".bim").write_text("".join(bim))
    fam = (f"f{i} id{i} 0 0 1 {y}\n" for i, y in enumerate(phenotypes))
    stem.with_suffix(".fam").write_text("".join(fam))
    return stem.with_suffix(".bed")


@pytest.fixture
def bed(tmp_path):
    return write(tmp_path / "study")


def test_the_entries_are_counts_of_the_first_allele(bed):
    X = read_plink(bed)
    assert X.shape == (N, P) and X.columns[3] == "rs3"
    assert_allclose(np.asarray(X), FILLED)
    assert_allclose(np.asarray(X[[7, 2, 7]][1:]), FILLED[[2, 7]])
    assert_allclose(X.y, Y)


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (SparseGLM(alpha=0.01, standardize=True), Y),
        (SparseGLM(alpha=0.02, groups=5), np.c_[Y, AGES / 20]),
        (SparseGLM(alpha=0.01, method="celer", fit_intercept=False), Y),
        (SparseGLM("logistic", 0.003), Y > 1),
        (SparseGLM("multinomial", 0.005), np.digitize(Y, [0, 2])),
        (SparseGLM("cox", 0.2, penalty="mcp"), np.c_[np.exp(-Y), AGES > 30]),
        (SparseGLMCV(n_alphas=12, cv=3), Y),
    ],
)
def test_fits_match_those_in_memory(bed, model, y):
    weights = np.arange(N) % 3
    for rows in (slice(None), slice(None, 150, 2)):
        X, given = read_plink(bed)[rows], (y[rows], weights[rows])
        expected = model.set_params(tol=1e-11).fit(FILLED[rows], *given).objective_
        assert model.fit(X, *given).objective_ == pytest.approx(expected, abs=1e-9)


def test_path_functions_and_scikit_learns_tools_take_genotypes(bed):
    found, expected = (celer_path(X, Y, "lasso", tol=1e-12)[1] for X in (read_plink(bed), FILLED))
    assert_allclose(found, expected, atol=1e-4)
    scores = (cross_val_score(Lasso(0.02, tol=1e-12), X, Y) for X in (read_plink(bed), FILLED))
    assert_allclose(*scores, atol=1e-6)


def test_a_model_finds_its_variants_by_name_and_heeds_swapped_alleles(bed, tmp_path):
    model = pickle.loads(pickle.dumps(SparseGLM(alpha=0.2).fit(read_plink(bed), Y)))
    assert model.coef_names_[model.coef_ != 0].tolist() == ["rs3", "rs40"]
    new = read_plink(write(tmp_path / "new", [40, 5, 3], swapped=[40]))
    assert_allclose(model.predict(new), FILLED @ model.coef_ + model.intercept_)
    with pytest.raises(ValueError, match=r"lacks 1 of the model's 2 variants.*rs40"):
        model.predict(read_plink(write(tmp_path / "few", [3])))


def test_covariates_are_joined_by_identifier_and_not_penalised(bed):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"age": AGES, "sex": np.where(np.arange(N) % 2, "m", "f")}, index=IDS)
    whole = np.c_[FILLED, AGES, np.arange(N) % 2]
    expected = SparseGLM(alpha=0.2, weights=[1] * P + [0, 0], tol=1e-12).fit(whole, Y)
    with_columns = frame.assign(IID=IDS, FID=[f"f{i}" for i in range(N)]).reset_index(drop=True)
    for table in (frame, with_columns):
        X = read_plink(bed, covariates=table.sample(frac=1, random_state=0))
        for weights in (None, {"rs0": 1}):
            model = SparseGLM(alpha=0.2, weights=weights, tol=1e-12).fit(X, Y)
            assert_allclose(model.predict(X), expected.predict(whole), atol=1e-5)
    with pytest.raises(ValueError, match="fitted with covariates"):
        model.predict(read_plink(bed))
    with pytest.raises(ValueError, match="identifiers"):
        read_plink(bed, frame.reset_index(drop=True))
    with pytest.warns(UserWarning, match="2 of 1103 samples lack their phenotype"):
        X = read_plink(bed, frame, phenotype=pd.Series([*Y[:0:-1][:-1], -9], IDS[:0:-1]))
    assert_allclose(X.y, Y[2:])


def test_samples_without_a_phenotype_are_left_out_on_request(tmp_path):
    bed = write(tmp_path / "gaps", phenotypes=["NA", -9, *Y[2:]])
    assert np.isnan(read_plink(bed).y[:2]).all()
    with pytest.warns(UserWarning, match="first 'id0'"):
        X = read_plink(bed, phenotype="fam")
    assert_allclose(X.y, Y[2:])
    assert_allclose(np.asarray(X), FILLED[2:])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_same_memory_holds_ten_times_the_support_of_bytes(bed):
    def largest_support(X):
        coefs = SparseGLM(max_memory=190_000).path(X, Y, eps=1e-4)[1]
        return np.count_nonzero(coefs[:, -1])

    as_bytes = np.asfortranarray(FILLED.round(), np.int8)
    assert largest_support(read_plink(bed)) >= 10 * largest_support(as_bytes) > 0


def test_a_truncated_file_is_refused(bed):
    bed.write_bytes(bed.read_bytes()[:-5])
    with pytest.raises(ValueError, match="cut short"):
        read_plink(bed)
