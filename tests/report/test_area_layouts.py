"""The tables and charts of the analyses of areas, on the papers' inputs and on parts of them."""

from pathlib import Path

import pandas as pd
import pytest

from demodb import simulation
from demodb.papers.printed import printed_path
from demodb.report.charts import charts_of
from demodb.report.tables import tables_of
from demodb.store.results import dimensions_of

RUNS = {
    "brass": (Path(simulation.__file__).with_name("panama-1976.csv"), {}, "71.8"),
    "small-area-mortality": ("table-2", {"old_level": 97, "level": 54}, "SCRM"),
    "urban-rural-disparity": ("table-a1", {"where": "region in ('all', 'Goa')"}, "3.765"),
    "caesarean-births": ("fact-sheets", {"draws": 10}, "0.734***"),
}


@pytest.mark.parametrize("analysis", RUNS)
def test_the_papers_figures_show_and_any_part_can_be_drawn(db, analysis):
    file, options, figure = RUNS[analysis]
    with db:
        db.load(file if isinstance(file, Path) else printed_path(analysis, file))
        rows = db.fit(analysis, **options).estimates
    assert not rows.duplicated(["survey", "indicator", *dimensions_of(rows)]).any()
    assert any(figure in table.cells.to_csv() for table in tables_of(analysis, rows))
    assert charts_of(analysis, rows)

    parts = [rows[rows.indicator == name] for name in rows.indicator.unique()[:3]]
    for name in {"survey", "region", "district"} & set(rows):
        parts += [rows[rows[name] == rows[name].iloc[end]] for end in (0, -1)]
    for part in parts:
        part = part.drop(
            columns=[name for name in dimensions_of(part) if (part[name] == "all").all()]
        )
        tables = tables_of(analysis, part)
        assert all(len(table.cells) for table in tables)
        # Only a lone indicator may be one that no table shows.
        assert tables or part.indicator.nunique() == 1
        assert all(chart["title"] for chart in charts_of(analysis, part))


def test_a_change_says_once_that_every_area_is_of_a_part_of_the_survey():
    flag = "part_of_survey (urban)"
    values = {"earlier": 1.0, "later": 2.0, "difference": 1.0, "q_value": 0.01}
    rows = pd.DataFrame(
        {"survey": "A + B", "indicator": name, "region": region, "of": "tfr", "value": value}
        for region in ("north", "south")
        for name, value in values.items()
    ).assign(se=0.1, ci_low=0.0, ci_high=2.0, n=99, flag=flag)
    rises, summary = tables_of("change", rows)
    assert "flag" not in rises.cells
    assert summary.note.endswith(f"Flagged on every line: {flag}.")
