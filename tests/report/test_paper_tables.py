"""Tables for papers, read back from the files that are written."""

from html import unescape
from pathlib import Path

import docx
import pandas as pd
import pytest

from demodb import DemodbError

EACH = ["residence", "education"]
AWKWARD = r"=1+1 <b>&amp; 50% a_b \input{x} | *c*"


def word_rows(path):
    return [[cell.text.strip() for cell in row.cells] for row in docx.Document(path).tables[0].rows]


def row_of(rows, label):
    return next(row for row in rows if row[0] == label)


def test_a_table_has_the_reports_figures_its_numbers_and_a_test_for_each_panel(model_db):
    model_db.table("modern_use", each=EACH, output="one.docx")
    rows = word_rows("one.docx")
    fitted = model_db.get("modern_use", by="residence").set_index("residence")
    for label, name in [("Urban", "urban"), ("Rural", "rural")]:
        own = fitted.loc[name]
        shown = [f"{100 * own.value:.1f}", f"{own.weighted_denominator:,.0f}", f"{own.n:,.0f}"]
        assert row_of(rows, label)[1:] == shown
    assert [row[0] for row in rows].count("Total") == 1
    assert sum("<0.001" in "".join(row).replace(" ", "") for row in rows) == 2
    notes = " ".join(paragraph.text for paragraph in docx.Document("one.docx").paragraphs)
    assert "ZZIR62DT.converted.zip" in notes
    assert "runs 1, 2" in notes


def test_a_second_table_fits_nothing_again(model_db):
    model_db.table("modern_use", "unmet_need", each=EACH)
    model_db.table("unmet_need", each=EACH, intervals=True)
    assert len(model_db.sql("FROM runs")) == 2


def test_small_cells_are_bracketed_or_withheld(model_db):
    model_db.table("fully_vaccinated", by=["region", "wealth"], output="small.docx")
    rows = [row for row in word_rows("small.docx") if row[-1].isdigit()]
    marks = {(int(row[-1]) < 25, int(row[-1]) < 50, row[1][0].strip("0123456789")) for row in rows}
    assert marks == {(True, True, "*"), (False, True, "("), (False, False, "")}


def test_regressions_stand_side_by_side_with_their_reference_categories(model_db):
    formulas = ["sterilized ~ residence", "sterilized ~ residence + age"]
    runs = [model_db.fit("regression", formula=formula) for formula in formulas]
    model_db.table("odds_ratio", output="models.docx")
    rows = word_rows("models.docx")
    ratios = [
        run.estimates.query("indicator == 'odds_ratio' and term.str.contains('rural')")["value"]
        for run in runs
    ]
    rural = " ".join(row_of(rows, "Rural"))
    assert all(f"{ratio.item():.2f}" in rural for ratio in ratios)
    assert "ref" in " ".join(next(row for row in rows if row[0].startswith("Urban"))).lower()


def test_a_users_text_stays_text_in_each_format(model_db):
    for suffix in ("docx", "xlsx", "html", "tex", "md"):
        model_db.table("modern_use", title=AWKWARD, output=f"t.{suffix}")
    assert docx.Document("t.docx").paragraphs[0].text == AWKWARD
    # A formula would be read back as its result.
    assert pd.read_excel("t.xlsx", header=None, engine="calamine").iloc[0, 0] == AWKWARD
    page, latex, markdown = (Path(f"t.{s}").read_text("utf-8") for s in ("html", "tex", "md"))
    assert "<b>" not in page
    assert AWKWARD in unescape(page)
    assert r"\input{x}" not in latex
    assert r"50\% a\_b" in latex
    assert r"\*c\*" in markdown
    assert "<b>" not in markdown


def test_a_table_that_cannot_be_made_stores_nothing(model_db):
    with pytest.raises(DemodbError, match=r"\.docx"):
        model_db.table("modern_use", output="one.pdf")
    with pytest.raises(DemodbError, match="modern_use"):
        model_db.table("unmet_need", "modern_usee", output="one.docx")
    assert model_db.sql("FROM runs").empty
    assert not Path("one.docx").exists()


def test_get_draws_its_rows(model_db, cli):
    model_db.fit("indicators", by="residence", only="modern_use")
    assert cli("get", "modern_use", "--by", "residence", "--plot", "use.svg").code == 0
    assert "rural" in Path("use.svg").read_text("utf-8")
