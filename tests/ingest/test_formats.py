"""Every way of saving one file gives the same rows."""

import gzip
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from demodb.ingest.files import InputFile
from demodb.ingest.readers import open_records
from tests.ingest import samples

WOMEN = """select case_id, weight, stratum, cluster, region, residence, education_years,
    sterilized, sterilization_month, calendar_events from women order by woman_id"""
EXPECTED = [
    ("       1  2", 1.5, "1", "1", "North", "urban", 0, True, 1260, "  666"),
    ("       2  2", 1.5, "1", "1", "North", "urban", 5, False, None, "  0BP"),
    ("       3  2", 0.5, "1", "2", "North", "urban", None, False, None, "   00"),
    ("       4  2", 1.0, "2", "3", "Côte", "rural", 12, False, None, "  777"),
    ("       5  2", 0.75, "2", "4", "Côte", "rural", 3, True, 1385, " 66B0"),
    ("       6  2", 0.75, "2", "4", "Côte", "rural", 8, False, None, "  000"),
]
BIRTHS = [(1, 1, 1250), (1, 2, 1200), (2, 1, 1380), (4, 1, 1190), (5, 1, 1384), (5, 2, 1300)]


def zipped(path):
    with zipfile.ZipFile("download.ZIP", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in Path().glob(f"{path.stem}.*"):
            archive.write(file, f"folder/{file.name.swapcase()}")
            file.unlink()
        archive.writestr("folder/README.txt", "Thank you for downloading.")
    return Path("download.ZIP")


def gzipped(path):
    target = Path(f"{path}.gz")
    target.write_bytes(gzip.compress(path.read_bytes()))
    return target


def edited(path, change):
    path.write_bytes(change(path.read_bytes()))
    return path


FORMS = {
    "stata 114": lambda f: samples.stata(f, Path("w.DTA")),
    "stata 118": lambda f: samples.stata(f, Path("w.dta"), version=118),
    "stata zipped": lambda f: zipped(samples.stata(f, Path("w.dta"))),
    "stata with utf-8 in an old format": lambda f: samples.stata(
        f, Path("w.dta"), {"v024": {1: "north", 2: "côte".encode().decode("latin-1")}}
    ),
    "spss": lambda f: samples.spss(f, Path("w.SAV")),
    "sas zipped": lambda f: zipped(samples.sas(Path("w.SAS7BDAT"))),
    "csv": lambda f: samples.csv(f, Path("w.csv")),
    "csv gzipped": lambda f: gzipped(samples.csv(f, Path("w.csv"))),
    "csv in capitals": lambda f: edited(
        samples.csv(f, Path("w.CSV")), lambda b: re.sub(rb"^.*", lambda m: m[0].upper(), b)
    ),
    "csv from R": lambda f: samples.csv(f, Path("w.csv"), na_rep="NA", quoting=2),
    "csv in utf-16": lambda f: samples.csv(f, Path("w.csv"), sep="\t", encoding="utf-16"),
    "csv from a spreadsheet": lambda f: edited(
        samples.csv(f, Path("w.csv"), sep=";"), lambda b: b"\xef\xbb\xbfWomen\n\n" + b + b";" * 21
    ),
    "csv of labels": lambda f: samples.csv(
        f.replace({name: samples.LABELS[name] for name in ("v024", "v025", "v312")}), Path("w.csv")
    ),
    "fixed width": lambda f: samples.fixed_width(f, Path("w.DAT")),
    "fixed width zipped": lambda f: zipped(samples.fixed_width(f, Path("w.DAT"))),
    "fixed width trimmed": lambda f: edited(
        samples.fixed_width(f, Path("w.dat")), lambda b: re.sub(rb" *\r\n", b"\n", b)
    ),
    "fixed width with no last newline": lambda f: edited(
        samples.fixed_width(f, Path("w.dat")), lambda b: b[:-2]
    ),
}


def tuples(frame):
    return [tuple(None if pd.isna(v) else v for v in row) for row in frame.itertuples(index=False)]


def assert_is_the_sample(db, report):
    assert (report.survey, report.rows) == ("ZZ-2015", {"women": 6, "births": 6})
    assert tuples(db.sql(WOMEN)) == EXPECTED
    births = db.sql("select woman_id, birth_index, birth_month from births order by all")
    assert tuples(births) == BIRTHS
    assert {
        "variable": "v133",
        "code": "97",
        "reason": "inconsistent",
        "records": 1,
    } in report.exclusions
    assert "wealth" in report.not_collected["women"]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows(db, form):
    assert_is_the_sample(db, *db.load(FORMS[form](samples.women())))


def test_stata_extended_missing_values_are_null_and_counted(db):
    path = samples.stata(
        samples.women().astype({"v133": "int16"}).replace({97: 12345}), Path("w.dta")
    )
    edited(path, lambda b: b.replace((12345).to_bytes(2, "little"), (32742).to_bytes(2, "little")))
    (report,) = db.load(path)
    assert db.sql("select count(education_years) from women").iloc[0, 0] == 5
    assert [(e["variable"], e["code"], e["records"]) for e in report.exclusions] == [
        ("v133", ".a", 1)
    ]


def test_dhs_model_survey_is_the_same_from_stata_and_fixed_width(model_db, shared):
    model_db.load(shared / "data/dhs-model/converted/ZZIR62FL.converted.zip", survey="flat")
    for table in ("women", "births"):
        rows = f"select * exclude (survey, source_id) from {table} where survey"
        assert model_db.sql(f"{rows} = 'flat' except {rows} = 'ZZ-2015'").empty
    assert (
        list(model_db.sql("select count(*) from births group by survey").iloc[:, 0]) == [23666] * 2
    )


def test_a_file_that_dhs_wrote_reads_as_pandas_reads_it(shared):
    path = shared / "data/dhs-model/native/ZZMR61FL.DTA"
    names = ["mcaseid", "mv005", "mv012", "mv829"]
    expected = pd.read_stata(path, columns=names, convert_categoricals=False)
    with open_records(InputFile(path)) as records:
        (batch,) = records.batches(names)
        assert records.variables["mv025"].value_labels == {1: "urban", 2: "rural"}
    ours = pd.DataFrame({name: batch[name].to_pandas() for name in names})
    pd.testing.assert_frame_equal(ours, expected, check_dtype=False)


@pytest.mark.parametrize("encoding", ["utf-8", "windows-1252"])
def test_a_no_break_space_in_a_csv_is_a_space(encoding):
    Path("r.csv").write_text("id,state\n1,Tamil\xa0Nadu\n2,Tamil Nadu\n", encoding=encoding)
    with open_records(InputFile(Path("r.csv"))) as records:
        assert next(records.batches(["state"]))["state"].to_pylist() == ["Tamil Nadu"] * 2
