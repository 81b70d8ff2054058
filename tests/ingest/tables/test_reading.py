"""Any table, however it was saved, gives the right figures or says why not."""

import pytest
import xlsxwriter

from demodb import DemodbError
from demodb.ingest.tables.indicators import find_indicator, known_indicators, wording_key
from demodb.ingest.tables.numbers import AmbiguousNumberError, Numbers
from demodb.ingest.tables.plain import read_table
from tests.ingest.tables.samples import cells, load

CLEAN = "State,Caesarean (%),Population\nKerala,38.9,33406061\nBihar,(9.7),104099452\n"
FIGURES = [
    ("Kerala", "caesarean", 0.389, None),
    ("Kerala", "population", 33406061, None),
    ("Bihar", "caesarean", 0.097, "small_sample"),
    ("Bihar", "population", 104099452, None),
]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r"), "utf-16"),
        ("State;Caesarean (%);Population\nKerala;38,9;33.406.061\nBihar;-9,7;104 099 452",
         "cp1252"),
        ("Table 1,,\nBy state,2021,\n,,\n" + CLEAN.upper() + ",,\nSource: made up,,\n", "utf-8"),
        ('state,indicator,value\nkerala,caesarean,38.9%\nkerala,population,"3,34,06,061"\n'
         "bihar,caesarean,(9.7%)\nbihar,population,104099452", "utf-8"),
    ],
)  # fmt: skip
def test_a_table_as_people_save_it(db, text, encoding):
    load(db, text, encoding=encoding)
    assert cells(db, "region, indicator, value, flag") == FIGURES


def test_a_workbook_with_a_stacked_header(db, tmp_path):
    rows = [
        ["Deliveries"],
        ["District", "Caesarean (%)", "", "Beds", ""],
        ["", "Urban", "Rural", "Urban", "Rural"],
        ["Thane", 30, "*", 1200, 0],
        ["Pune", 41.5, "na", "", 7],
    ]
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index + 1, 1, row)
    db.load("t.xlsx")
    assert cells(db, "region, district, residence, indicator, value, flag, line") == [
        ("Maharashtra", "Thane", "urban", "caesarean", 0.3, None, 5),
        ("Maharashtra", "Thane", "rural", "caesarean", None, "too_few", 5),
        ("Maharashtra", "Thane", "urban", "Beds", 1200, None, 5),
        ("Maharashtra", "Thane", "rural", "Beds", 0, None, 5),
        ("Maharashtra", "Pune", "urban", "caesarean", 0.415, None, 6),
        ("Maharashtra", "Pune", "rural", "caesarean", None, "not_collected", 6),
        ("Maharashtra", "Pune", "rural", "Beds", 7, None, 6),
    ]


def test_further_dimensions_and_unknown_indicators_stay_as_printed(db):
    load(db, "region,Caste,year,Growth (%)\nNorth,SC,2011,-1.5\nNorth,Total,2011,2.5\n")
    assert cells(db, "region, dimensions, indicator, value, unit, flag") == [
        ("North", {"caste": "SC", "year": "2011"}, "Growth (%)", -1.5, "percent", "negative"),
        ("North", {"year": "2011"}, "Growth (%)", 2.5, "percent", None),
    ]


def test_a_familiar_header_does_not_make_a_column_what_it_is_not(db):
    load(db, "State,Area,Urban population (%),Urban-Rural,Index\nGoa,3702,62.2,4.5,0.21\n")
    assert cells(db, "district, residence, indicator, value") == [
        ("all", "all", "Area", 3702),
        ("all", "all", "Urban population (%)", 62.2),
        ("all", "all", "Urban-Rural", 4.5),
        ("all", "all", "Index", 0.21),
    ]


