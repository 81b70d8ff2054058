"""Fits that are not stored. On a small survey, storing a run takes several times as long."""

from contextlib import ExitStack
from types import SimpleNamespace

import pandas as pd
import pytest

from demodb.common.names import names
from demodb.engine.question import Question
from demodb.engine.registry import asked_for
from demodb.store.results import MEASURES, OPTIONAL
from demodb.store.store import Store
from demodb.store.surveys import read_surveys


class Unstored:
    """`fit` and `sql` as a Database has them."""

    def __init__(self, connection):
        self.connection = connection

    def sql(self, query, parameters=None):
        return self.connection.execute(query, parameters).df()

    def fit(self, name, survey=None, by=None, where=None, **given):
        question = Question.parse(asked_for(name), names(by), where, given)
        surveys = question.surveys(read_surveys(self.connection), names(survey))
        outputs = question.compute(self.connection, surveys)
        rows = outputs.estimates.to_pandas()
        dimensions = pd.DataFrame(map(dict, rows["dimensions"]), index=rows.index).fillna("all")
        kept = [name for name in ("survey", "indicator", *MEASURES, *OPTIONAL) if name in rows]
        return SimpleNamespace(
            estimates=rows[kept].join(dimensions), provenance={"notes": outputs.notes}
        )


@pytest.fixture
def unstored(tmp_path):
    """`unstored(db)` reads this test's database as it now is."""
    with ExitStack() as stack:
        yield lambda _: Unstored(stack.enter_context(Store(tmp_path / "demodb.duckdb").read()))


@pytest.fixture
def rounds(simulated_db, unstored):
    return unstored(simulated_db)


@pytest.fixture
def model_survey(model_db, unstored):
    return unstored(model_db)
