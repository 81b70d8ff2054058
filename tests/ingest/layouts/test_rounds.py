"""Simulated files in the real layouts of NFHS-3, 4 and 5, from `load` to `report`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from benchmarks.layouts.codes import is_reached
from benchmarks.layouts.files import write_flat, write_stata
from benchmarks.layouts.records import simulate
from benchmarks.layouts.releases import RELEASES, variables_read
from demodb.engine.registry import all_analyses
from demodb.places.gazetteer import locate

WOMEN = 4000
ROUNDS = {"52": "simulated-NFHS-3", "74": "simulated-NFHS-4", "7C": "simulated-NFHS-5"}
PLACES = {"52": (29, 0), "74": (36, 640), "7C": (36, 707)}
TABLES = ("women", "births", "children", "household_members")
OPTIONS = {
    "mean": {"of": "bmi"},
    "regression": {"formula": "modern_use ~ residence + caste + met_health_worker"},
    "survival": {"event": "next-birth", "formula": "~ residence + wealth"},
    "concentration": {"of": "institutional_births"},
    # The districts of so small a sample hold too few women.
    "bmi-clusters": {"by": "region"},
    "small-area-mortality": {"by": "zone"},
}
SURVEY_ANALYSES = [a.name for a in all_analyses() if {"women", "children"} & set(a.tables)]
# NFHS has no sibling history.
SURVEY_ANALYSES.remove("adult-mortality")


@pytest.fixture(scope="session")
def dictionaries(shared):
    return shared / "data/nfhs-dictionaries"


@pytest.fixture(scope="session")
def folder(built_once, dictionaries):
    def build(path):
        path.mkdir()
        for version in ROUNDS:
            release = RELEASES[version]
            for kind, columns in simulate(release, dictionaries, WOMEN, seed=1).items():
                for write in (write_stata, write_flat):
                    write(release.path(dictionaries, kind), columns, path)

    return built_once("layouts", build)


@pytest.fixture
def rounds(copy_of, folder):
    """All three rounds, from their Stata files."""
    return copy_of("layouts", lambda db: db.load(sorted(folder.glob("*.DTA"))))


def flat_files(folder, dictionaries, version):
    listings = {kind: RELEASES[version].path(dictionaries, kind) for kind in ("IR", "KR", "PR")}
    return {kind: folder / f"SIMULATED_{path.stem}.DAT" for kind, path in listings.items()}


@pytest.mark.parametrize("version", ROUNDS)
def test_the_files_have_the_dictionarys_layout_and_reach_its_edges(folder, dictionaries, version):
    for kind, path in flat_files(folder, dictionaries, version).items():
        dictionary = RELEASES[version].dictionary(dictionaries, kind)
        lines = np.fromfile(path, np.uint8).reshape(-1, len(path.open("rb").readline()))

        def written(variable, lines=lines):
            end = variable.start - 1 + variable.width * variable.occurrences
            return np.ascontiguousarray(lines[:, variable.start - 1 : end])

        assert all((written(v) == ord(" ")).all() for v in dictionary.values() if not v.filled)
        for variable in variables_read(kind, dictionary):
            if variable.filled and is_reached(kind, variable):
                texts = set(written(variable).view(f"S{variable.width}").ravel().tolist())
                assert {b"%*d" % (variable.width, code) for code in variable.codes} <= texts
                if calendar := variable.letters.get(1, "") + variable.letters.get(2, ""):
                    assert set(calendar.encode()) <= set(b"".join(texts))

    _, stata = pyreadstat.read_dta(path.with_suffix(".DTA"), metadataonly=True)
    assert stata.column_names == [*(c for v in dictionary.values() for c in v.columns), "ssimul"]
    assert stata.variable_value_labels["hv025"] == {1: "urban", 2: "rural"}
    assert stata.file_label.startswith("SIMULATED")


@pytest.mark.parametrize("version", ROUNDS)
def test_a_round_goes_from_load_to_report_with_no_options(
    cli, copy_of, rounds, folder, dictionaries, version
):
    survey, (states, districts) = ROUNDS[version], PLACES[version]

    def run(*arguments):
        outcome = cli(*arguments)
        assert outcome.code == 0, outcome.err
        return outcome

    rows = "select * exclude (source_id) from {} where survey = '{}' order by all"
    from_stata = {table: rounds.sql(rows.format(table, survey)) for table in TABLES}
    db = copy_of("empty", lambda database: None)
    run("load", *flat_files(folder, dictionaries, version).values())
    for table, expected in from_stata.items():
        pd.testing.assert_frame_equal(db.sql(rows.format(table, survey)), expected)
    for table in ("women", "children", "household_members"):
        places = from_stata[table][["region", "district"]].fillna("all").drop_duplicates()
        assert all(locate(*place).matched for place in places.to_numpy())
    women = from_stata["women"]
    assert (len(women), women["region"].nunique(), women["zone"].nunique()) == (WOMEN, states, 6)
    assert len(women[["region", "district"]].dropna().drop_duplicates()) == districts

    run("fit", "sterilization-dynamics", "--by", "zone")
    assert run("get", "tra", "--by", "zone", "--format", "csv").rows["zone"].nunique() == 7
    if districts:
        run("fit", "fertility", "--by", "district")
        rates = run("get", "tfr", "--by", "district", "--format", "csv").rows
        assert (rates["district"] != "all").sum() == districts
    run("report", "report.html")
    assert survey in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize("analysis", SURVEY_ANALYSES)
def test_every_survey_analysis_runs_on_every_round(rounds, analysis):
    rows = rounds.fit(analysis, list(ROUNDS.values()), **OPTIONS.get(analysis, {})).estimates
    found = rows["value"].notna().groupby(rows["survey"]).mean()
    # Many of its districts have no woman of some age.
    least = 0.4 if analysis == "small-area-mortality" else 0.9
    if analysis == "indicators":
        # There is no men's file, and the earlier rounds did not ask all that the last did.
        asked = rows[~rows["flag"].str.contains("not_collected")]
        assert (asked.groupby("survey").size() > 200).all()
        found = asked["value"].notna().groupby(asked["survey"]).mean()
    assert (found[list(ROUNDS.values())] > least).all()
    assert (rows.loc[rows["value"].isna(), "flag"] != "simulated").all()


def test_a_rounds_own_calendar_letters_are_noted(rounds):
    notes = " ".join(rounds.fit("discontinuation", ROUNDS["74"]).provenance["notes"])
    assert "(code x, code y, code z) make up" in notes
    own = rounds.sql(f"""select reason_code, reason from observed_episodes
        where survey = '{ROUNDS["74"]}' and reason_code between 'P' and 'T' order by 1""")
    assert set(own["reason"]) == {"other"}
    assert f"({', '.join(own['reason_code'].unique())}) ended {len(own)} of the" in notes
