"""The DHS model survey's women as a frame, for tests that cut, damage or rearrange it."""

import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from tests.ingest import samples

# By R's DHS.rates, on the whole file.
TFR, U5MR = 4.718, 150.1
VARIABLES = re.compile(
    r"caseid|awfactt|v(00[0-8]|01[125]|02[0-5]|106|190|201|213|225|31[237]|405|50[1789]|502|511|613)"
    r"|(b[03457]|m(6|10|15|17))_\d+"
)
LABELS = {"v024": {n: f"region {n}" for n in range(1, 5)}}


@pytest.fixture
def model(shared, built_once):
    def build(path):
        with zipfile.ZipFile(shared / "data/dhs-model/converted/ZZIR62DT.converted.zip") as archive:
            women = pd.read_stata(archive.open("ZZIR62FL.DTA"), convert_categoricals=False)
        women = women[list(filter(VARIABLES.fullmatch, women))]
        women.astype(dict.fromkeys(women.select_dtypes("number"), float)).to_pickle(path)

    return pd.read_pickle(built_once("model-women.pickle", build)).copy()


def load(db, women, name="w.dta", labels=None, **options):
    labels = LABELS | (labels or {})
    return db.load(samples.stata(women, Path(name), labels), **options)[0]


def without(women, pattern):
    return women.drop(columns=list(filter(re.compile(pattern).fullmatch, women)))


def rows_of(db, analysis, indicator, **options):
    """The total first, with no flag as an empty text."""
    rows = db.fit(analysis, **options).estimates.query("indicator == @indicator")
    return rows.assign(flag=rows.flag.fillna("")).reset_index(drop=True)


def total(db, analysis, indicator, **options):
    return rows_of(db, analysis, indicator, **options).iloc[0]


def doubts(db):
    current = "FROM doubts SEMI JOIN current_contents USING (source_id)"
    return {row.kind: (row.records, row.out_of) for row in db.sql(current).itertuples()}


def births_file(model):
    stems = ["b3", "b4", "b5", "b7"]
    wide = without(model, r"(b0|m\d+)_\d+|v312")
    long = pd.wide_to_long(wide, stems, "caseid", "bidx", sep="_").dropna(subset="b3").reset_index()
    return long.assign(bord=long.v201 - long.bidx + 1)
