import gzip
import shutil
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

from demodb import DemodbError
from demodb.ingest.files import InputFile
from demodb.ingest.readers import ipums, open_records
from demodb.ingest.readers.codebooks import read_codebook

CODEBOOK = """<codeBook xmlns="ddi:codebook:2_5"><fileDscr><fileStrc type="hierarchical">
<recGrp keyvar="SERIAL" recidvar="RECTYPE" rectype="P"/></fileStrc></fileDscr><dataDscr>
<var name="RECTYPE" rectype="H P"><location StartPos="1" EndPos="1"/>
  <varFormat type="character"/></var>
<var name="SERIAL" rectype="H P"><location StartPos="2" EndPos="3"/></var>
<var name="ROOMS" rectype="H"><location StartPos="4" EndPos="4"/></var>
<var name="PERWT" rectype="P" dcml="2"><location StartPos="4" EndPos="8"/></var>
</dataDscr></codeBook>"""
LINES = "H014\nP0112345\nP01-0050\nH027\nH039\nP0300100\n"


def read(text, name="x.dat"):
    Path("x.xml").write_text(CODEBOOK)
    Path(name).write_text(text)
    with ExitStack() as stack:
        records = stack.enter_context(open_records(InputFile(Path(name).absolute())))
        batches = list(records.batches(["rooms", "perwt"]))
    return [[float(v) for b in batches for v in b[n].to_pylist()] for n in ("rooms", "perwt")]


@pytest.mark.parametrize("chunk", [6, 22, 2**20])
@pytest.mark.parametrize("text", [LINES, LINES.replace("\n", "\r\n").rstrip()])
def test_persons_get_their_households_variables_across_chunks(monkeypatch, chunk, text):
    monkeypatch.setattr(ipums, "CHUNK_BYTES", chunk)
    assert read(text) == [[4, 4, 9], [123.45, -0.5, 1]]


def test_a_hierarchical_csv_is_not_scaled_again():
    text = "RECTYPE,SERIAL,ROOMS,PERWT\nH,1,4,\nP,1,,123.45\nH,3,9,\nP,3,,1\n"
    assert read(text, "x.csv") == [[4, 9], [123.45, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINES[:-3], "line 6 has 6 characters, but x.xml describes 8"),
        (LINES.replace("H027", "X027"), "line 4 .* no such line"),
        (LINES.replace("H039\n", ""), "person record 3 does not follow its household"),
        (LINES[5:], "person record 1 does not follow"),
    ],
)
def test_damage_is_refused(text, message):
    with pytest.raises(DemodbError, match=message):
        read(text)


def test_one_extract_gives_the_same_persons_in_three_formats(db, shared):
    folder = shared / "data/ipums"
    db.load(folder / f"cps_00{name}.gz" for name in ("157.dat", "158.csv", "159.dat"))
    persons = db.sql("select survey[7:9] as extract, * from persons order by person_id")
    raw = pd.read_csv(folder / "cps_00158.csv.gz")
    assert persons.extract.nunique() == 3
    for _, own in persons.groupby("extract"):
        assert own.weight.tolist() == pytest.approx(raw.ASECWT.tolist(), rel=1e-14)
        assert own.income.sum() == raw.INCTOT[raw.INCTOT < 999_999_998].sum()
        assert own.income.isna().sum() == 111 + 2209
        assert (own.region == "Wisconsin").tolist() == (raw.STATEFIP == 55).tolist()
        assert (own.survey.str[-4:].astype(int).to_numpy() == raw.YEAR).all()


def test_special_codes_come_from_labels_and_from_prose(shared):
    variables = read_codebook(InputFile(shared / "data/ipums/usa_00075.xml")).variables
    assert variables["inctot"].missing == {9999999}
    assert variables["incwage"].missing == {999998, 999999}
    assert variables["speakeng"].missing == {0, 7, 8}
    assert variables["educ"].missing == set()


def test_immigrants_of_an_ipums_usa_extract(db, shared):
    shutil.copy(shared / "data/ipums/usa_00075.xml", ".")
    fields = read_codebook(InputFile(Path("usa_00075.xml"))).fields
    usual = {"year": 2016, "perwt": 1250, "gq": 1, "sex": 1, "age": 40, "statefip": 6}
    people = [
        {"citizen": 2, "yrimmig": 2001, "speakeng": 5, "educd": 101, "related": 1114, "inctot": 9},
        {"citizen": 0, "speakeng": 6, "educd": 81, "related": 301, "inctot": 9999999},
    ]
    lines = [
        "".join(
            f"{(usual | p | {'pernum': line}).get(n, 0):0{f.end - f.start}}"
            for n, f in fields.items()
        )
        for line, p in enumerate(people, 1)
    ]
    Path("usa_00075.dat.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    db.load("usa_00075.dat.gz")
    found = db.sql("""select weight, region, foreign_born, citizen, official_language, degree,
        head_or_partner, coalesce(arrival_year, -1), coalesce(income, -1)
        from persons order by person_id""")
    assert found.to_numpy().tolist() == [
        [12.5, "California", True, True, True, True, True, 2001, 9],
        [12.5, "California", False, True, False, False, False, -1, -1],
    ]
