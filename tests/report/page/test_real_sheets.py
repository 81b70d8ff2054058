"""The page of NFHS's real fact sheets, beside DHS's model survey. Figures are the sheets' own."""

import re

import pytest

import demodb
from demodb.places.gazetteer import districts

SHEETS = (
    "NFHS-5-States.csv",
    "NFHS_5_India_Districts_Factsheet_Data.xls",
    "NFHS4-5_District_compiled_file.xlsx",
)
MP = "Madhya Pradesh"


@pytest.fixture(scope="module")
def folder(built_once, shared):
    def build(folder):
        folder.mkdir()
        with demodb.open(folder / "real.duckdb") as db:
            db.load([shared / "data/factsheets" / name for name in SHEETS])
            db.load(shared / "data/boundaries/india-districts-2019-734.json")
        db.report(folder / "brief.html", area="madhya pradesh")
        with db:
            db.load(shared / "data/dhs-model/converted/ZZIR62DT.converted.zip")
            db.fit("caesarean-births", "NFHS-5")
            db.fit("urban-rural-disparity", "NFHS-5")
            for name in ("fertility", "contraception", "child-mortality"):
                db.fit(name, "ZZ-2015")
            db.fit("change", indicator="anaemia")
            db.fit("smooth", "NFHS-5", indicator="stunted")
        db.report(folder / "real.html")

    return built_once("real-report", build)


@pytest.fixture
def real(read, folder):
    return read(folder / "real.html")


def test_the_page_is_small_enough_to_mail(folder):
    assert (folder / "real.html").stat().st_size < 10**7


def test_a_state_has_its_districts_on_a_map_and_every_table_names_its_area(real):
    real.survey("NFHS-5").find(MP)
    assert real.count(".map a") == 51 and real.area("Jhabua").count() == 1
    real.find("caesarean births").unfold()
    assert real.count(".map a") == 51
    tables = real.page.locator(".table").all()
    assert len(tables) > 3
    for table in tables:
        assert MP in table.locator("header").inner_text()
        assert all(MP in line["Table of"] for line in real.csv(table))
    assert "Kerala" not in real.text() and "R-squared" not in real.text()
    assert "R-squared" in real.follow("India").text()


def test_a_district_stands_beside_its_state_and_its_earlier_round(real):
    real.survey("NFHS-5").find("jhabua")
    assert real.heads("Family planning")[1:6] == [
        *("Jhabua NFHS-4", "Jhabua NFHS-5", "Change", f"{MP} NFHS-4", f"{MP} NFHS-5")
    ]
    modern = real.lines("Family planning")["Uses a modern method"]
    assert modern[:5] == ["10.4", "71.6", "+61.3", "49.6", "65.5"]
    assert real.lines("Maternal care")["Caesarean section"][:5] == [
        *("3.5", "7.0", "+3.5", "8.6", "12.1")
    ]
    first = real.text(".attention li:first-child")
    assert "Literate" in first and "38.6 per cent" in first and "lowest of 51 districts" in first
    assert "Alirajpur, Dhar, Ratlam" in real.text(".mapped") and "(Gujarat)" in real.text(".mapped")


def test_the_address_holds_the_choice(real):
    real.survey("NFHS-4").find("Jhabua").find("Uses a modern method")
    sent, seen = real.page.url, real.text()
    assert "Jhabua in NFHS-4 it was 10.4 per cent" in seen
    real.page.goto("about:blank")
    real.page.go_back()
    assert (real.text(), real.page.input_value("#survey")) == (seen, "NFHS-4")
    real.page.go_back()
    real.page.wait_for_selector("h1:text-is('Jhabua')")
    real.page.goto(sent.replace("jhabua", "nowhere"))
    real.page.wait_for_selector(".banner:has-text('nowhere')")
    assert "For India in NFHS-4" in real.text()


def test_another_country_is_in_no_trend_and_stands_in_for_no_state(real):
    real.find("Kerala").find("Total fertility rate")
    points = real.page.locator(".point").evaluate_all("all => all.map(own => own.ariaLabel)")
    assert sorted(re.sub(" births.*", "", point) for point in points) == [
        *("India: 2.0", "India: 2.2", "Kerala: 1.6", "Kerala: 1.8")
    ]
    real.find("Fertility")
    assert "There are no figures of this study for Kerala" in real.text()
    assert "4.7" not in real.text()
    assert "4.72 births per woman" in real.follow("DHS model country").text(".findings")


