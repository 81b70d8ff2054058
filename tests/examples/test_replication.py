import pandas as pd
import pytest

from demodb.examples.papers import paper_module, paper_names, printed_figures
from demodb.examples.replication import agrees, replicate_paper

KEY = ["table", "row", "column"]


@pytest.mark.parametrize("paper", paper_names())
def test_printed_figures_follow_from_printed_inputs(paper):
    rows = replicate_paper(paper)
    assert rows[rows.status == "differs"].to_dict("records") == []
    assert (rows.status == "reproduces").any()
    assert set(rows.status) <= {"reproduces", "erratum", "needs-microdata"}
    assert (rows[rows.status == "erratum"].reason != "").all()


@pytest.mark.parametrize("paper", paper_names())
def test_shipped_figures_and_tolerances_are_the_reference_ones(paper, shared):
    reference = pd.read_csv(
        shared / "published" / paper / "checks.csv", dtype=str, keep_default_na=False
    )
    columns = [*KEY, "printed", "tolerance", "status"]
    shipped = printed_figures(paper)[columns]
    assert not shipped.duplicated(KEY).any()
    # The reference lists some tables that need microdata as a whole, not cell by cell.
    shipped = shipped[shipped.status != "needs-microdata"]
    assert set(shipped.itertuples(index=False)) <= set(reference[columns].itertuples(index=False))


def test_a_wrong_or_absent_figure_differs(monkeypatch):
    paper = paper_module("sterilization-dynamics")
    computed = dict(paper.from_print())
    computed["3", "India|1", "peak_age"] += 0.05
    del computed["a1", "TRA", "estimate"]
    monkeypatch.setattr(paper, "from_print", lambda: computed)
    rows = replicate_paper("sterilization-dynamics")
    assert list(rows[rows.status == "differs"].cell) == ["India|1 | peak_age", "TRA | estimate"]


def test_not_a_number_never_agrees():
    assert agrees("1,306", 1306.4, "0.5")
    assert not agrees("1.0", float("nan"), "0.5")
