"""The page of results from records: their marks, their downloads, and what must stay out."""

import pytest

import demodb
from demodb.simulation.parameters import ROUNDS
from demodb.simulation.stata_files import write_stata
from demodb.simulation.writing import simulate_round
from tests.small_rounds import alter

HOSTILE = "=<img src=x onerror=document.title='ran'></script>"
OWN = """[large_family]
label = "Has four or more children"
records = "women"
numerator = "children_born >= 4"
"""


@demodb.estimator(sums={"one": "children_born >= 1", "two": "children_born >= 2"})
def progression(totals):
    """Share of mothers who go on to a second birth."""
    return {"parity_progression": totals["two"] / totals["one"]}


def build(folder):
    folder.mkdir()
    with demodb.open(folder / "d.duckdb") as db:
        for survey, name in ((ROUNDS[1], "earlier"), (ROUNDS[2], "later")):
            file = simulate_round(survey, 9000, seed=1)
            file.value_labels["v130"] = file.value_labels["v130"] | {2: HOSTILE}
            write_stata(file, folder / f"{name}.dta")
            db.load(folder / f"{name}.dta", survey=name)
        db.fit("fertility", ["earlier", "later"], by="region")
        db.fit("fertility", "later", by="religion", where="age < 49")
        db.fit("fertility", "later", by="district")
        db.fit("contraception", "later", by="wealth", compare="richest,poorest")
        db.fit(progression, "later", by="region")
        (folder / "own.toml").write_text(OWN)
        db.fit("indicators", "later", definitions=folder / "own.toml", only="large_family")
        db.fit("child-mortality", "later", where="region = 'Bihar'")
        db.fit("child-mortality", "later", where="region = 'Kerala' or region = 'Punjab'")
        write_stata(simulate_round(ROUNDS[1], 1000, seed=2), folder / "reissue.dta")
        db.load(folder / "reissue.dta", survey="earlier")
    db.report(folder / "report.html", title=HOSTILE)


@pytest.fixture(scope="module")
def folder(built_once):
    return built_once("report", build)


@pytest.fixture
def reader(read, folder):
    return read(folder / "report.html")


def stored(folder, run):
    return demodb.open(folder / "d.duckdb").run(run).estimates


def test_it_opens_with_the_key_figures_and_marks_what_needs_care(reader, folder):
    tfr = stored(folder, 3).query("indicator == 'tfr' and district == 'all'").value.item()
    assert reader.text(".cards .large").split()[0] == f"{tfr:.2f}"
    assert "earlier and later" in reader.text(".banner.simulated")
    assert "earlier.dta" in reader.text(".banner.stale")
    assert "stale" in reader.table("States").inner_text().lower()
    assert not reader.find("Contraception").count(".banner.stale")


def test_a_fit_with_a_filter_is_an_indicator_of_its_own(reader, folder):
    young = stored(folder, 2).query("indicator == 'tfr' and religion == 'all'").value.item()
    lines = reader.lines("Fertility")
    assert lines["Total fertility rate (only where age < 49)"][1] == f"{young:.2f}"
    assert "Total fertility rate" in lines


def test_an_indicator_gives_its_gap_by_wealth_and_says_what_it_lacks(reader, folder):
    rows = stored(folder, 4)
    gap = rows.query("indicator == 'difference' and of == 'modern_use'").iloc[0]
    reader.find("Uses a modern method")
    assert list(reader.lines("By wealth")) == ["Poorest", "Poorer", "Middle", "Richer", "Richest"]
    assert f"richest figure is {100 * abs(gap.value):.1f} percentage points" in reader.text()
    assert ("more than chance" in reader.text()) == (gap.ci_low * gap.ci_high > 0)
    assert "no figures by residence" in reader.text()


