from pathlib import Path

import pytest

from demodb.ingest.files import InputFile
from demodb.ingest.readers import open_records
from tests.ingest import samples

TWICE = 'label define A 1 "Mega city" 2 "Town" 1 "Urban" 2 "Town"\nlabel values a b A\n'
URBAN = "A     Place     3   1   N   I   1   0   No   No\n     1  URBAN\n"


def described(names, **companions):
    Path("x.csv").write_text(",".join(names) + "\n" + ",".join("1" * len(names)))
    for suffix, text in companions.items():
        Path(f"x.{suffix}").write_text(text, encoding="utf-8")
    with open_records(InputFile(Path("x.csv"))) as records:
        return records.variables


@pytest.mark.parametrize(
    ("companions", "first", "noted"),
    [
        ({"do": TWICE}, "Mega city", True),
        ({"do": TWICE, "map": URBAN}, "Urban", True),
        ({"do": TWICE + 'label define A 1 "City", modify'}, "City", False),
        ({"do": TWICE + 'label define A 1 "City" 2 "Town", replace'}, "City", False),
    ],
)
def test_which_of_two_labels_a_code_gets(companions, first, noted):
    variable = described(["a", "b"], **companions)["a"]
    assert (variable.value_labels, bool(variable.note)) == ({1: first, 2: "Town"}, noted)


def test_two_labels_are_noted_only_for_a_variable_that_is_read(db):
    path = samples.csv(samples.women(), Path("w.csv"))
    # No indicator reads this one.
    path.write_bytes(path.read_bytes().replace(b"v157", b"s157"))
    script = Path("w.DO").read_bytes().replace(b'1 "north"', b'1 "north" 1 "hills"')
    script = script.replace(b"v157", b"s157").replace(b"V157", b"S157")
    Path("w.DO").write_bytes(script.replace(b'1 "weekly"', b'1 "weekly" 1 "daily"'))
    (report,) = db.load(path)
    (note,) = [note for note in report.notes if ".DO" in note]
    assert "v024 more than one label: 1 is taken as 'north', not 'hills'" in note
    assert db.sql("select count(*) from women where region = 'North'").iloc[0, 0] == 3


def listing(shared, name):
    return (shared / f"data/nfhs-dictionaries/{name}FL.MAP").read_text("utf-8-sig", "replace")


@pytest.mark.parametrize("name", ["IAIR52", "IAIR74", "IAIR7C", "IAHR7A", "IAHR74", "IAMR7C"])
def test_every_real_item_has_the_label_in_its_columns(shared, name):
    text = listing(shared, name)
    items = [
        line for line in text.splitlines() if line[:1].isalpha() and line[100:].strip()[-2:] == "No"
    ]
    labels = {line[:18].strip().lower(): line[23:70].strip() for line in items}
    assert len(labels) > 400
    assert {n: v.label or "" for n, v in described(list(labels), map=text).items()} == labels


def test_real_codes_ranges_and_value_sets(shared):
    names = ["s025", "B6$02", "s60", "vcal_1"]
    found = described(names, map=listing(shared, "IAIR52"))
    assert found["s025"].value_labels[1] == "Mega city"
    assert (found["b6$02"].value_labels[998], found["b6$02"].missing) == ("Don't know", {999})
    assert 102 not in found["b6$02"].value_labels
    assert (found["s60"].value_labels[999.8], found["s60"].missing) == ("Don't know", {999.9})
    assert described(["v447a"], map=listing(shared, "IAIR7C"))["v447a"].missing == {99}
    assert (found["vcal_1"].label, found["vcal_1"].value_labels) == ("Calendar", {})


def test_a_second_value_set_and_a_range_name_no_code():
    values = (
        "  (A_VS1)  Own\n   1  City\n   2:5  Times\n  (m) 7:9\n  (A_VS2)  Coarse\n   2  Urban\n"
    )
    variable = described(["a"], map=URBAN.splitlines()[0] + "\n" + values)["a"]
    assert (variable.value_labels, variable.missing) == ({1: "City"}, {7, 8, 9})
