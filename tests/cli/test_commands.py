import json
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import demodb
from tests.ingest import samples

NFHS3 = ("--survey", "simulated-NFHS-3")


def test_from_a_file_to_a_number_and_back(cli, monkeypatch):
    monkeypatch.setenv("DEMODB_DB", "mine.duckdb")
    loaded = cli("load", samples.stata(samples.women(), Path("w.dta")))
    assert "6 women, 6 births" in loaded.out
    assert "v133 97 (inconsistent: 1)" in loaded.out
    assert "Nothing changed" in cli("load", "w.dta").out
    assert "Stored as run 1" in cli("fit", "fertility").err
    assert "Nothing has changed since run 1" in cli("fit", "fertility").err
    # Two births in the window, to women of weights 1.5 and 0.75.
    years = 3 * (1.5 + 1.5 + 0.5 + 0.75) + 10 / 12 + 0.75 * 16 / 12
    assert cli("get", "gfr", "--format", "csv").rows.value.item() == pytest.approx(2250 / years)
    (source,) = json.loads(cli("trace", 1, "--format", "json").out)["sources"]
    assert source["sha256"] in cli("trace", 1).out
    assert source["sha256"] in cli("--db", "mine.duckdb", "list", "sources").out
    assert not Path("demodb.duckdb").exists()


def test_fit_get_and_the_view_give_the_same_rows_at_full_precision(simulated_db, cli):
    fitted = cli("fit", "fertility", *NFHS3, "--by", "zone", "--format", "csv").rows
    fitted = fitted[fitted.indicator == "tfr"]
    got = pd.DataFrame(json.loads(cli("get", "tfr", "--by", "zone", "--format", "json").out))
    view = simulated_db.sql("select value from estimates where indicator = 'tfr' order by position")
    assert list(fitted.value) == list(got.value) == list(view.value)
    assert list(got.zone) == ["all", "Central", "East", "North", "Northeast", "South", "West"]
    assert len(simulated_db.get("tfr")) == 1


def test_fits_with_different_options_are_told_apart(simulated_db, cli):
    for settings in ((), ("--set", "months=60")):
        cli("fit", "fertility", *NFHS3, *settings)
    outcome = cli("get", "tfr")
    assert "months=60" in outcome.out
    assert "different fits" in outcome.err


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        (["fit", "sterilisation-dynamics"], "Did you mean 'sterilization-dynamics'?"),
        (["fit", "fertility"], "Choose with --survey"),
        (["fit", "fertility", "--survey", "simulated-nfhs3"], "Did you mean 'simulated-NFHS-3'?"),
        (["fit", "fertility", *NFHS3, "--by", "regoin"], "Did you mean 'region'?"),
        (["fit", "fertility", *NFHS3, "--by", "case_id"], "over the limit"),
        (["fit", "fertility", *NFHS3, "--where", "agee > 20"], "Did you mean 'age'?"),
        (["fit", "fertility", *NFHS3, "--where", "true) or (true"], "not valid SQL"),
        (["fit", "fertility", *NFHS3, "--set", "varience=jackknife"], "Did you mean 'variance'?"),
        (["fit", "fertility", *NFHS3, "--set", "variance=bootstrap"], "'jackknife'"),
        (["fit", "fertility", *NFHS3, "--set", "months=0"], "greater than or equal to 1"),
        (["fit", "fertility", *NFHS3, "--set", "months"], "needs a value"),
        (["fit", "fertility", *NFHS3, "--plot", "chart.gif"], ".png"),
        (["fit", "fertility", *NFHS3, "--output", "absent/rows.csv"], "no folder"),
        (["get", "tfr"], "list indicators"),
        (["sql", "delete from women"], "exactly one SELECT"),
        (["sql", "select * from woman"], "women"),
        (["list", "survey"], "Did you mean 'surveys'?"),
        (["trace", "7"], "no run 7"),
        (["replicate", "sterilization"], "Did you mean 'sterilization-dynamics'?"),
    ],
)
def test_a_mistake_gets_advice_and_stores_nothing(simulated_db, cli, command, advice):
    outcome = cli(*command)
    assert (outcome.code, outcome.out) == (1, "")
    assert advice in outcome.err
    assert simulated_db.list("runs").empty


def test_reading_never_makes_a_database(cli):
    assert "no database" in cli("get", "tfr").err
    assert "fertility" in cli("list", "analyses").out
    assert "cohorts=" in cli("fit", "sterilization-dynamics", "--help").out
    assert not list(Path().iterdir())


READERS = {
    "csv": pd.read_csv,
    "json": lambda path: pd.DataFrame(json.loads(path.read_text())),
    "parquet": pd.read_parquet,
    "xlsx": lambda path: pd.read_excel(path, engine="calamine"),
    "dta": pd.read_stata,
}


@pytest.mark.parametrize("suffix", READERS)
def test_each_output_file_holds_the_rows(db, cli, suffix):
    query = "from (values ('é', 0.1234567890123, 3), (null, null, null)) t(label, value, n)"
    assert cli("sql", query, "--output", f"rows.{suffix}").code == 0
    rows = READERS[suffix](Path(f"rows.{suffix}"))
    assert rows.iloc[0].tolist() == ["é", pytest.approx(0.1234567890123, abs=1e-16), 3]
    assert rows.value[1:].isna().all()


def test_text_never_becomes_a_formula_or_a_terminal_command(db, cli):
    query = "select '=1+1' as a, '{=2}' as b, -1.5 as c, chr(27) || '[2J' as d"
    cli("sql", query, "--output", "rows.xlsx")
    cells = CalamineWorkbook.from_path("rows.xlsx").get_sheet_by_index(0).to_python()
    assert cells[1][:3] == ["=1+1", "{=2}", -1.5]
    cli("sql", query, "--output", "rows.csv")
    assert "\n'=1+1,{=2},-1.5" in Path("rows.csv").read_text()
    assert "\x1b" not in cli("sql", query).out


def test_output_never_overwrites_a_database(db, cli):
    Path("link.csv").symlink_to(db.path)
    assert "it is a database" in cli("sql", "select 1", "--output", "link.csv").err


def test_charts_save_and_say_that_they_are_simulated(simulated_db, cli, monkeypatch):
    assert cli("fit", "sterilization-dynamics", *NFHS3, "--plot", "curves.svg").code == 0
    drawing = Path("curves.svg").read_text()
    assert all(word in drawing for word in ("SIMULATED", "observed", "gompertz", "gamma", "wald"))
    for home in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(home, str(Path.cwd()))
    chart = demodb.open().run(1).plot("~/curves.png")
    assert Path("curves.png").read_bytes().startswith(b"\x89PNG")
    assert "text/html" in chart._repr_mimebundle_()


def test_a_list_is_searched_by_the_beginnings_of_its_words(cli):
    found = cli("list", "indicators", "UNMET", "spac", "--format", "csv").rows
    assert "unmet_need_spacing" in set(found.indicator) and "modern_use" not in set(found.indicator)
    assert len(cli("list", "indicators", "stunt", "--format", "csv").rows) > 0
    for absent in ("tunted", "(.*"):
        outcome = cli("list", "indicators", absent, "--format", "csv")
        assert outcome.code == 0 and outcome.rows.empty and "Try fewer words" in outcome.err