def test_a_users_estimator_is_a_study_and_an_indicator(reader, folder):
    kerala = stored(folder, 5).query("region == 'Kerala'").value.item()
    reader.find("Kerala").find("progression")
    assert "go on to a second birth" in reader.text(".question")
    assert f"was {kerala:.3f}" in reader.follow("Parity progression").text(".lead")


def test_a_users_own_indicator_has_its_own_words(reader, folder):
    share = stored(folder, 6).query("indicator == 'large_family'").value.item()
    assert reader.lines("Your own")["Has four or more children"][0] == f"{100 * share:.1f}"


def test_a_filtered_total_is_of_the_place_that_it_names_or_else_says_its_filter(reader, folder):
    bihar, both = (stored(folder, run).query("indicator == 'u5mr'").value.item() for run in (7, 8))
    assert "mortality" not in reader.text(".overview")
    reader.page.locator(".studies li", has_text="'Bihar'").get_by_role("link").click()
    said = reader.text(".findings")
    assert said.startswith("In Bihar") and f"{bihar:.1f} per 1,000" in said
    assert "no figures of this study for India" in reader.follow("India").text()
    reader.follow("Studies").page.locator(".studies li", has_text="'Punjab'").get_by_role(
        "link"
    ).click()
    said = reader.text(".findings")
    assert f"or region = 'Punjab', under-five mortality was {both:.1f}" in said


def test_a_study_states_the_comparison_that_was_asked_for(reader, folder):
    gap = stored(folder, 4).query("indicator == 'difference' and of == 'unmet_need'").value.item()
    said = reader.find("Contraception").text(".findings").replace("\u2212", "-")
    assert f"richest less poorest, was {100 * gap:.1f} percentage points" in said


def test_the_records_of_one_state_are_not_the_country(db, read, folder):
    db.load(folder / "later.dta")
    alter(db, "UPDATE women SET region = 'Kerala'")
    db.fit("fertility")
    db.report("r.html")
    reader = read("r.html")
    assert reader.text("h1") == "Kerala" and reader.count(".cards .large")
    assert not reader.follow("India").count(".cards .large")


def test_sorting_downloading_and_tracing(reader, folder):
    states = reader.find("Total fertility rate").table("Total fertility rate, from")
    states.get_by_role("button", name="later").click()
    shown = [figures[1] for figures in reader.lines("Total fertility rate, from").values()]
    saved = reader.csv(states)
    sizes = [float(line["later (simulated), births per woman"]) for line in saved]
    rows = stored(folder, 1).query("indicator == 'tfr' and survey == 'later' and region != 'all'")
    assert sizes == pytest.approx(sorted(rows.value), rel=1e-6)
    assert [text.strip("()") for text in shown] == [f"{size:.2f}" for size in sizes]
    states.locator("td .value").first.click()
    assert "later.dta" in reader.text("dialog[open]")


def test_labels_stay_text_on_the_page_and_in_its_downloads(reader):
    reader.find("Total fertility rate (only where")
    assert HOSTILE.lower() in reader.lines("By religion")
    assert reader.text("#title") == HOSTILE and reader.page.title().endswith(HOSTILE)
    assert not reader.count("img")
    saved = reader.csv(reader.table("By religion"))
    assert f"'{HOSTILE.lower()}" in [line["Religion"] for line in saved]


def test_small_cells_and_local_paths_are_not_in_the_file(reader, folder):
    rows = stored(folder, 3)
    thin = rows[(rows.indicator == "tfr") & rows.flag.str.contains("too_few")]
    kept = rows[(rows.indicator == "tfr") & (rows.district == "all")]
    text = (folder / "report.html").read_text()
    assert f"{kept.value.item():.7g}" in text
    assert len(thin) > 5 and not [value for value in thin.value if f"{value:.7g}" in text]
    assert str(folder) not in text
    reader.find(f"{thin.district.iloc[0]}, {thin.region.iloc[0]}")
    assert reader.lines("Fertility")["Total fertility rate"][0] == "*"
    assert "withheld" in reader.find("Total fertility rate").text(".lead")
