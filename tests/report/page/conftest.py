"""The report, as a reader meets it: in a browser with no network."""

import csv
import os
import re
import shutil
from pathlib import Path

import pdfplumber
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

FIGURES = """row => [...row.cells].map(cell =>
    (cell.querySelector(".value, a") ?? cell.firstChild)?.textContent ?? "")"""


class Reader:
    """Does what a reader can, by what the page shows."""

    def __init__(self, page):
        self.page = page

    def find(self, text):
        self.page.fill("#search", text)
        self.page.press("#search", "Enter")
        return self

    def survey(self, name):
        self.page.select_option("#survey", name)
        return self

    def follow(self, words):
        self.page.get_by_role("link", name=words, exact=True).first.click()
        return self

    def text(self, selector="main"):
        return " ".join(" ".join(self.page.locator(selector).all_inner_texts()).split())

    def count(self, selector):
        return self.page.locator(selector).count()

    def unfold(self):
        for summary in self.page.locator("details:not(.fitting, .long) summary").all():
            summary.evaluate("own => own.click()")
        return self

    def table(self, title):
        titled = self.page.locator(f"table[aria-label^='{title}']")
        return self.page.locator(".table", has=titled).first

    def heads(self, title):
        return [
            " ".join(h.split()) for h in self.table(title).locator("thead th").all_inner_texts()
        ]

    def lines(self, title):
        """By its first cell, each line's other cells: a figure without its interval or marks."""
        rows = self.table(title).locator("tbody tr").evaluate_all(f"rows => rows.map({FIGURES})")
        return {first: rest for first, *rest in rows}

    def csv(self, table):
        with self.page.expect_download() as download:
            table.get_by_role("button", name="CSV").click()
        text = Path(download.value.path()).read_text("utf-8-sig")
        return list(csv.DictReader(text.splitlines()))

    def area(self, name):
        return self.page.locator(f".map a[aria-label^='{name}']")

    def code_names(self):
        return set(
            re.findall(r"\b[a-z]+_\w+|\bassr\b|all / all|undefined|NaN|\[object", self.text())
        )

    def faults(self):
        found = Axe().run(self.page).response["violations"]
        serious = [own for own in found if own["impact"] in ("serious", "critical")]
        return [(own["id"], own["nodes"][0]["html"]) for own in serious]

    def printed(self):
        """Each page's lines of text, less its foot; and the size of the smallest letter."""
        self.page.pdf(path="printed.pdf", format="A4")
        with pdfplumber.open("printed.pdf") as pdf:
            smallest = min(letter["size"] for page in pdf.pages for letter in page.chars)
            return [page.extract_text().splitlines()[:-1] for page in pdf.pages], smallest


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("DEMODB_REQUIRE_SHARED") else pytest.skip)("needs Chromium")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture
def read(browser):
    """`read(file)` opens a page. The test fails on any error in its console, or any request."""
    faults, contexts = [], []

    def opened(file, phone=False):
        screen = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
        contexts.append(browser.new_context(offline=True, **screen if phone else {}))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda m: faults.append(m.text) if m.type == "error" else None)
        page.on("request", lambda r: r.url.startswith(("file:", "blob:")) or faults.append(r.url))
        page.goto(Path(file).resolve().as_uri())
        return Reader(page)

    yield opened
    for context in contexts:
        context.close()
    assert faults == []