def test_places_under_an_unfamiliar_header(db):
    load(db, "Rajya,Beds\nOrissa,12\nGoa,3\n")
    assert cells(db, "region, value") == [("Odisha", 12), ("Goa", 3)]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("state,modern_use,male_sterilization\nGoa,60.1,0.3", [0.601, 0.003]),
        ("state,modern_use,male_sterilization\nGoa,0.601,0.003", [0.601, 0.003]),
        ("state,indicator,value,unit\nGoa,caesarean,0.9,percent", [0.009]),
        ("age,asfr\n15-19,0.0109\n20-24,0.1055", [10.9, 105.5]),
        ("state,caesarean (%)\nGoa,395\nBihar,9.7", [None, 0.097]),
    ],
)
def test_known_indicators_take_the_unit_of_their_estimates(db, text, values):
    load(db, text)
    assert cells(db, "value") == [(value,) for value in values]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state,caesarean\nGoa,3O.1\nBihar,9", "row 2, column 'caesarean': '3O.1' is not a number"),
        ("state;beds\nGoa;1,055", "'1,055' could be 1055 or 1.055"),
        ("state,caesarean\nGoa,30\nGOA,31", "two figures for .*'30' in row 2 .*'31' in row 3"),
        ("state,caesarean\nGoa,30,1\nBihar,9", "row 2 has 3 cells, but the header has 2"),
        ("state,iud,pill\nGoa,3,1\nAssam,2,4\nBihar,9", "row 4 has 2 cells"),
        ("state,district,iud\nBihar,Gaya,3\n,Patna,2", "row 3, column 'state'.* merged cell"),
        ("state,caesarean (%)\nGoa,0.395\nBihar,0.097", "should be in percent"),
        ("age,women\n0-4,10\n05-Sep,12", "row 3, column 'age': '05-Sep' is a date"),
        ("state,caesarean\n", "a header but no rows"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(db, text, message):
    with pytest.raises(DemodbError, match=message):
        load(db, text)
    assert db.list("surveys").empty


def test_census_tables_of_districts_in_their_own_layout(db):
    top = "Table Name,State Code,District Code,Area Name,Total/Rural/Urban,Present Age,Total Women"
    load(
        db,
        f"F-5 NUMBER OF WOMEN AND SURVIVING CHILDREN - 2011\n{top},Total surviving children,,\n"
        ",,,,,,,Persons,Males,Females\n,,,,,1,2,3,4,5\n"
        "F0500,10,235,District - Aurangabad (33),Rural,20-24,10,9,5,4\n"
        "F0500,10,000,State - BIHAR (10),Total,20-24,100,90,50,40\n",
    )
    assert cells(db, "survey, region, residence, sex, indicator, value", "district <> 'all'") == [
        ("Census-2011", "Bihar", "rural", "all", "women", 10),
        ("Census-2011", "Bihar", "rural", "all", "children_surviving", 9),
        ("Census-2011", "Bihar", "rural", "male", "children_surviving", 5),
        ("Census-2011", "Bihar", "rural", "female", "children_surviving", 4),
    ]


def test_an_api_page_of_india_is_named_as_its_records_are(db):
    record = (
        '{"SurveyId": "IA2020DHS", "SurveyYearLabel": "2019-21", "Value": %s, "CILow": "",'
        '"Indicator": "Delivery by cesarean section", "IsPreferred": 1,'
        '"CharacteristicCategory": "%s", "CharacteristicLabel": "%s"}'
    )
    groups = [
        (21.5, "Total", "Total"),
        (23.6, "Region", "New Delhi"),
        (7, "Wealth quintile", "Lowest"),
    ]
    load(db, f'{{"Page": "1", "Data": [{",".join(record % g for g in groups)}]}}', "page.json")
    assert cells(db, "survey, region, wealth, indicator, value") == [
        ("NFHS-5", "all", "all", "caesarean", 0.215),
        ("NFHS-5", "Delhi", "all", "caesarean", 0.236),
        ("NFHS-5", "all", "poorest", "caesarean", 0.07),
    ]


def test_a_users_recipe(db, tmp_path):
    (tmp_path / "mine.toml").write_text(
        'extends = "table"\nsurvey = "HMIS-2022"\ndecimal = ","\n[columns]\nZila = "district"\n'
        'Page = "ignore"\nLSCS = { indicator = "caesarean", unit = "percent" }\n'
        '[constants]\nregion = "Bihar"\n'
    )
    load(db, "Zila;Page;LSCS\nAurangabad;4;1,055\n", loader="mine.toml")
    assert cells(db, "survey, region, district, indicator, value") == [
        ("HMIS-2022", "Bihar", "Aurangabad", "caesarean", 0.01055)
    ]


@pytest.mark.parametrize(
    ("others", "value"), [(["12.5"], 1055), (["12,5"], 1.055), (["1.234.567"], 1.055)]
)
def test_the_other_cells_settle_the_decimal_mark(others, value):
    assert Numbers.of(others, None).parse("1,055") == value
    with pytest.raises(AmbiguousNumberError):
        Numbers.of(["12.5", "12,5"], ".").parse("1,055")


def test_a_wording_names_one_indicator_and_a_likeness_none():
    for known in known_indicators().values():
        assert {find_indicator(w) for w in (known.name, *known.wordings)} == {known}
    sugar = "Blood sugar level - very high (>160 mg/dl)23 (%)"
    names = [
        getattr(find_indicator(f"{row}{sugar}"), "name", None) for row in ("100. ", "103. ", "")
    ]
    assert names == ["blood_sugar_over_160", "men_blood_sugar_over_160", None]
    assert find_indicator("Births not delivered by caesarean section (%)") is None
    assert wording_key("Any method6 (%)") == wording_key("ANY METHOD") != wording_key("anymethod6")


def test_a_plain_table(tmp_path):
    (tmp_path / "t.csv").write_text("My inputs\nAge;Natural fertility\n15-19;0,25\n\n20-24;x\n")
    table = read_table(tmp_path / "t.csv")
    assert (table.columns, table.lines) == (["age", "natural_fertility"], [3, 5])
    with pytest.raises(DemodbError, match="row 5, column 'natural_fertility': 'x' is not"):
        table.numbers("natural_fertility")
