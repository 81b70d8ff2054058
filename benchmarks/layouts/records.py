"""A round's women, children and household members, under the names of its dictionaries."""

from pathlib import Path

import numpy as np

from benchmarks.layouts import codes, extremes, sample
from benchmarks.layouts.dictionary import Variable
from benchmarks.layouts.releases import Release, variables_read
from demodb.catalogue.entries import variables_of
from demodb.methods import growth
from demodb.simulation.births import add_births
from demodb.simulation.members import members_file
from demodb.simulation.population import MOST_BIRTHS, Population, Recode, blank_unless
from demodb.simulation.writing import TOPICS, simulate_round

Columns = dict[str, np.ndarray]
Dictionary = dict[str, Variable]

RECENT_MONTHS, RECENT_BIRTHS = 60, 6
SCORES = {70: "height_for_age", 71: "weight_for_age", 72: "weight_for_height", 73: "bmi_for_age"}


def simulate(release: Release, folder: Path, women: int, seed: int) -> dict[str, Columns]:
    """By kind of file. Missing values have their (m) codes."""
    dictionaries = {kind: release.dictionary(folder, kind) for kind in ("IR", "KR", "PR")}
    rng = np.random.default_rng([seed, release.number])
    file = _women(release, folder, women, seed)
    _add_answers(file.columns, rng)
    members = _members(file, seed)
    files = {"IR": file.columns, "KR": _children(file.columns, members), "PR": members}
    return {kind: _fitted(kind, files.pop(kind), dictionaries[kind], rng) for kind in dictionaries}


def _women(release: Release, folder: Path, women: int, seed: int) -> Recode:
    dictionary, places = release.dictionary(folder, "IR"), sample.real_places(release, folder)

    def marriages(file: Recode, population: Population, _: np.random.Generator) -> None:
        extremes.set_marriages(population, dictionary)

    def births(file: Recode, population: Population, _: np.random.Generator) -> None:
        extremes.set_births(file, population, dictionary)

    cut = TOPICS.index(add_births) + 1
    topics = (marriages, *TOPICS[:cut], births, *TOPICS[cut:])
    file = simulate_round(release.round(len(places), women), women, seed, topics=topics)
    sample.move(file, places, dictionary)
    extremes.set_calendars(file, dictionary)
    return file


