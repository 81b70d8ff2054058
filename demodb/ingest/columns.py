"""The part of a recipe that says how one column is made."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from demodb.common.special_codes import CODE_RANGE
from demodb.ingest.recipe_model import Section

Value = str | bool | int | float
Names = Annotated[
    list[str],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    AfterValidator(lambda names: [name.lower() for name in names]),
]


class Column(Section):
    """Keys of `codes` and `missing` are a code, a range such as 10-19, or a text."""

    source: Names = Field([], alias="from")
    """The first of these that the file has."""
    sql: str | None = None
    """An expression over the other columns."""
    needs: list[str] = []
    """Entries without which `sql` gives only a part."""
    codes: dict[str, Value] = {}
    """The value for each code."""
    labels: Literal["lower", "title"] | None = None
    """Use the file's value labels, in this case, for codes not in `codes`."""
    expect: dict[str, str] = {}
    """How a word in each code's label starts: a|b."""
    about: str | None = None
    """How a word in the variable's label starts: a|b. If its label, or one that `expect` names,
    says otherwise, it is another question and is not read."""
    otherwise: dict[str, str] = {}
    """Expressions to try in turn where it is blank, each under its own words."""
    missing: dict[str, str] = {}
    """Codes to make NULL, each with its reason."""
    decimals: int = Field(0, ge=0, le=12)
    """Implied decimal places."""
    range: tuple[float, float] | None = None
    """Valid values, after scaling."""
    outside: str | None = None
    """Make values outside `range` NULL, and why."""
    text: bool = False
    """Read a helper column or own variable as text."""
    date: str | None = None
    """How dates are written, such as %d/%m/%Y. They become century months in a column whose name
    ends in _month, and otherwise days since 1970."""
    required: bool = False
    """Refuse a file in which it is absent or blank."""

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, given: object) -> object:
        return {"from": given} if isinstance(given, str | list) else given

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.source) == bool(self.sql):
            raise ValueError("give either `from` or `sql`")
        if self.sql and self.model_fields_set - {"sql", "required", "needs"}:
            raise ValueError("`sql` stands alone: read the variable into a helper column first")
        if self.date and (self.codes or self.labels or self.text or self.decimals):
            raise ValueError("`date` cannot go with `codes`, `labels`, `text` or `decimals`")
        return self

    @property
    def recodes(self) -> bool:
        """Whether its values differ from the file's codes, so that their labels do not apply."""
        return bool(self.codes or self.decimals or self.date)

    def contradicted(self, labels: Mapping[float, str]) -> tuple[float, str] | None:
        """The first code whose label is not what `expect` says, and the words expected."""
        for code, label in labels.items():
            if (words := str(look_up(self.expect, code) or "")) and not has_word(label, words):
                return code, words
        return None


def has_word(label: str, starts: str) -> bool:
    return bool(re.search(rf"\b({'|'.join(map(re.escape, starts.split('|')))})", label, re.I))


def look_up(
    table: dict[str, Value] | dict[str, str], value: float | str, label: str = ""
) -> Value | None:
    """The entry for a code or a text. An exact key comes first, then its label, then a range."""
    if isinstance(value, str):
        return next((v for key, v in table.items() if key.casefold() == value.casefold()), None)
    spans = [
        (float(match[2] or match[1]) - float(match[1]), entry)
        for key, entry in table.items()
        if (match := CODE_RANGE.fullmatch(key))
        and float(match[1]) <= value <= float(match[2] or match[1])
    ]
    if spans and label and (named := look_up(table, label)) is not None:
        spans.append((math.ulp(0), named))
    return min(spans, key=lambda span: span[0])[1] if spans else None
