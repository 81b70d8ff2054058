"""The published layouts, against their documented figures and against one another."""

import pytest

from tests.ingest.tables.samples import cells

SHEETS = [
    *("NFHS-5-States.csv", "NFHS_5_Factsheets_Data.xls", "NFHS4-5_District_compiled_file.xlsx"),
    *("NFHS_5_India_Districts_Factsheet_Data.xls", "madhya-pradesh/Indicators.csv"),
    *("madhya-pradesh/Shajapur.csv", "nfhs4/nfhs_44.csv", "nfhs4/nfhs_state-wise.csv"),
]


@pytest.fixture
def sheets(copy_of, shared):
    return copy_of("sheets", lambda db: db.load(shared / "data/factsheets" / f for f in SHEETS))


def test_every_fact_sheet_row_has_a_standard_name(sheets):
    assert cells(sheets, "wording", "indicator = wording", "tabulation_cells") == []
    counts = sheets.sql("select source, count(distinct indicator) from tabulations group by 1")
    counts = dict(counts.to_numpy())
    # The workbooks have three sample sizes too.
    assert [counts[name.split("/")[-1]] for name in SHEETS] == [
        131,
        134,
        107,
        107,
        131,
        104,
        1,
        114,
    ]


def test_two_layouts_differ_only_where_their_figures_do(sheets):
    differing = sheets.sql("""
        select indicator like '%literate' as literacy, count(*) filter (gap > 1e-9), count(*)
        from (select indicator, abs(a.value - b.value) - a.rounding - b.rounding as gap
            from tabulation_cells a
            join tabulation_cells b using (survey, place, indicator, dimensions)
            where a.source_id = 1 and b.source_id = 2 and gap is not null)
        group by 1 order by 1""").to_numpy()
    assert (differing[:, 1].tolist(), differing[:, 2].sum()) == ([6, 82], 14_124)
    # The NFHS-4 district sheets were revised a little. A wrong place or row would differ by far.
    gaps = sheets.sql("""select max(value) - min(value) as gap from tabulation_cells
        where survey = 'NFHS-4' and indicator = 'caesarean' and district <> 'all'
        group by place, dimensions having count(value) = 2""")["gap"]
    assert len(gaps) > 550
    assert gaps.median() < 0.0005 < gaps.max() < 0.02


def test_brackets_and_stars_of_the_state_workbook(sheets):
    where = "source = 'NFHS_5_Factsheets_Data.xls'"
    assert (
        cells(sheets, "value, flag[:7]", f"{where} and printed = '*'") == [(None, "too_few")] * 414
    )
    tripura = "region = 'Tripura' and residence = 'urban' and indicator = 'caesarean_private'"
    assert cells(sheets, "value, flag", f"{where} and {tripura}") == [(0.9574, "small_sample")]


def test_the_false_chandel_is_reported_and_left_out(sheets):
    assert set(cells(sheets, "region", "district = 'Chandel'", "tabulation_cells")) == {
        ("Manipur",)
    }
    assert sheets.sql("from sources where notes like '%Left out Chandel, Mizoram%'").shape[0] == 1


def test_the_redrawn_districts_are_flagged_and_no_others(sheets):
    districts = sheets.sql("""
        select any_value(region) as region, any_value(district) as district,
            max(borders) > 2011 as redrawn, bool_or(survey = 'NFHS-4') as in_nfhs4
        from tabulation_cells where source_id = 3 and not unmatched
        group by place having bool_or(survey = 'NFHS-5')""")
    assert len(districts) == 707
    # The workbook gives Telangana's old districts.
    differing = districts[districts["redrawn"] == districts["in_nfhs4"]]
    assert set(differing["district"]) == {"Adilabad"} | {
        *("Karimnagar", "Khammam", "Mahabubnagar", "Medak", "Nalgonda", "Nizamabad", "Ranga Reddy")
    }
    rows = sheets.get("caesarean", by="district").fillna({"flag": ""})
    flags = rows.groupby("district")["flag"].agg(list)
    assert flags["Thane"] == flags["Shajapur"] == ["borders_changed"] * 2
    assert flags["Pune"] == flags["Leh(Ladakh)"] == ["", ""]


WHOLE = "residence = 'all' and sex = 'all'"
OTHERS = {
    "factsheets/nfhs6_clean.json": (
        "region = 'all' and indicator = 'overweight' and quoted",
        "NFHS-5",
        [0.24],
    ),
    "fertility/DDW-0000C-13.xls": (
        f"region = 'all' and age = 'all' and {WHOLE}",
        "Census-2011",
        [1_210_854_977],
    ),
    "sbh/census-2011-F01-india-states.csv": (
        f"region = 'Madhya Pradesh' and age = '20-24' and {WHOLE} and indicator not like 'ever%'",
        "Census-2011",
        [3_173_491, 2_993_261],
    ),
    "sbh/panama-1976.csv": ("indicator = 'women' and age = '15-19'", "panama-1976", [2695]),
    "dhs-api/afg0national.csv": ("indicator in ('modern_use', 'u5mr')", "AF-2015", [0.198, 55]),
    "dhs-api/dhs-quickstats_subnational_ken.csv": (
        "survey = 'KE-2014' and region = 'Nairobi' and indicator = 'any_use'",
        "KE-2014",
        [0.626],
    ),
    "dhs-api/STATcompilerExport2024221_16431.csv": (
        "survey = 'LB-2019' and region = 'Monrovia'",
        "LB-2019",
        [8.7, 12.9],
    ),
}


@pytest.mark.parametrize("file", OTHERS)
def test_the_other_layouts(db, shared, file):
    where, survey, values = OTHERS[file]
    db.load(shared / "data" / file)
    assert cells(db, "survey, value", where) == [(survey, value) for value in values]
