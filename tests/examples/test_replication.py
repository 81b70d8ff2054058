from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

from demodb.common.months import century_month
from demodb.papers import judging
from demodb.papers.printed import Figure, paper_module, paper_names, printed_figures
from demodb.papers.real_rounds import ROUND_NAMES
from demodb.papers.sterilization_dynamics import sterilization_curves
from demodb.service import replication
from demodb.service.replication import replicate_paper
from demodb.simulation.parameters import ROUNDS
from demodb.simulation.stata_files import write_stata
from demodb.simulation.writing import simulate_round

KEY = ["table", "row", "column"]
ROOT = Path(__file__).parents[2]


def figure(printed, tolerance="", **known):
    return Figure(
        "1", "r", "c", printed, tolerance, **{"needs": "", "cause": "", "remark": ""} | known
    )


@pytest.mark.parametrize(
    ("printed", "computed", "expected"),
    [
        (figure("1,306"), 1306.4, ("reproduces", "last-digit")),
        (figure("0.250", "0.01"), 0.2505, ("reproduces", "last-digit")),
        (figure("0.250", "0.01"), 0.2506, ("reproduces", "rounding")),
        (figure("1.393", "0.34"), 1.511, ("reproduces", "rounding")),
        (figure("***"), "***", ("reproduces", "last-digit")),
        (figure("0.25", "0.01", cause="A misprint."), 0.259, ("reproduces", "rounding")),
        (figure("0.25", "0.01", cause="A misprint."), 0.52, ("erratum", "")),
        (figure("0.25", "0.01", cause="A misprint."), None, ("differs", "")),
        (figure("0.25", "0.01", remark="It is higher."), 0.52, ("unexplained", "")),
        (figure("0.25", "0.01"), 0.52, ("differs", "")),
        (figure("0.25", "0.01"), float("nan"), ("differs", "")),
        (figure("over 50"), 60.0, ("differs", "")),
    ],
)
def test_a_status_follows_from_what_was_computed(printed, computed, expected):
    verdict = judging.from_print(printed, computed, judging.METHOD)
    assert (verdict.status, verdict.match) == expected


@pytest.mark.parametrize("paper", paper_names())
def test_every_row_has_earned_its_status(paper):
    rows = replicate_paper(paper)
    figures = pd.DataFrame(printed_figures(paper))
    assert not figures.duplicated(KEY).any()
    assert rows[rows.status == "differs"].to_dict("records") == []
    reproduces = rows.status == "reproduces"
    assert reproduces.any()
    assert list(rows.match != "") == list(reproduces) == list(rows.reason == "")
    assert list(rows.basis != "") == list(rows.computed.notna())
    # No cause or remark is left on a figure that reproduces.
    assert list(figures.cause != "") == list(rows.status == "erratum")
    assert list((figures.remark != "") & (figures.needs == "")) == list(
        rows.status == "unexplained"
    )
    can_be_filled = figures.needs.isin(ROUND_NAMES)
    assert can_be_filled.any() == hasattr(paper_module(paper), "from_surveys")
    assert rows.reason[can_be_filled].str.contains("women's file of NFHS-").all()


@pytest.mark.parametrize("paper", paper_names())
def test_figures_and_errata_agree_with_the_reference(paper, shared):
    reference = pd.read_csv(
        shared / "published" / paper / "checks.csv", dtype=str, keep_default_na=False
    )
    ours = pd.DataFrame(printed_figures(paper)).assign(computed=replicate_paper(paper).computed)
    # The reference lists some tables that need microdata as a whole, not cell by cell.
    both = ours[ours.needs == ""].merge(
        reference, "left", [*KEY, "printed"], suffixes=("", "_there")
    )
    assert both.status.notna().all()
    ours, there = (pd.to_numeric(both[n]).fillna(0) for n in ("tolerance", "tolerance_there"))
    assert (ours <= there).all()
    # An erratum stays one whatever is computed for it, so its value is checked here.
    errata = both[both.cause != ""]
    for row in errata[pd.to_numeric(errata.recomputed, errors="coerce").notna()].itertuples():
        digit = 10.0 ** Decimal(row.recomputed).as_tuple().exponent
        assert row.computed == pytest.approx(float(row.recomputed), abs=max(digit, 1e-4)), row


