"""What a release offered still works, and what it stored still opens."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import nx_nac
from tests.graphs import EDGES, NetworkX, X, caught, matrix, same
from tests.release import record

RELEASES = sorted(file.parent for file in Path(__file__).parents[1].glob("data/*/expected.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def expected(release, part):
    return json.loads((release / "expected.json").read_text())[part]


def load(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def test_names_parameters_and_defaults_stay(release):
    now = record.interface()
    for name, parameters in expected(release, "interface").items():
        assert name in now
        before = parameters or []
        positional = [parameter for parameter in before if parameter[1] != "KEYWORD_ONLY"]
        assert (now[name] or [])[: len(positional)] == positional, name
        assert all(parameter in now[name] for parameter in before), name
        assert not any("_empty" in p[2] for p in now[name] or [] if p not in before), name


@pytest.mark.parametrize("method", record.PAPER_METHODS)
def test_the_papers_methods_keep_their_labels(release, method):
    assert record.paper_labels(method) == expected(release, "labels")[method]


@pytest.mark.slow
def test_every_pickle_opens_in_a_new_process_that_imports_nothing_first(release):
    script = "import pickle, sys; [pickle.load(open(file, 'rb')) for file in sys.argv[1:]]"
    files = sorted(release.glob("*.pickle"))
    done = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("stored_again", [False, True])
def test_results_open_whole(release, stored_again):
    for name, facts in expected(release, "results").items():
        result = load(release, name)
        result = pickle.loads(pickle.dumps(result)) if stored_again else result
        with caught():
            assert record.facts(name, result) == facts, name
        assert result.confidence[:60].min() > 0.8
        assert result.confidence[60] == 0
        if not (release / "nested.pickle").exists():
            assert (result.levels, result.level, result.parents) == ([result], 0, None)
        result.write(G := record.graph(name))
        assert nx_nac.fit(G, 3, nx_nac.Category("community"), method="covariates").k == 3


@pytest.mark.parametrize("stored_again", [False, True])
def test_levels_open_whole(release, stored_again):
    if not (release / "nested.pickle").exists():
        pytest.skip("this release had no levels")
    result = load(release, "nested")
    result = pickle.loads(pickle.dumps(result)) if stored_again else result
    with caught():
        assert record.level_facts(result) == expected(release, "nested")


def test_ids_and_changes_open_whole_and_can_be_continued(release):
    if not (release / "updated.pickle").exists():
        pytest.skip("this release had no ids")
    result = load(release, "updated")
    found, stored = record.update_facts(result), expected(release, "updated")
    for now, then in zip(found, stored, strict=True):
        for each, row in then["changes"].items():  # of which a later release has more columns
            now["changes"][each] = {column: now["changes"][each][column] for column in row}
    assert found == stored
    with caught():
        again = nx_nac.explore(record.updated_graph(), previous=result)
    assert list(again.ids) == list(result.ids) != list(range(result.k))


def test_types_and_negative_edges_open_whole(release):
    if not (release / "typed.pickle").exists():
        assert load(release, "networkx").types is None
        return
    assert record.type_facts(load(release, "typed")) == expected(release, "typed")


def test_what_a_result_was_named_by_opens_whole(release):
    if (release / "named.pickle").exists():
        assert record.name_facts(load(release, "named")) == expected(release, "named")


def test_an_old_result_can_be_handed_on(release):
    result = load(release, "igraph")
    assert "lasso" in {row["value"] for row in result.traits(30).values()}
    assert result.explain("n0")[result.labels[0]]["edges"] > 0.5
    assert result.cover() == result.communities
    assert result.summary()[0]["k"] == len(result.community_graph()) == 3


def test_the_coarsest_level_of_a_capped_result_can_be_followed(release):
    if not (release / "updated.pickle").exists():
        pytest.skip("this release had no ids")
    result = load(release, "updated")
    with caught():
        again = nx_nac.explore(record.updated_graph(), previous=result.levels[0])
    assert again.communities == result.levels[0].communities


def test_other_objects_equal_new_ones(release):
    fresh = record.objects()
    for name in ("methods", "columns", "table"):
        assert load(release, name) == fresh[name]
    assert repr(load(release, "table")) == repr(fresh["table"])
    assert repr(load(release, "warning")) == repr(fresh["warning"])
    assert type(load(release, "warning")) is nx_nac.NACWarning
    assert {f.func for f in load(release, "functions")} <= {f.func for f in fresh["functions"]}


def test_stored_settings_and_estimators_run(release):
    G = NetworkX.graph(60, EDGES, **record.COLUMNS)
    for method in load(release, "methods"):
        with caught():
            assert same(nx_nac.fit(G, 3, load(release, "columns"), method=method).labels)
    estimator = load(release, "estimator")
    assert same(estimator.labels_)
    assert same(estimator.fit_predict(X, adjacency=matrix(60, EDGES)))
