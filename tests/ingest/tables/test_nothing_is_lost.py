"""Whatever the layout, each figure that a load counts comes back from `get` as it was written."""

import csv
import random
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from demodb.store.tabulations import broken_down
from tests.ingest.tables.samples import workbook

SEED, SURVEYS = 1, 10
# By name: the wording, the section and what a printed 1 comes to.
INDICATORS = {
    "caesarean": ("Births delivered by caesarean section (%)", "Delivery Care", 0.01),
    "tfr": ("Total fertility rate (children per woman)", "Marriage and Fertility", 1),
}
PLACES = [("all", "all"), ("Bihar", "all"), ("Bihar", "Gaya"), ("Bihar", "Patna")]
PLACES += [("Goa", "all"), ("Goa", "North Goa"), ("Kerala", "Wayanad")]
RESIDENCES, CASTES = ["all", "urban", "rural"], ["all", "SC", "OBC"]
SENTENCES = {
    "": ["", "NA"],
    "small_sample": ["Based on 25-49 unweighted cases", "Small sample", "( )"],
    "too_few": ["Not shown: under 25 cases", "Suppressed", "*"],
}
FLAG_HEADERS = ["Flag_{}", "{}_flag", "Flag ({})", "{} note", "{} Footnote"]
SECTION_HEADERS = ["Section", "Theme", "Domain", "Category", "Sub-category", "Indicator group"]
OTHER_COLUMNS = {
    "Source": ["IIPS", "State report"],
    "Data source": ["Registrar General of India"],
    "Page": ["3", "4", "12"],
    "URL": ["https://example.org/a", "https://example.org/b"],
    "Remarks": ["", "", "Provisional", "See the annex"],
    "Footnote": ["", "1", "a"],
}


class Key(NamedTuple):
    indicator: str
    region: str
    district: str
    residence: str
    caste: str


def made_up(rng):
    """Printed values and flags, with totals for only some places and groups."""
    keys = product(INDICATORS, PLACES, RESIDENCES, rng.choice([CASTES, ["all"], ["SC"]]))
    return {
        Key(indicator, *place, *groups): (rng.randint(11, 99) / 10, rng.choice(["", *SENTENCES]))
        for indicator, place, *groups in keys
        if rng.random() < 0.5
    }


def laid_out(rng, survey, figures):
    """Rows of cells, with any of the indicator and the residence across the top."""
    across = [name for name in ("indicator", "residence") if rng.random() < 0.5]
    lines = {}
    for key, figure in figures.items():
        top = tuple(getattr(key, name) for name in across)
        lines.setdefault(key._replace(**dict.fromkeys(across, "")), {})[top] = figure

    def column(header, cell):
        return [header, *map(cell, lines)]

    columns = [
        column(("Survey",), lambda _: survey),
        column(("State",), lambda key: key.region.replace("all", "India")),
        column(("District",), lambda key: key.district.replace("all", "")),
        column(("Caste",), lambda key: key.caste.replace("all", "Total")),
    ]
    if "residence" not in across:
        columns.append(column(("Residence",), lambda key: key.residence.title()))
    if "indicator" not in across:
        columns.append(column(("Indicator",), lambda key: INDICATORS[key.indicator][0]))
        section = (rng.choice(SECTION_HEADERS),)
        columns.append(column(section, lambda key: INDICATORS[key.indicator][1]))
    for name in rng.sample(list(OTHER_COLUMNS), rng.randint(0, 3)):
        columns.append([(name,), *(rng.choice(OTHER_COLUMNS[name]) for _ in lines)])
    if not across:
        rng.shuffle(columns)
    flags = rng.choice([None, *FLAG_HEADERS])
    for top in sorted({top for line in lines.values() for top in line}):
        header = [INDICATORS[n][0] if n in INDICATORS else n.replace("all", "Total") for n in top]
        if across == ["indicator"] and not flags:
            header.insert(0, INDICATORS[top[0]][1])
        own = [line.get(top) for line in lines.values()]
        columns.append([tuple(header or ["Value"]), *(printed(f, flags) for f in own)])
        if flags:
            name = (*header[:-1], flags.format(header[-1] if header else "Value"))
            columns.append([name, *(rng.choice(SENTENCES[f[1]]) if f else "" for f in own)])
    depth = max(len(own[0]) for own in columns)
    stacked = ([*[""] * (depth - len(own[0])), *own[0], *own[1:]] for own in columns)
    return [list(row) for row in zip(*stacked, strict=True)]


def printed(figure, flags_apart):
    if not figure:
        return ""
    value, flag = figure
    if flag == "too_few":
        return "NA" if flags_apart else "*"
    return f"({value})" if flag and not flags_apart else str(value)


def written(rng, name, rows):
    rows += [["Source: made up"]] * rng.randint(0, 1)
    if rng.random() < 0.3:
        return workbook(f"{name}.xlsx", rows)
    with Path(f"{name}.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return f"{name}.csv"


def test_every_figure_comes_back(db):
    rng, files, wanted = random.Random(SEED), [], {}
    for survey in (f"S{number}" for number in range(SURVEYS)):
        figures = made_up(rng)
        # Two files share each survey, and so each holds totals for rows of the other.
        halves = {key: rng.choice("ab") for key in figures}
        for half in "ab":
            own = {key: figure for key, figure in figures.items() if halves[key] == half}
            files.append(written(rng, survey + half, laid_out(rng, survey, own)))
        for key, (value, flag) in figures.items():
            scaled = round(value * INDICATORS[key.indicator][2], 9)
            wanted[survey, *key] = (-1 if flag == "too_few" else scaled, flag)
    db.load(files)
    assert db.sql("select sum(row_count) from source_contents").iloc[0, 0] == len(wanted)

    found = {}
    for indicator, *by in product(
        INDICATORS, ("", "region", "district"), ("", "residence"), ("", "caste")
    ):
        rows = db.get(indicator, by=list(filter(None, by))).fillna({"value": -1, "flag": ""})
        labels = rows.reindex(columns=["survey", *Key._fields], fill_value="all").to_numpy()
        for key, value, flag in zip(labels, rows["value"], rows["flag"], strict=True):
            found[tuple(key)] = (round(value, 9), flag)
    assert found == wanted


def test_a_row_is_left_out_only_for_a_total_of_its_own():
    rng = random.Random(SEED)
    names = list(Key._fields[1:])
    for _ in range(10):
        keys = {key[1:] for key in made_up(rng) if rng.random() < 0.3}
        rows = pd.DataFrame(sorted(keys), columns=names).assign(survey="S")
        for by, asked in (([], 0), (["district"], 2)):
            own = {key for key in keys if "all" not in key[:asked]}
            widest = {k for k in own if not any(stands_for(total, k) for total in own - {k})}
            shown = set(map(tuple, broken_down(rows, by)[0][names].to_numpy()))
            assert shown & own == widest


def stands_for(total, key):
    return all(whole in ("all", label) for whole, label in zip(total, key, strict=True))