def test_a_new_district_says_that_the_earlier_round_has_no_figures(real):
    real.survey("NFHS-4").find("Agar Malwa")
    said = real.text(".nothing")
    assert "no figures for Agar Malwa in NFHS-4" in said and "formed from Shajapur" in said
    assert not real.count(".value")
    assert real.follow("NFHS-5").lines("Family planning")["Uses a modern method"][0] == "73.0"


@pytest.mark.parametrize(
    ("name", "figures"),
    [("Kargil", ["59.3", "41.6"]), ("Daman", ["28.8", "48.9"]), ("Leh", None), ("Diu", None)],
)
def test_a_district_that_changed_state_is_one_place_with_both_rounds(real, name, figures):
    real.page.fill("#search", name)
    offered = real.page.get_by_role("option").filter(has_text="District of").all_inner_texts()
    assert len([own for own in offered if re.match(rf"{name}\b", own)]) == 1
    real.page.get_by_role("option").filter(has_text="District of").first.click()
    modern = real.lines("Family planning")["Uses a modern method"][:2]
    assert all(map(float, modern)) and modern == (figures or modern)


def test_both_caesarean_maps_give_per_cent_and_flags_in_words(real):
    real.find(MP)
    for view in ("Caesarean births", "Caesarean section"):
        real.find(view).area("Jhabua").hover()
        assert real.text("#tip").startswith(f"Jhabua, {MP} 7.0 per cent")
        assert "flag" not in real.text("#tip") and "_" not in real.text("#tip")
    real.find("Stunted").area("Jabalpur").hover()
    assert "18.0 per cent" in real.text("#tip") and "Small sample" in real.text("#tip")


def test_a_number_in_a_table_opens_its_source(real):
    real.find(MP).find("Caesarean births").unfold()
    real.table("Caesarean section; ").get_by_role("button", name="Show all").click()
    line = real.table("Caesarean section; ").locator("tr", has_text="Jhabua")
    line.get_by_role("button", name="7.0", exact=True).first.click()
    told = real.text("dialog")
    assert "7.0 per cent" in told and f"Jhabua, {MP} · NFHS-5" in told
    assert "caesarean-births" in told and SHEETS[2] in told
    real.page.keyboard.press("Escape")
    real.follow("Place").find("Jhabua").page.get_by_role("button", name="10.4").first.click()
    assert re.search(r"As published .* Row \d+ SHA-256 \w{64}", real.text("dialog"))


def test_smoothed_figures_are_marked_and_never_take_the_place_of_direct_ones(real, folder):
    rows = demodb.open(folder / "real.duckdb").get("stunted", "NFHS-5", by="district")
    own = rows[rows.district == "Jhabua"].set_index("model").value
    direct, smoothed = (f"{100 * own[model]:.1f}" for model in ("observed", "smoothed"))
    assert direct == "49.3" != smoothed
    real.find("Jhabua").find("Stunted")
    assert real.lines("Stunted, from")["Jhabua"][1] == direct
    assert f"A model puts it at {smoothed} per cent smoothed" in real.text(".lead")
    assert real.follow("Smoothed").lines("Stunted, smoothed")["Jhabua"][1] == smoothed
    assert "smoothed" in real.text(".map h3")


def test_the_pages_verdicts_on_change_are_those_of_a_fit(real, folder):
    rows = demodb.open(folder / "real.duckdb").run(6).estimates.set_index(["district", "region"])
    p = rows[rows.indicator == "p_value"].value
    saved = real.csv(real.find("Anaemic women").follow("Districts").table("Anaemic women"))
    verdicts = {line["District"]: line["Change: verdict"] for line in saved}
    # Near the line, Newcombe's interval and Wald's test may differ.
    plain = p[(p < 0.04) | (p > 0.06)]
    agreed = [
        verdicts[name].startswith("clear") == (chance < 0.05)
        for (district, region), chance in plain.items()
        if (name := f"{district}, {region}") in verdicts
    ]
    assert len(agreed) > 500 and all(agreed)
    q = rows[rows.indicator == "q_value"].value
    rose = ((q < 0.05) & (rows[rows.indicator == "difference"].value[q.index] > 0)).sum()
    assert f"{rose} are clearly above 0" in real.find("Change between rounds").text(".findings")


