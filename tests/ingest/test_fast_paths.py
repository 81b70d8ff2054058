"""Speed never changes a result: the NumPy paths agree with the library."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from demodb.ingest.files import data_files
from demodb.ingest.kinds import women
from demodb.ingest.readers import fixed_width, gathering, open_records, stata_rows
from demodb.simulation.parameters import NATIONAL
from demodb.simulation.stata_files import write_flat, write_stata
from demodb.simulation.writing import simulate_round


def assert_both_paths_agree(path):
    (file,) = data_files(path)
    with open_records(file) as records:
        names = list(records.variables)
        marked = Counter()
        fast = pa.concat_tables(map(pa.table, records._stata.read(names, marked)))
        slow = pa.concat_tables(map(pa.table, records._by_library(names)))
        assert len(fast) == records.row_count
        assert fast.equals(slow.cast(fast.schema))
        assert marked == records.marked_missing
    return names, marked


def test_on_every_real_stata_file(shared):
    data = shared / "data"
    paths = [*data.glob("dhs-model/*/*DT.converted.zip"), *data.glob("*/**/*.[dD][tT][aA]")]
    assert len(paths) >= 10
    assert sum(len(assert_both_paths_agree(path)[0]) for path in paths) > 6000


@pytest.mark.parametrize("version", [114, 117, 118])
def test_on_generated_files(version, monkeypatch):
    monkeypatch.setattr(stata_rows, "CHUNK_BYTES", 1000)
    monkeypatch.setattr(gathering, "BATCH_ROWS", 70)
    rng = np.random.default_rng(version)
    limits = {"Int8": (-127, 100), "Int16": (-32767, 32740), "Int32": (-(2**31) + 1, 2147483620)}
    frame = pd.DataFrame(
        {
            kind.lower(): pd.array([low, high, None, *rng.integers(low, high, 297)], kind)
            for kind, (low, high) in limits.items()
        }
    )
    frame["real"] = rng.random(300)
    frame["single"] = np.where(rng.random(300) < 0.1, np.nan, rng.normal(size=300)).astype("f4")
    frame["text"] = rng.choice(["", "  a", "b  ", "é c", "the longest"], 300)
    frame["marked"] = np.int16(12345)
    frame.to_stata("w.dta", write_index=False, version=version)
    marked = Path("w.dta").read_bytes().replace(b"\x39\x30", b"\xff\x7f", 7)
    Path("w.dta").write_bytes(marked)
    names, counts = assert_both_paths_agree(Path("w.dta"))
    assert names == ["int8", "int16", "int32", "real", "single", "text", "marked"]
    assert counts["marked", ".z"] > 0


def test_accented_text_that_fills_its_field_is_whole():
    pd.DataFrame({"text": ["é c"]}).to_stata("w.dta", write_index=False, version=114)
    with open_records(*data_files(Path("w.dta"))) as records:
        assert next(records.batches(["text"]))["text"].to_pylist() == ["é c"]


def test_wide_stata_and_flat_files_hold_the_same_women(db, monkeypatch):
    monkeypatch.setattr(fixed_width, "CHUNK_BYTES", 50_000)
    file = simulate_round(NATIONAL, 1000, seed=3)
    write_stata(file, Path("narrow.dta"))
    write_stata(file, Path("wide.dta"), 600)
    write_flat(file, Path("flat.dat"), 600)
    by_pandas = pd.read_stata("wide.dta", convert_categoricals=False)
    assert by_pandas.shape == (1000, 600)
    for name, values in file.columns.items():
        np.testing.assert_array_equal(by_pandas[name].to_numpy(values.dtype), values, name)
    for name in ("narrow.dta", "wide.dta", "flat.dat"):
        db.load(name, survey=name)
    for table in ("women", "births"):
        copies = db.sql(f"""select distinct count(*) from (
            select * exclude (survey, source_id) from {table}) as rows group by rows""")
        assert copies.to_numpy().tolist() == [[3]]


def test_women_by_their_distinct_values_are_those_row_by_row(db, monkeypatch):
    monkeypatch.setattr(gathering, "BATCH_ROWS", 400)
    write_stata(simulate_round(NATIONAL, 1000, seed=3), Path("whole.dta"))
    with pd.read_stata("whole.dta", iterator=True) as reader:
        labels = reader.value_labels()
    frame = pd.read_stata("whole.dta", convert_categoricals=False)
    # A stray code, a record that must go, and a date that comes from other variables.
    frame.loc[3, "v106"], frame.loc[500, "v011"], frame.loc[::7, "v509"] = 6, None, None
    frame.to_stata("w.dta", write_index=False, value_labels=labels)
    reports = []
    for name, many in (("by-row", 1001), ("by-value", 1000)):
        monkeypatch.setattr(women, "MANY_WOMEN", many)
        reports += db.load("w.dta", survey=name, keep=["v133"])
    assert reports[0].notes == reports[1].notes and reports[0].rows["women"] == 999
    for table in ("women", "births", "variables", "exclusions", "doubts"):
        query = f"select columns(c -> c not in ('survey', 'source_id')) from {table}"
        one, other = (db.sql(f"{query} where source_id = {r.source_id}") for r in reports)
        pd.testing.assert_frame_equal(one, other)