def _add_answers(own: Columns, rng: np.random.Generator) -> None:
    """Those that follow from the simulated ones."""
    size = len(own["v008"])
    for month, year, date in (("v507", "v508", "v509"), ("v315", "v316", "v317")):
        own[month], own[year] = (own[date] - 1) % 12 + 1, 1900 + (own[date] - 1) // 12
    own["v015"] = np.ones(size)
    own["v602"] = np.array([0, 1, 1, 1, 2, 3, 4, 5])[own["v605"]]
    own["v624"] = own["v626"] = own["v626a"]
    own["v302a"] = np.where(np.strings.strip(own["vcal_1"], " 0BPT") == "", own["v302"] > 0, 2)
    own["v3a08d"] = blank_unless(own["v312"] == 0, own["v215"] == 994)
    own["v528"] = blank_unless(own["v502"] > 0, np.minimum(rng.geometric(0.06, size) - 1, 31))
    for method in range(1, 21):
        own[f"v304a_{method:02d}"] = np.full(size, 4 - extremes.method_type(method), np.int8)
        knows = own.get(f"v304_{method:02d}", 0) | (own["v312"] == method)
        own[f"v304_{method:02d}"] = knows.astype(np.int8)
    first_birth = np.full(size, np.nan)
    for index in range(1, MOST_BIRTHS + 1):
        born, died = own[f"b3_{index:02d}"], own[f"b7_{index:02d}"]
        first_birth = np.fmin(first_birth, born)
        # b19 counts days, so it is a month short until the day of birth comes round.
        months = np.maximum(own["v008"] - born - rng.integers(2, size=size), 0)
        for name, values in (
            ("bidx", blank_unless(born > 0, index)),
            ("bord", blank_unless(born > 0, own["v201"] - index + 1)),
            ("b6", np.select([died == 0, died < 24], [103, 200 + died], 300 + died // 12)),
            ("b19", months),
        ):
            own[f"{name}_{index:02d}"] = values.astype(np.float32)
    for index in range(1, RECENT_BIRTHS + 1):
        recent = own["v008"] - own[f"b3_{index:02d}"] < RECENT_MONTHS
        own[f"hidx_{index}"] = blank_unless(recent, index).astype(np.float32)
    own["v212"] = (first_birth - own["v011"]) // 12


def _members(women: Recode, seed: int) -> Columns:
    own = members_file(women, seed).columns
    home = np.cumsum(own["hvidx"] == 1) - 1
    # The simulator puts the woman on line 2. Whoever has her real line takes that instead.
    line, hers = own["hvidx"], women.columns["v003"][home]
    own["hvidx"] = np.select([line == 2, line == hers], [hers, 2], line)
    own["hv112"] = blank_unless(own["hv112"] > 0, hers)
    own["hv023"], own["shdistri"] = women.columns["v023"][home], own["shdist"]
    own["hv015"], own["hv116"] = np.ones(len(home)), own["hv115"]
    for name, hers in (("hv106", "v106"), ("hv108", "v133")):
        own[name] = np.where(line <= 2, women.columns[hers][home], 0)

    young, days = own["hc1"] >= 0, own["hc1a"]
    own["hc27"], own["hc32"] = blank_unless(young, own["hv104"]), own["hv008"] - own["hc1"]
    own["hc16"] = blank_unless(young, 1)
    own["hc17"] = np.clip(np.ceil(days - own["hc1"] * growth.DAYS_IN_MONTH), 1, 28)
    own["hc18"] = blank_unless(young, (own["hv008"] - 1) % 12 + 1)
    own["hc19"] = blank_unless(young, own["hv007"])
    measured = own["hc15"] > 0
    scores = growth.z_scores(
        growth.Measurements(
            male=own["hv104"] == 1,
            months=blank_unless(measured, days / growth.DAYS_IN_MONTH),
            kilograms=blank_unless(measured, own["hc2"] / 10),
            centimetres=blank_unless(measured, own["hc3"] / 10),
            lying=own["hc15"] == 1,
            standing=own["hc15"] == 2,
            oedema=np.zeros_like(measured),
        )
    )
    own |= {f"hc{number}": np.rint(100 * scores[name]) for number, name in SCORES.items()}
    return own


def _children(women: Columns, members: Columns) -> Columns:
    """A record for each recent birth. The living are the household file's young children."""

    def by_birth(name: str, digits: int) -> np.ndarray:
        return np.column_stack(
            [women[f"{name}_{n:0{digits}d}"] for n in range(1, RECENT_BIRTHS + 1)]
        )

    recent = women["v008"][:, None] - by_birth("b3", 2) < RECENT_MONTHS
    mother = np.nonzero(recent)[0]
    own = {name: values[mother] for name, values in women.items() if "_" not in name}
    for name, _, number in (column.partition("_") for column in women if column[0] in "bm"):
        if int(number) == 1:
            own[name] = by_birth(name, len(number))[recent]
    own["midx"] = own["hwidx"] = own["bidx"]
    young = members["hc1"] >= 0
    for name in (name for name in members if name.startswith("hc")):
        own[f"hw{name[2:]}"] = measure = np.full(len(mother), np.nan)
        measure[own["b5"] == 1] = members[name][young]
    return own


def _fitted(kind: str, own: Columns, dictionary: Dictionary, rng: np.random.Generator) -> Columns:
    """Only what the round filled, in its own codes, with all that recipe and catalogue name."""
    read = {variable.name for variable in variables_read(kind, dictionary)}
    ruled = variables_of()
    fitted = {"ssimul": own["ssimul"]}
    for variable in (variable for variable in dictionary.values() if variable.filled):
        if variable.name in (*read, *ruled) and not variable.is_text:
            for column in variable.columns:
                if column not in own:
                    own[column] = codes.any_answers(variable, _asked(column, own), rng)
        columns = {column: own[column] for column in variable.columns if column in own}
        if not variable.is_text:
            columns = {name: codes.within_codes(variable, v) for name, v in columns.items()}
            if variable.name in read and codes.is_reached(kind, variable):
                codes.reach_codes(variable, list(columns.values()))
        fitted |= columns
    return fitted


def _asked(column: str, own: Columns) -> np.ndarray:
    if "_" in column:
        born = own[f"b3_{int(column.partition('_')[2]):02d}"]
        return np.asarray(own["v008"] - born < RECENT_MONTHS)
    if column.startswith(("ha", "hb")):
        return np.asarray((own["hv105"] >= 15) & (own["hv104"] == (2 if column[1] == "a" else 1)))
    if column.startswith(("hc", "hw")):
        return np.asarray(own[f"{column[:2]}1"] >= 0)
    return np.ones(len(own["ssimul"]), bool)
