import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import nx_nac
from nx_nac import NACClustering
from tests.graphs import EDGES, NetworkX, X, matrix, same

A = matrix(60, EDGES)


@pytest.mark.filterwarnings("ignore::nx_nac.NACWarning")  # the checks pass no edges
@parametrize_with_checks([NACClustering()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "adjacency",
    [A, A.toarray(), A.astype(bool), sparse.triu(A), 7 * A, A + 3 * sparse.eye(60), A.tolil()],
)
def test_any_form_of_the_matrix_equals_the_graph(adjacency):
    expected = nx_nac.fit(NetworkX.graph(60, EDGES, x=X), 3)
    fitted = NACClustering(3).fit(X, adjacency=adjacency)
    assert np.array_equal(fitted.labels_, expected.labels)
    np.testing.assert_allclose(fitted.embedding_, expected.embedding)


def test_it_sits_in_a_pipeline():
    pipeline = make_pipeline(MaxAbsScaler(), NACClustering(3))
    assert same(pipeline.fit_predict(X, nacclustering__adjacency=A))


def test_small_integers_do_not_wrap_round():
    x = np.clip(np.array(X) * 120, -127, 127).astype(np.int8)
    assert same(NACClustering(3).fit_predict(x, adjacency=A.astype(np.int8)))


@pytest.mark.parametrize(
    ("adjacency", "error", "words"),
    [
        (-A, ValueError, "weight -1"),
        (A[:59], ValueError, "shape"),
        (NetworkX.graph(60, EDGES), TypeError, "communities"),
    ],
)
def test_a_bad_adjacency_is_named(adjacency, error, words):
    with pytest.raises(error, match=words):
        NACClustering(3).fit(X, adjacency=adjacency)


def test_a_methods_settings_are_nested_parameters():
    method = nx_nac.methods.Generalized(beta=1)
    estimator = clone(nx_nac.NACClustering(3, method=method).set_params(method__alpha=2))
    assert (estimator.get_params()["method__alpha"], estimator.method.beta, method.alpha) == (
        2,
        1,
        None,
    )
    assert estimator.set_params(method="casc", method__h=3).method == nx_nac.methods.CASC(h=3)
    with pytest.raises(ValueError, match=r"no setting 'alpha'\. Its settings are: 'h'"):
        estimator.set_params(method__alpha=1)


def test_cross_validation_is_explained_with_a_cv_that_works():
    def search(cv):
        grid = {"n_clusters": [2, 3], "method__alpha": [1, 2]}
        options = {
            "scoring": lambda fitted, X: fitted.modularity_,
            "cv": cv,
            "error_score": "raise",
        }
        return GridSearchCV(nx_nac.NACClustering(), grid, **options).fit(
            np.array(X), adjacency=matrix(60, EDGES)
        )

    with pytest.raises(ValueError, match="by rows alone") as error:
        search(3)
    assert search(eval(str(error.value).split("cv=")[1][:-1])).best_params_["n_clusters"] == 3