def test_only_rows_that_ran_the_method_notice_a_fault_in_it(monkeypatch, cli):
    curve = type(sterilization_curves.GOMPERTZ)
    right = curve.peak
    monkeypatch.setattr(curve, "peak", lambda *given: right(*given) + 0.05)
    outcome = cli("replicate", "sterilization-dynamics", "--format", "csv")
    assert outcome.code == 1 and "21 figures differ" in outcome.err
    differing = outcome.rows.query("status == 'differs'")
    assert set(differing.basis) == {"method"} and differing.cell.str.endswith("peak_age").all()


def test_the_command_summarises_each_paper_and_needs_no_database(cli):
    outcome = cli("replicate", "food-insecurity-nutrition", "births-averted")
    assert outcome.code == 0
    lines = [line.split() for line in outcome.out.splitlines()]
    statuses, matches = (line[1:] for line in lines if line[:1] == ["food-insecurity-nutrition"])
    # Table 4 has 109 odds ratios with intervals, of which 40 lie outside them.
    assert (sum(map(int, statuses[:3])), statuses[1]) == (109, "40")
    assert matches[0] == "consistency" and sum(map(int, matches[1:])) == int(statuses[0])
    assert not list(Path().iterdir())


@pytest.mark.parametrize("page", ["README.md", "docs/checking-papers.md"])
def test_the_manual_gives_the_counts_that_the_command_does(page, db):
    rows, text = db.replicate(), (ROOT / page).read_text()
    by_method = rows[rows.basis == "method"].match.value_counts()
    counts = [by_method["last-digit"], by_method["rounding"]]
    counts.append(len(rows.query("basis == 'consistency' and status == 'reproduces'")))
    counts += rows.status.value_counts().drop("reproduces").tolist()
    assert [count for count in counts if f" {count:,} " not in text.replace("\n", " ")] == []


def test_each_round_fills_the_figures_that_name_it(db):
    survey = replace(ROUNDS[2], code="IA6", first_month=century_month(2015, 3))
    write_stata(simulate_round(survey, 3000, seed=1), Path("round.dta"))
    db.load("round.dta", survey="NFHS-4")
    rows = db.replicate("age-at-marriage").set_index("cell")
    filled = rows.loc["Bihar|2015-16|total | lambda"]
    assert (filled.status, filled.basis) == ("unexplained", "records")
    assert "SIMULATED" in filled.reason
    assert "women's file of NFHS-1" in rows.reason["Bihar|1992-93|total | lambda"]
    assert rows.reason["Haryana|2015-16|total | lambda"].startswith("It could not be computed")


def test_the_fact_sheets_alone_fill_the_disparity_indices_of_their_round(db, shared):
    db.load(shared / "data/factsheets/NFHS-5-States.csv")
    rows = db.replicate("urban-rural-disparity")
    indices = rows[rows.cell.str.endswith("|2019-21 | D")]
    assert len(indices) == 36 and set(indices.status) == {"reproduces"}


def test_loaded_rounds_are_set_beside_the_print_and_the_fact_sheets(db, monkeypatch):
    write_stata(simulate_round(ROUNDS[2], 3000, seed=1), Path("round.dta"))
    db.load("round.dta", survey="NFHS-3")
    rows = db.fit("fertility", by="region").estimates.query("indicator == 'tfr'")
    tfr = rows.set_index("region").value
    lines = [f"Bihar,tfr,{tfr['Bihar']:.1f}", f"Kerala,tfr,{tfr['Kerala'] + 1:.1f}"]
    Path("sheet.csv").write_text("\n".join(["state,indicator,value", *lines]))
    db.load("sheet.csv", survey="NFHS-3")
    monkeypatch.setattr(replication, "paper_names", lambda: ["sterilization-dynamics"])
    before = db.path.read_bytes()
    found = db.replicate().set_index(["table", "cell"])
    assert db.path.read_bytes() == before
    sheets = found.loc["fact sheet"]
    assert list(sheets.status) == ["reproduces", "unexplained"]
    assert "window" in sheets.reason["NFHS-3, Kerala | tfr"]
    by_25 = db.sql("""select 100 * avg(coalesce(operation_age <= 25, false)::int)
        from women join sterilization_histories using (survey, woman_id)
        where ever_married and baseline_age between 26 and 28""").iloc[0, 0]
    assert found.computed["4", "India|5 | percent_by_25"] == pytest.approx(by_25)
