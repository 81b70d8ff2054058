"""Fetches the variables that a fit turns out to need, and tries it again."""

from collections.abc import Callable
from typing import TypeVar

from demodb.engine.joins import Unfetched
from demodb.engine.question import Question
from demodb.store.store import Store
from demodb.store.surveys import read_surveys

T = TypeVar("T")


def with_variables(store: Store, question: Question, attempt: Callable[[], T]) -> T:
    """Within a batch. A file that must be read gives all that the question names of it at once."""
    while True:
        try:
            return attempt()
        except Unfetched as lack:
            from demodb.ingest.fetching import fetch_variables

            with store.write() as writer:
                names = question.names([read_surveys(writer.connection)[lack.survey]])
                read = fetch_variables(writer, lack.survey, lack.wanted, names, store.path.parent)
            if not read:
                raise
