"""DHS's SPSS files call b3_01 B3$01, and declare their codes for "missing"."""

import re
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import demodb
from demodb.ingest.files import InputFile
from demodb.ingest.readers import open_records
from tests.ingest import samples

MODEL = "data/dhs-model/converted/ZZIR62{}.converted.zip"
WOMEN = 300
COLUMNS = re.compile(
    r"caseid|v0(0\d|1[1279]|2\d)|v(106|133|201|304a?_0.|312|317|445|501|613)|vcal_[12]"
    r"|(bidx|bord|b[034567])_\d+|(m4|m10|m17|hw70)_\d"
)


def spelled(frame, mark):
    return frame.rename(columns=lambda name: name.upper().replace("_", mark))


@pytest.fixture(scope="module")
def model(shared, tmp_path_factory):
    """The first women as pandas reads them from Stata and from the flat file, with a database."""
    folder = tmp_path_factory.mktemp("model")
    with zipfile.ZipFile(shared / MODEL.format("DT")) as archive:
        path = archive.extract("ZZIR62FL.DTA", folder)
    names = pyreadstat.read_dta(path, metadataonly=True)[1].column_names
    names = list(filter(COLUMNS.fullmatch, names))
    women, about = pyreadstat.read_dta(path, usecols=names, row_limit=WOMEN)
    numeric = [n for n in names if about.readstat_variable_types[n] != "string"]
    women, labels = women.astype(dict.fromkeys(numeric, float)), about.variable_value_labels
    women.to_stata(folder / "w.dta", write_index=False, value_labels=labels)
    with demodb.open(folder / "stata.duckdb") as database:
        database.load(folder / "w.dta", survey="stata", keep="m4")
    return women, labels, folder / "stata.duckdb"


def as_spss(women, labels):
    codes = {"v133": 99, "v445": 9999, "v613": 99, "m4_1": 99, "m10_1": 9, "hw70_1": 9999}
    coded = women.fillna(codes)
    own = dict(zip(women, spelled(women, "$"), strict=True))
    pyreadstat.write_sav(
        spelled(coded, "$"),
        "w.sav",
        row_compress=True,
        variable_value_labels={own[name]: values for name, values in labels.items()},
        missing_ranges={own[name]: [code] for name, code in codes.items()},
    )
    return "w.sav"


@pytest.mark.parametrize("form", ["sav", "csv from SPSS", "csv from R", "xlsx"])
def test_the_model_survey_gives_the_same_rows_as_from_stata(model, shared, form):
    women, labels, stata = model
    # The labels that the Stata file has are the .DO's, in lower case.
    script = (shared / "data/dhs-model/native/ZZIR62FL.DO").read_bytes()
    Path("w.DO").write_bytes(script.lower())
    name = "w." + form.split()[0]
    if form == "sav":
        as_spss(women, labels)
    elif form == "xlsx":
        spelled(women, "$").to_excel(name, index=False)
    else:
        mark, blank = (".", "NA") if form == "csv from R" else ("$", " ")
        spelled(women, mark).convert_dtypes().to_csv(name, index=False, na_rep=blank)
    db = demodb.open(shutil.copy(stata, "both.duckdb"))
    (report,) = db.load(name, survey="other", keep="m4")
    assert (report.rows["women"], report.rows["births"]) == (WOMEN, women.v201.sum())
    for table in ("women", "births"):
        rows = f"select * exclude (survey, source_id) from {table} where survey"
        assert db.sql(f"{rows} = 'other' except {rows} = 'stata'").empty
    stored = db.sql("select case_id from women where survey = 'other' order by woman_id")
    assert list(stored.case_id) == list(women.caseid)


def test_a_recipe_or_keep_can_use_either_spelling(db):
    Path("r.csv").write_text("caseid,Q1$2,income.1,Q2$1\n1,5,6,7\n")
    entries = 'a = "q1$2"\nb = "q1_2"\nc = "income.1"'
    Path("r.toml").write_text(f'kind = "respondents"\n[variables]\n{entries}')
    db.load("r.csv", loader="r.toml", keep="q2$1,q2_1")
    kept = db.sql("select unnest(map_entries(kept), recursive := true) from respondents")
    assert dict(kept.to_numpy()) == {"a": "5", "b": "5", "c": "6", "q2$1": "7", "q2_1": "7"}


@pytest.mark.parametrize("header", ["id,income.1", "caseid,b3,b3.1", "caseid,b3_1,b3$1"])
def test_no_second_name_is_made_up_for_another_column(header):
    Path("r.csv").write_text(header + "\n" + re.sub("[^,]+", "1", header))
    with open_records(InputFile(Path("r.csv"))) as records:
        assert list(records.variables) == header.split(",")


def test_a_draft_lists_each_column_once(cli):
    samples.spss(pd.DataFrame({"q1$1": [1, 2], "q1$2": [3, 4]}), Path("r.sav"))
    draft = cli("load", "r.sav", "--draft-recipe")
    assert re.findall(r'"(q1.\d)"', Path("r.toml").read_text()) == ["q1$1", "q1$2"]
    assert "leaves out" not in draft.out + draft.err
