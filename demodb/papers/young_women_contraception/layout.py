"""Tables 1 to 3 of the paper."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import method_chart, ratio_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import by_trait, pick, with_dimensions
from demodb.report.tables.layout import Table, percent_table
from demodb.report.tables.models import odds_table, prediction_table, term_tests
from demodb.store.results import ALL

USE = {"spacing_use": "spacing", "permanent_use": "permanent", "modern_use": "modern"}
MODELS = {"multinomial": "one multinomial logit", "binary": "two binary logits"}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    rows = with_dimensions(rows, "age", "method", "model", "term")
    use = pick(rows, "modern_use", "method_use", variable=ALL)
    use = use.assign(indicator="use", method=use["method"].replace(ALL, "any modern"))
    yield percent_table("Per cent using each method, by age", use, "age", errors=True)
    title = "Method mix: per cent of modern users, by age"
    yield percent_table(title, pick(rows, "method_mix"), "age")
    title = "Per cent using, by background"
    yield percent_table(title, by_trait(rows), USE, errors=True, sizes=True)
    for position, model in enumerate(_models(rows)):
        own = pick(rows, model=model)
        yield odds_table(f"Odds against no modern method: {MODELS[model]}", own)
        yield term_tests(own[own["term"].str.contains(":by ")])
        if position == 0:
            yield prediction_table(own)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    """Where both kinds of model were fitted they nearly agree, so the first is drawn."""
    yield from method_chart(rows)
    for model in _models(rows)[:1]:
        yield from ratio_chart(pick(rows, model=model), "Odds against no modern method")


def _models(rows: pd.DataFrame) -> list[str]:
    return [model for model in MODELS if len(pick(rows, model=model))]
