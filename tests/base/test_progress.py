import networkx as nx
import pytest

import nx_nac


def test_counted_work_gets_a_bar_and_the_time_left(capsys):
    nx_nac.explore(nx.karate_club_graph()).stability(rounds=4, progress=True)
    *lines, last, end = capsys.readouterr().err.split("\r")
    assert any("|" in line and "| 2/4 [00:" in line for line in lines)
    assert not last.strip() + end


@pytest.mark.slow
def test_a_notebook_is_left_with_nothing():
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    code = "import nx_nac; nx_nac.fit(nx_nac.generators.paper_simulation(), 4, progress=True);"
    notebook, updates = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), []

    class Watching(nbclient.NotebookClient):
        def process_message(self, message, *arguments):
            updates.append(message["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(message, *arguments)

    Watching(notebook).execute()
    assert any("k-means" in update for update in updates)
    assert {text for output in notebook.cells[0].outputs for text in output["data"].values()} == {
        ""
    }
