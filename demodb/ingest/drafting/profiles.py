"""What each variable of a file holds, and how a recipe might read it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from demodb.common.special_codes import NO_ANSWER, no_quantities
from demodb.common.suspect_codes import suspect_codes
from demodb.ingest.dates import read_date
from demodb.ingest.readers.records import Records, SourceVariable
from demodb.ingest.recoding import BLANKS, BOOLEANS, STATA_MISSING, code_text
from demodb.ingest.tables.numbers import AmbiguousNumberError

# The keys of one column of a recipe.
Entry = dict[str, object]

SUSPECTED = "suspected special code"
DATE_FORMS = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d.%m.%Y", "%d-%b-%Y")
MOST_WORDS_AMONG_NUMBERS = 5


@dataclass(frozen=True)
class Profile:
    """`numbers` and `words` are the distinct values."""

    name: str
    variable: SourceVariable
    numbers: list[float]
    words: list[str]
    zero_padded: bool
    has_blanks: bool
    unique: bool

    @cached_property
    def is_number(self) -> bool:
        """A few words among many numbers are taken for special codes."""
        few = len(self.words) <= MOST_WORDS_AMONG_NUMBERS and len(self.words) < len(self.numbers)
        no_answers = self.numbers and all(map(NO_ANSWER.fullmatch, self.words))
        return not self.zero_padded and bool(few or no_answers)

    @cached_property
    def missing(self) -> dict[str, str]:
        if not self.is_number:
            return {word: word.lower() for word in self.words if NO_ANSWER.fullmatch(word)}
        labels = self.variable.value_labels
        suspects = [code for code in suspect_codes(np.array(self.numbers)) if code not in labels]
        codes = no_quantities(self.variable.value_labels) | dict.fromkeys(suspects, SUSPECTED)
        numbered = {code_text(code): reason for code, reason in sorted(codes.items())}
        return numbered | dict.fromkeys(self.words, "not a number")

    @cached_property
    def answers(self) -> dict[str, str]:
        """Each value that is not missing, with its label or else its own text, in lower case."""
        labels = self.variable.value_labels
        texts = {code_text(code): labels.get(code, code_text(code)) for code in self.numbers}
        texts |= {word: word for word in self.words}
        return {key: text.strip().lower() for key, text in texts.items() if key not in self.missing}

    @cached_property
    def is_labelled(self) -> bool:
        labelled = set(map(code_text, self.variable.value_labels))
        return bool(self.answers) and self.answers.keys() <= labelled

    @cached_property
    def date_form(self) -> str | None:
        """The only way of writing dates that fits every value."""
        fits = [f for f in DATE_FORMS if all(read_date(w, f, True) for w in self.words)]
        iso = fits[:1] == [DATE_FORMS[0]]
        return fits[0] if self.words and not self.numbers and (iso or len(fits) == 1) else None

    def entry(self, **keys: object) -> Entry:
        return {"from": self.name, **keys} | ({"missing": self.missing} if self.missing else {})

    def as_variable(self) -> Entry:
        if self.answers and all(text in BOOLEANS for text in self.answers.values()):
            return self.entry(codes={key: BOOLEANS[text] for key, text in self.answers.items()})
        if self.is_labelled:
            return self.entry(labels="lower")
        return self.entry() if self.is_number else self.entry(text=True)


def read_profiles(records: Records, names: Sequence[str]) -> list[Profile]:
    """Reads the whole file, as a late row may hold a column's only word."""
    distinct: dict[str, list[pa.Array]] = {name: [] for name in names}
    count = 0
    for batch in records.batches(names):
        count += len(batch[names[0]])
        for name in names:
            distinct[name].append(batch[name].unique())
    return [
        _profile(records, name, pa.chunked_array(parts).unique().to_pylist(), count)
        for name, parts in distinct.items()
    ]


def _profile(records: Records, name: str, values: list[float | str | None], count: int) -> Profile:
    numbers, words, padded, blanks = set(), set(), False, False
    for value in values:
        text = "" if value is None else code_text(value).strip()
        if text.casefold() in BLANKS or STATA_MISSING.fullmatch(text):
            blanks = True
            continue
        padded |= bool(re.fullmatch(r"0\d+", text))
        try:
            number = records.numbers.parse(text) if isinstance(value, str) else value
        except AmbiguousNumberError:
            number = None
        if number is None:
            words.add(text)
        else:
            numbers.add(float(number))
    unique = len(values) == count and not blanks
    variable = records.variables[name]
    return Profile(name, variable, sorted(numbers), sorted(words), padded, blanks, unique)
