"""The page that `demodb demo` writes, with every paper in it."""

import re

import pytest

import demodb
from demodb.common.glossary import GLOSSARY, read_toml
from demodb.common.resources import analysis_folders

SIMULATED, STERILIZATION = "simulated-NFHS-3", "Sterilization by age"


@pytest.fixture
def demo(read, demo_folder):
    return read(demo_folder / "demodb-demo.html")


def test_a_census_of_one_state_shows_its_districts_and_is_no_other_states(demo):
    demo.survey("Census-2011").find("Madhya Pradesh")
    assert len(demo.lines("Districts of Madhya Pradesh")) == 1 + 50
    demo.find("Child mortality in small areas")
    assert "Among 50 districts" in demo.text(".findings")
    demo.find("Kerala")
    assert "no figures of this study for Kerala in Census-2011" in demo.text()
    assert not demo.count(".value")
    assert not demo.follow("Place").count(".value")


def test_a_survey_names_each_study_that_has_no_figures_in_it(demo):
    demo.survey("NFHS-5")
    with_figures = demo.page.locator(".studies h3").all_inner_texts()
    assert with_figures == ["Urban and rural contraceptive use", "Caesarean births"]
    assert "no figures for India in NFHS-5" in demo.text(".absent-studies")
    assert demo.count(".absent-studies a") == 17
    demo.page.locator(".absent-studies a", has_text=STERILIZATION).click()
    assert SIMULATED in demo.text(".findings")


def test_a_state_points_to_its_zone_and_the_zone_to_its_states(demo):
    demo.survey(SIMULATED).find("Kerala")
    assert "no figures for Kerala in simulated-NFHS-3" in demo.text(".nothing")
    assert "For the South zone, and not for Kerala" in demo.text(".studies")
    assert "In the South zone" in demo.follow(STERILIZATION).text(".findings")
    assert demo.follow("Place").follow("Kerala").text("h1") == "Kerala"


def test_sterilization_states_its_result_defines_its_terms_and_sets_rounds_together(
    demo, demo_folder
):
    rows = demodb.open(demo_folder / "demodb.duckdb").get("tra", by="zone")
    tra = rows.query("zone == 'South' and model == 'observed'").set_index("survey").value
    demo.survey(SIMULATED).find("South").find(STERILIZATION)
    assert f"was {tra[SIMULATED]:.1f} years" in demo.text(".findings")
    assert f"clear rise from {tra['simulated-NFHS-2']:.1f} years" in demo.text(".findings")
    assert demo.count(".chart") == 1 and demo.count(".chart .line") == 3
    assert demo.text(".legend") == "simulated-NFHS-1 simulated-NFHS-2 simulated-NFHS-3"
    assert demo.text(".chart h3") == "Women sterilized by the end of each age"
    terms = demo.unfold().text(".terms")
    for defined in (r"\(TRA\) Total", r"\(PRA\) Potential", r"\(R\) The share", "Cohort Women"):
        assert re.search(defined, terms)
    assert "SIMULATED" in demo.text(".banner") and demo.code_names() == set()
    assert "India" in demo.follow("India").unfold().lines("Ever sterilized")


def test_every_study_has_a_question_findings_and_one_chart_and_no_code_names(demo):
    demo.follow("Studies")
    links = demo.page.locator("main a").evaluate_all("all => all.map(own => own.href)")
    assert len(links) == 19
    for link in links:
        demo.page.goto("about:blank")
        demo.page.goto(link)
        assert demo.text(".question").endswith("?") and demo.count(".findings .value"), link
        assert demo.count("section > .chart, section > .table, section > .beside") == 1, link
        assert demo.unfold().code_names() == set(), link


def test_every_shipped_analysis_declares_a_study_of_its_own_indicators():
    from demodb.engine.registry import find_analysis

    for name, folder in analysis_folders().items():
        study = read_toml(folder / GLOSSARY)["study"]
        parts = [*study.get("figures", ()), study.get("chart", {})]
        named = {part["indicator"] for part in parts if "indicator" in part}
        assert study["question"].endswith("?") and named <= set(find_analysis(name).indicators)


def test_real_and_simulated_rounds_never_share_a_trend(demo):
    demo.survey(SIMULATED).find("Uses a modern method")
    assert demo.count(".point") == 3 and "SIMULATED" in demo.text(".banner")
    demo.survey("NFHS-5").follow("Place")
    assert not demo.count(".banner") and "simulated" not in demo.text(".overview, .table")


def test_a_study_prints_at_once_with_its_chart_and_whole_tables_under_their_heads(demo):
    demo.find(STERILIZATION)
    pages, smallest = demo.printed()
    assert smallest >= 7
    assert "Women sterilized by the end of each age" in pages[0] and "20 25 30" in " ".join(
        pages[0]
    )
    figure = re.compile(r"(zone|India|Northeast|Central) simulated.* \d+\.\d")
    for page in pages:
        if lines := [at for at, line in enumerate(page) if figure.search(line)]:
            assert any(line.startswith("Area Survey") for line in page[: lines[0]])
    text = " ".join(line for page in pages for line in page)
    table = demo.unfold().table("Ever sterilized").locator("tbody tr")
    lines = table.evaluate_all(
        "all => all.map(row => [...row.querySelectorAll('.value')].map(own => own.textContent))"
    )
    assert len(lines) == 7 * 3 * 4 and all(" ".join(line) in text for line in lines)
    assert "2,856 lines. Not printed" in text
    titles = demo.page.locator("h2, summary h3").all_inner_texts()
    assert not [page[-1] for page in pages if any(page[-1].startswith(t[:30]) for t in titles)]


def test_axe_finds_no_serious_fault(demo):
    assert demo.faults() == []
    assert demo.follow("Indicators").faults() == []
    assert demo.survey(SIMULATED).find("South").find(STERILIZATION).unfold().faults() == []
