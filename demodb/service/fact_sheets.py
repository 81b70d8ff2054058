"""Sets estimates from a survey's records beside its published fact sheets."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from demodb.catalogue.entries import has_rule
from demodb.common.errors import DemodbError
from demodb.common.glossary import written_for
from demodb.common.resources import analysis_folders
from demodb.papers.judging import LAST_DIGIT, RECORDS, REPRODUCES, UNEXPLAINED
from demodb.papers.printed import Records
from demodb.papers.real_rounds import ROUND_NAMES, real_rounds

WEIGHTS = "The sheet may also use a state's own weights, or another release of the file."
RULE = "The definitions may differ, so compare `demodb list indicators` with the sheet's footnotes."
PUBLISHED = """
    SELECT indicator, region, value, rounding FROM preferred_tabulations
    WHERE survey = ? AND value IS NOT NULL AND cardinality(dimensions) = 0
        AND list_distinct([district, residence, education, wealth, sex, cohort, age]) = ['all']"""


def paired_surveys(database: Records) -> dict[str, str]:
    """For each survey with published figures, the survey that holds its women."""
    published = set(database.sql("SELECT DISTINCT survey FROM tabulation_cells")["survey"])
    own = {name: name for name in database.sql("SELECT DISTINCT survey FROM women")["survey"]}
    pairs = real_rounds(database, *ROUND_NAMES) | own
    return {sheets: records for sheets, records in sorted(pairs.items()) if sheets in published}


def beside_fact_sheets(database: Records) -> Iterator[dict[str, Any]]:
    glossaries = {name: written_for(name) for name in analysis_folders()}
    causes = {name: own["gap_cause"] for name, own in glossaries.items() if "gap_cause" in own}
    for sheets, survey in paired_surveys(database).items():
        published = database.sql(PUBLISHED, [sheets])
        compared: set[str] = set()
        for analysis, cause in (causes | {"indicators": RULE}).items():
            # The catalogue gives all that the analyses before it did not.
            rest = [name for name in published["indicator"].unique() if name not in compared]
            only: dict[str, Any] = (
                {"only": [*filter(has_rule, rest)]} if analysis == "indicators" else {}
            )
            if only and not only["only"]:
                continue
            try:
                estimates = database.fit(analysis, survey, by="region", **only).estimates
            except DemodbError:
                continue  # The survey did not collect what this analysis needs.
            compared |= set(estimates["indicator"])
            for row in _joined(estimates[estimates["survey"] == survey], published):
                gap = row["value"] - row["published"]
                agrees = abs(gap) <= row["rounding"]
                reason = f"The gap is {gap:+.3g}. {cause} {WEIGHTS}"
                yield {
                    "analysis": analysis,
                    "cell": f"{sheets}, {row['region']} | {row['indicator']}",
                    "printed": f"{row['published']:.6g}",
                    "computed": row["value"],
                    "tolerance": f"{row['rounding']:.3g}",
                    "status": REPRODUCES if agrees else UNEXPLAINED,
                    "reason": "" if agrees else reason,
                    "match": LAST_DIGIT if agrees else "",
                    "basis": RECORDS,
                }


def _joined(estimates: pd.DataFrame, published: pd.DataFrame) -> list[dict[Any, Any]]:
    others = estimates.loc[:, "indicator":"value"].drop(columns=["indicator", "region", "value"])
    whole = estimates[others.isin(["all", "observed"]).all(axis=1)].dropna(subset="value")
    renamed = published.rename(columns={"value": "published"}).fillna({"rounding": 0})
    return whole.merge(renamed, on=["indicator", "region"]).to_dict("records")
