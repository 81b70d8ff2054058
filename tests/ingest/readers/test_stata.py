"""Stata's formats, against the values that pandas and ReadStat were given to write."""

import struct
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from demodb import DemodbError
from demodb.ingest.files import InputFile
from demodb.ingest.readers import gathering, open_records, stata_rows
from tests.ingest import samples

PATH = Path("w.dta")
ROWS = 600
COLUMNS = {
    "caseid": [f"{n:8d}  2" for n in range(ROWS)],
    "tiny": [-127, 100, None] * (ROWS // 3),
    # Empty, shared between records, shared with another variable, and long.
    "remark": ["", "côte", f"{0:8d}  2", "x" * 3000] * (ROWS // 4),
    "large": [70_000 * n - 5 for n in range(ROWS)],
    "real": [n / 7 - 3 for n in range(ROWS)],
    "word": ["  a", ""] * (ROWS // 2),
}


def write(version, order="<"):
    """Formats 120 and 121 are 118 and 119 with one more type of variable."""
    base = version - 2 * (version >= 120)
    pd.DataFrame(COLUMNS).astype({"tiny": "Int8"}).to_stata(
        PATH,
        write_index=False,
        version=base,
        byteorder=order,
        convert_strl=["caseid"],
        value_labels={"large": {-5: "côte", 69_995: "next"}},
        variable_labels={"tiny": "Âge"},
    )
    replace(b"<release>%d" % base, b"<release>%d" % version)


def replace(old, new):
    assert old in PATH.read_bytes()
    PATH.write_bytes(PATH.read_bytes().replace(old, new))


def read(names=None):
    with open_records(InputFile(PATH)) as records:
        batches = records.batches(list(names or records.variables))
        return pa.concat_tables(map(pa.table, batches)).to_pydict()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("version", range(117, 122))
def test_every_format_gives_what_pandas_wrote(version, order, monkeypatch):
    monkeypatch.setattr(stata_rows, "CHUNK_BYTES", 1000)
    monkeypatch.setattr(gathering, "BATCH_ROWS", 70)
    write(version, order)
    assert read() == COLUMNS
    assert read(["remark"])["remark"] == COLUMNS["remark"]
    with open_records(InputFile(PATH)) as records:
        assert records.variables["large"].value_labels == {-5: "côte", 69_995: "next"}
        assert records.variables["tiny"].label == "Âge"


@pytest.mark.parametrize("release", [8, 10, 12, "big-endian"])
def test_formats_without_tags_are_read_whole_or_not_at_all(release):
    frame, labels = pd.DataFrame({"word": ["ab", ""], "n": [1, 70_000]}), {"n": {1: "côte"}}
    if release == "big-endian":
        titled = {"value_labels": labels, "variable_labels": {"n": "Âge"}}
        frame.to_stata(PATH, write_index=False, version=114, byteorder=">", **titled)
    else:
        titled = {"variable_value_labels": labels, "column_labels": {"n": "Âge"}}
        pyreadstat.write_dta(frame, PATH, version=release, **titled)
    assert read() == frame.to_dict("list")
    with open_records(InputFile(PATH)) as records:
        assert (records.variables["n"].label, records.variables["n"].value_labels) == (
            "Âge",
            labels["n"],
        )
    whole = PATH.read_bytes()
    for content in (whole + b"\0", *(whole[:-cut] for cut in (1, 20, 70, 300, len(whole) - 3))):
        PATH.write_bytes(content)
        with pytest.raises(DemodbError, match=r"w\.dta: .*cut short"):
            read()


@pytest.mark.parametrize("release", [13, 14, 15])
def test_long_strings_as_readstat_writes_them(release):
    texts = [f"{n}" + "x" * 2100 for n in range(300)]
    pyreadstat.write_dta(pd.DataFrame({"n": 1.0, "text": texts}), PATH, version=release)
    assert read()["text"] == texts


def test_each_woman_keeps_her_identifier_in_format_119(db):
    women = samples.women()
    women.to_stata(PATH, write_index=False, version=119, convert_strl=["caseid", "vcal_1"])
    db.load(PATH)
    found = db.sql("select case_id, calendar_events, age from women order by woman_id")
    assert found.to_numpy().tolist() == women[["caseid", "vcal_1", "v012"]].to_numpy().tolist()


def test_binary_strings_stay_distinct():
    frame = pd.DataFrame({"id": ["aa", "bb", "cc"]})
    frame.to_stata(PATH, write_index=False, version=118, convert_strl=["id"])
    for text, content in ((b"aa", b"a\0\1"), (b"bb", b"a\xff\2"), (b"cc", b"abc")):
        replace(b"\x82\3\0\0\0" + text + b"\0", b"\x81\3\0\0\0" + content)
    assert read() == {"id": ["610001", "61ff02", "abc"]}


@pytest.mark.parametrize("version", [120, 121])
def test_an_alias_takes_no_room_and_matters_only_if_needed(version):
    frame = pd.DataFrame({"a": ["ab"], "other": ["c"], "z": pd.array([7], "int8")})
    frame.to_stata(PATH, write_index=False, version=version - 2)
    replace(b"<release>%d" % (version - 2), b"<release>%d" % version)
    replace(struct.pack("<3H", 2, 1, 65530), struct.pack("<3H", 3, 65525, 65530))
    assert read(["a", "z"]) == {"a": ["abc"], "z": [7]}
    with pytest.raises(DemodbError, match=r"other is an alias.*frunalias"):
        read(["other"])


@pytest.mark.parametrize("version", [114, 119])
def test_dates_of_every_unit_are_those_that_pandas_reads(version):
    units = ["tc", "td", "tw", "tm", "tq", "th"]
    days = pd.to_datetime(["2020-08-19 03:04:05", "1955-12-30 23:00:00", None])
    pd.DataFrame(dict.fromkeys(units, days)).to_stata(
        PATH, write_index=False, version=version, convert_dates={unit: unit for unit in units}
    )
    ours = pd.DataFrame(read()).astype("datetime64[ms]")
    pd.testing.assert_frame_equal(ours, pd.read_stata(PATH).astype("datetime64[ms]"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"GSO\1\0\0\0\2\0\0\0", b"GSO\2\0\0\0\2\0\0\0", "long string that is not there"),
        (b"GSO\1\0\0\0\2\0\0\0", b"???\1\0\0\0\2\0\0\0", "long strings break off"),
        (b"<N>" + struct.pack("<Q", ROWS), b"<N>" + struct.pack("<Q", 9), "do not fill"),
        (b"<K>\6\0\0\0", b"<K>\6\0\0\xff", "runs past the end"),
        (b"<release>119", b"<release>122", "format is 122.*saveold"),
    ],
)
def test_damage_is_refused(old, new, message):
    write(119)
    replace(old, new)
    with pytest.raises(DemodbError, match=rf"w\.dta: .*{message}"):
        read()