def test_on_a_phone_a_tap_gives_name_and_value_and_labels_stay(read, folder):
    phone = read(folder / "real.html", phone=True).survey("NFHS-5").find("Jhabua")
    assert phone.page.locator("#survey").bounding_box()["width"] > 200
    assert phone.page.evaluate("document.documentElement.scrollWidth") == 390
    table = phone.table("Family planning")
    label = table.locator("tbody th").first
    left = label.bounding_box()["x"]
    assert table.locator(".scroll").evaluate("own => (own.scrollLeft = 999, own.scrollLeft)") > 100
    assert label.bounding_box()["x"] == left

    phone.find("Uses a modern method").area("Dhar").tap()
    assert f"Dhar, {MP} 75.5 per cent" in phone.text("#tip") and "jhabua" in phone.page.url
    phone.area("Dhar").tap()
    assert "For Dhar in NFHS-5" in phone.text(".lead")
    phone.page.locator(".point[aria-label*='75.5']").tap()
    assert "75.5 per cent" in phone.text("dialog") and "Dhar" in phone.text("dialog")
    assert phone.page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_keyboard_reaches_a_point_the_map_and_a_tables_number(real):
    keys = real.page.keyboard

    def tab_to(selector):
        for _ in range(40):
            keys.press("Tab")
            if real.page.evaluate("own => document.activeElement.matches(own)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#search")
    keys.type("madhya")
    keys.press("Enter")
    real.find("Uses a modern method")
    tab_to(".point")
    keys.press("ArrowRight")
    assert f"{MP} 65.5 per cent" in real.text("#tip")
    keys.press("Enter")
    assert "NFHS-5-States.csv" in real.text("dialog[open]")
    keys.press("Escape")
    tab_to(".map a")
    keys.type("j")
    keys.press("ArrowDown")
    assert f"Jhabua, {MP} 71.6 per cent" in real.text("#tip")
    keys.press("Enter")
    assert "For Jhabua" in real.text(".lead")
    tab_to("td .value")
    keys.press("Enter")
    assert "Indore" in real.text("dialog[open]")


def test_axe_finds_no_serious_fault(real, read, folder):
    assert real.find("Goa").faults() == []
    assert real.find("Stunted").faults() == []
    assert real.find("Caesarean births").unfold().faults() == []
    real.page.fill("#search", "kar")
    assert real.faults() == []
    real.page.keyboard.press("Escape")
    real.page.locator(".value").first.click()
    assert real.faults() == []
    assert read(folder / "real.html", phone=True).find("Goa").find("Stunted").faults() == []


def test_a_brief_from_the_sheets_alone_prints_every_district_under_its_heads(read, folder):
    brief = read(folder / "brief.html")
    assert brief.text("h1") == MP and "4th highest of 36" in brief.text()
    pages, smallest = brief.printed()
    assert smallest >= 7 and "What deserves attention" in pages[0]
    shown = brief.lines(f"Districts of {MP}")
    known = [own for own in districts().values() if own.region == MP and (own.formed or 0) < 2019]
    assert shown.keys() == {MP, *(own.district for own in known)}
    for name, figures in shown.items():
        ending = " ".join(figures[:6])
        (page,) = (own for own in pages if any(ending in line for line in own))
        assert any(line.startswith(name.split()[0]) and ending in line for line in page)
        assert any(line.startswith("District per cent") for line in page)
    titles = set(brief.page.locator("h2, .table h3").all_inner_texts())
    assert not titles & {line for page in pages for line in page[-2:]}
    assert "Districts" not in brief.follow("India").text()


def test_a_ranked_table_prints_whole_though_the_screen_shows_its_start(real):
    real.find("Uttar Pradesh").find("Stunted")
    assert real.page.locator("tbody tr:visible").count() < 30
    lines = real.lines("Stunted, from")
    text = " ".join(line for page in real.printed()[0] for line in page)
    assert len(lines) == 75 and all(
        f" {rank} {value}" in text for rank, value, *_ in lines.values()
    )
