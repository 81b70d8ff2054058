"""Which survey a file becomes, and what loading it again does."""

from pathlib import Path

import pytest

from demodb import DemodbError
from tests.ingest import samples


def load(db, name="w.dta", labels=None, shift=0, survey=None, **changes):
    frame = samples.women(**changes)
    frame[["v008", "v011", "v317", "b3_01", "b3_02"]] += shift
    return db.load(samples.stata(frame, Path(name), labels), survey=survey)[0]


@pytest.mark.parametrize(
    ("code", "year", "name", "strata"),
    [
        ("IA2", 92, "NFHS-1", "v024 x v025"),
        ("IA3", 1999, "NFHS-2", "v024 x v025"),
        ("IA5", 2006, "NFHS-3", "v022"),
        ("IA6", 2015, "NFHS-4", "v022"),
        ("IA7", 2020, "NFHS-5", "v023"),
    ],
)
def test_each_nfhs_round_has_its_name_strata_and_states(db, code, year, name, strata):
    labels = {"v024": {1: "[uc] uttaranchal", 2: "Jammu and Kashmir"}}
    shift = 12 * ((year if year > 100 else year + 1900) - 2015)
    assert load(db, labels=labels, shift=shift, v000=code, v007=year).survey == name
    assert db.sql("select strata from surveys").iloc[0, 0] == strata
    places = db.sql("select distinct region, zone from women order by 1").to_numpy().tolist()
    assert places == [["Jammu & Kashmir", "North"], ["Uttarakhand", "North"]]


def test_states_match_by_label_when_their_codes_change(db):
    load(db, "4.dta", {"v024": {33: "uttar pradesh"}}, v000="IA6", v024=33)
    load(db, "5.dta", {"v024": {33: "tamil nadu"}}, shift=60, v000="IA7", v007=2020, v024=33)
    zones = db.sql("select distinct survey, zone from women order by 1")
    assert list(zones.zone) == ["Central", "South"]


@pytest.mark.parametrize(
    ("code", "own_month", "own_year", "name", "month"),
    [
        ("NP6", 2014, 2067, "NP-2011", 1333),
        ("NP3", 636, 52, "NP-1996", 1155),
        ("ET6", 1242, 2003, "ET-2011", 1334),
        ("AF7", 1132, 1394, "AF-2015", 1387),
    ],
)
def test_other_calendars_become_gregorian(db, code, own_month, own_year, name, month):
    assert load(db, shift=own_month - 1386, v000=code, v007=own_year).survey == name
    first = db.sql("from women where woman_id = 1").iloc[0]
    dates = (first.interview_month, first.birth_month, first.sterilization_month)
    assert dates == (month, month - 486, month - 126)
    assert db.sql("select max(birth_month) from births").iloc[0, 0] == month - 2


def test_the_same_bytes_again_change_nothing(db):
    assert load(db, survey="mine").changed
    before = db.path.read_bytes(), db.path.stat().st_mtime_ns
    copy = Path("copy.dta")
    copy.write_bytes(Path("w.dta").read_bytes())
    (report,) = db.load(copy)
    assert (report.changed, report.survey) == (False, "mine")
    assert (db.path.read_bytes(), db.path.stat().st_mtime_ns) == before


def test_a_reissue_replaces_its_survey_and_makes_runs_stale(db):
    load(db)
    db.fit("fertility")
    assert "stale" in " ".join(load(db, v133=4).notes)
    assert list(db.sql("select education_years from women").education_years) == [4] * 6
    assert "w.dta" in db.get("gfr").stale.item()
    assert db.fit("fertility").is_new
    assert "stale" not in db.get("gfr")


def test_other_women_never_replace_a_survey_unasked(db):
    load(db)
    with pytest.raises(DemodbError, match="holds other women"):
        load(db, "other.dta", caseid=list("abcdef"))
    assert load(db, "other.dta", survey="ZZ-2015", caseid=list("abcdef")).changed


def test_a_changed_dictionary_loads_the_file_again(db):
    path = samples.fixed_width(samples.women(), Path("w.dat"))
    db.load(*Path().glob("w.*"))
    labels = path.with_suffix(".DO")
    labels.write_bytes(labels.read_bytes().replace(b"north", b"south"))
    assert db.load(path)[0].changed
    assert "South" in set(db.sql("select region from women").region)


def test_kept_variables_serve_by_and_where(db):
    load(db)
    db.load("w.dta", keep="V157")
    sizes = db.fit("fertility", by="v157").estimates.groupby("v157").n.first()
    assert sizes.to_dict() == {"all": 6, "not at all": 2, "weekly": 3, "missing": 1}
    assert set(db.fit("fertility", where="v157 > 0").estimates.n) == {3}
    with pytest.raises(DemodbError, match="Did you mean 'v157'"):
        db.load("w.dta", keep="v1577")


def test_a_users_recipe_extends_a_shipped_one(db):
    Path("mine.toml").write_text("""extends = "dhs-women"
        [women]
        religion = { from = "v157", codes = { 0 = "a", 1-7 = "b" }, missing = { 8 = "unsure" } }""")
    samples.stata(samples.women(), Path("w.dta"))
    assert db.load("w.dta", loader="mine.toml")[0].loader == "mine"
    assert (
        db.sql("select string_agg(religion, '' order by woman_id) from women").iloc[0, 0] == "abbab"
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('religon = "v130"', "Did you mean 'religion'"),
        ('religion = { form = "v130" }', "Did you mean 'from'"),
        ('age = { from = "v012", codes = { 1 = "one" } }', "holds INTEGER"),
        ("age = { sql = \"(select 1 from read_csv('w.dta'))\" }", "read_csv"),
        ("religion = ", "line 3"),
    ],
)
def test_a_faulty_recipe_is_explained(db, line, cause):
    Path("mine.toml").write_text(f'extends = "dhs-women"\n[women]\n{line}\n')
    with pytest.raises(DemodbError, match=cause):
        db.load(samples.stata(samples.women(), Path("w.dta")), loader="mine.toml")


def test_nsfg_rounds_have_the_published_sizes(nsfg_db):
    counts = nsfg_db.sql("""select survey, count(*), count(*) filter (sterilized),
        count(distinct (stratum, cluster)) from women group by all order by 1""")
    assert counts.iloc[:, 1].tolist() == [7643, 5601, 5699]
    # Those now sterile from the operation, and a few whose operation was reversed.
    assert counts.iloc[:, 2].tolist() == [1165 + 8, 747 + 2, 703 + 3]
    assert counts.iloc[:, 3].tolist() == [168, 72, 72]


def test_pregnancies_need_their_own_rounds_women(nsfg_db, shared):
    with pytest.raises(DemodbError, match="women's file"):
        nsfg_db.load(shared / "data/nsfg/2015_2017_FemPregData.dat.gz")


def test_years_are_never_taken_for_century_months(db, shared):
    db.load((shared / "data/nsfg").glob("2015*.gz"))
    assert db.sql("select count(birth_month) from births").iloc[0, 0] == 0
    with pytest.raises(DemodbError, match="no birth_month or sterilization_month"):
        db.fit("sterilization-dynamics")
