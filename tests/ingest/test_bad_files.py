"""A bad file gets an error that names it and the cause, and leaves nothing behind."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError
from demodb.common import limits
from tests.ingest import samples
from tests.ingest.test_formats import edited, gzipped, zipped


def stata(**changes):
    return samples.stata(samples.women(**changes), Path("w.dta"))


def flat(data=bytes, dictionary=bytes):
    path = edited(samples.fixed_width(samples.women(), Path("w.dat")), data)
    edited(path.with_suffix(".DCT"), dictionary)
    return path


def text(name, content):
    Path(name).write_bytes(content)
    return Path(name)


def without_dictionary():
    flat().with_suffix(".DCT").unlink()
    return Path("w.dat")


def documents_only():
    with zipfile.ZipFile("w.zip", "w") as archive:
        archive.writestr("report.pdf", "")
    return Path("w.zip")


BAD = {
    "absent": (lambda: Path("w.dta"), "no such file"),
    "empty": (lambda: text("w.dta", b""), "empty"),
    "a web page": (lambda: text("w.dta", b"<html>Please log in</html>"), "cannot be read"),
    "another type": (lambda: text("w.pdf", b"%PDF"), "does not read this type|no loader"),
    "stata cut in its records": (lambda: edited(stata(), lambda b: b[:-600]), "cut short"),
    "stata cut in its labels": (lambda: edited(stata(), lambda b: b[:-5]), "cut short"),
    "new stata cut": (
        lambda: edited(
            samples.stata(samples.women(), Path("w.dta"), version=118), lambda b: b[:-30]
        ),
        "cut short",
    ),
    "spss cut": (
        lambda: edited(samples.spss(samples.women(), Path("w.sav")), lambda b: b[:-100]),
        "cut short",
    ),
    "sas cut": (lambda: edited(samples.sas(Path("w.sas7bdat")), lambda b: b[:-4000]), "cut short"),
    "zip cut": (lambda: edited(zipped(stata()), lambda b: b[:-50]), "cut short"),
    "gzip cut": (lambda: edited(gzipped(flat()), lambda b: b[:-12]), "cut short"),
    "zip of documents": (documents_only, "no data file"),
    "fixed width cut": (lambda: flat(lambda b: b[:-20]), "ends inside line 6"),
    "a short line": (lambda: flat(lambda b: b.replace(b"ZZ6", b"Z", 1)), "line 1 has"),
    "another file's dictionary": (lambda: flat(lambda b: b.replace(b"\r", b"123\r")), "describes"),
    "no dictionary": (without_dictionary, "needs its dictionary"),
    "a cut dictionary": (lambda: flat(dictionary=lambda b: b[:-1]), "not a whole Stata dictionary"),
    "a variable placed twice": (
        lambda: flat(dictionary=lambda b: b.replace(b"v157", b"v011")),
        "ambiguous about v011",
    ),
    "csv cut": (
        lambda: edited(samples.csv(samples.women(), Path("w.csv")), lambda b: b[:-25]),
        "row 7 has",
    ),
    "csv with a column twice": (
        lambda: samples.csv(samples.women(V011=1), Path("w.csv")),
        "two columns named v011",
    ),
    "csv with text for a number": (
        lambda: samples.csv(samples.women(v012=[40, 32, "2e", 47, 36, 16]), Path("w.csv")),
        "row 3, v012 is '2e'",
    ),
    "a fraction for a month": (lambda: stata(v011=1000.5), "whole number"),
    "weights already scaled": (lambda: stata(v005=1.5), "implied decimals"),
    "a blank weight": (lambda: stata(v005=[1, 1, 1, np.nan, 1, 1]), "record 4, v005 is blank"),
    "a negative weight": (lambda: stata(v005=-1), "negative"),
    "an unknown code": (lambda: stata(v025=[1, 1, 1, 2, 2, 3]), "record 6, v025 is 3"),
    "labels that disagree": (
        lambda: samples.stata(samples.women(), Path("w.dta"), {"v025": {1: "rural", 2: "urban"}}),
        "labels code 1 of v025 'rural'",
    ),
    "a woman twice": (lambda: stata(caseid=list("abbdef")), "records 2 and 3"),
    "two surveys": (lambda: stata(v000=["ZZ6"] * 5 + ["KE6"]), "more than one survey"),
    "a birth after interview": (lambda: stata(b3_01=1400), "has a birth in century month 1400"),
    "interviews in the future": (lambda: stata(v007=2072, v008=2070), "another calendar"),
    "a year that disagrees": (lambda: stata(v007=2011), "the year is 2011"),
    "no birth dates of women": (lambda: stata(v011=None), "dhs-women also needs v011"),
    "an unknown Indian state": (lambda: stata(v000="IA6"), "no Indian state 'North'"),
}


@pytest.mark.parametrize("case", BAD)
def test_is_refused_and_changes_nothing(db, case):
    make, cause = BAD[case]
    path, before = make(), db.path.read_bytes()
    with pytest.raises(DemodbError, match=cause) as error:
        db.load(path)
    assert path.name.split(".")[0] + "." in str(error.value)
    assert db.path.read_bytes() == before
    assert not list(Path().glob("*working*"))


def test_one_bad_file_stops_the_whole_load(db):
    good = samples.stata(samples.women(v000="KE6"), Path("good.dta"))
    with pytest.raises(DemodbError):
        db.load(good, stata(v005=-1))
    assert db.list("sources").empty


def test_ambiguity_about_an_unneeded_variable_is_no_fault(db):
    path = flat(dictionary=lambda b: b.replace(b"v023", b"v157"))
    assert db.load(path)[0].rows["women"] == 6
    with pytest.raises(DemodbError, match="ambiguous about v157"):
        db.load(path, keep="v157")


@pytest.mark.parametrize("pack", [zipped, gzipped])
def test_a_file_that_unpacks_past_the_limit(db, monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 3000)
    path = pack(stata())
    assert path.stat().st_size < 3000
    with pytest.raises(DemodbError, match="over the limit"):
        db.load(path)


def test_a_file_of_no_known_kind_is_not_recognised(db):
    with pytest.raises(DemodbError, match="no loader recognises"):
        db.load(samples.stata(pd.DataFrame({"x": [1, 2]}), Path("odd.dta")))
