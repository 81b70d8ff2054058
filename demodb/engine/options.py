"""Options of analyses. One definition gives their validation, help and documentation."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from demodb.common.errors import DemodbError
from demodb.common.validation import explain
from demodb.survey.design import SingleCluster, Variance

T = TypeVar("T")


def _split(given: object) -> object:
    if isinstance(given, str):
        return [part.strip() for part in given.split(",") if part.strip()]
    return [given] if isinstance(given, int | float) else given


# A list from Python, or items joined by commas from the command line.
Several = Annotated[tuple[T, ...], BeforeValidator(_split)]


@dataclass(frozen=True)
class Formerly:
    """Annotates an option with its first name, and with the first spellings of today's values.

    Users may still type those, and runs are stored under them: SQL holds them, and a run
    supersedes only those that have the same text for their options.
    """

    name: str
    values: Mapping[str, str] = field(default_factory=dict)


class Chooses:
    """Annotates an option that says which figures to give, and changes none of them."""


class Described(NamedTuple):
    name: str
    values: str
    default: str
    description: str


class Options(BaseModel):
    """A field's docstring is its help. One that holds a Path is one of the run's inputs."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )

    @classmethod
    def parse(cls, given: Mapping[str, object]) -> Self:
        try:
            return cls.model_validate(cls.respelled(given))
        except ValidationError as error:
            raise DemodbError(explain(error, cls, "option")) from error

    @classmethod
    def respelled(cls, given: Mapping[str, object]) -> dict[str, object]:
        """In today's names and values."""
        names = {cls._formerly(name).name: name for name in cls.model_fields}
        settings: dict[str, object] = {}
        typed: dict[str, str] = {}
        for key, value in given.items():
            name = names.get(key.replace("-", "_"), key.replace("-", "_"))
            values = {old: new for new, old in cls._formerly(name).values.items()}
            today = values.get(value, value) if isinstance(value, str) else value
            setting = f"{key}={as_typed(value)}"
            if as_typed(settings.setdefault(name, today)) != as_typed(today):
                raise DemodbError(
                    f"{typed[name]} and {setting} give one option two values. Set only {name}."
                )
            typed[name] = setting
        return settings

    @classmethod
    def _formerly(cls, name: str) -> Formerly:
        notes = cls.model_fields[name].metadata if name in cls.model_fields else []
        return next((note for note in notes if isinstance(note, Formerly)), Formerly(name))

    @classmethod
    def described(cls) -> list[Described]:
        """The analysis's own options first, then those that many share."""
        schemas = cls.model_json_schema()["properties"]
        shared = ["seed", "weighted", "as_published", *SurveyOptions.model_fields]
        names = sorted(cls.model_fields, key=lambda n: shared.index(n) if n in shared else -1)
        return [
            Described(
                name,
                _values(schemas[name]),
                "" if schemas[name].get("default") is None else as_typed(schemas[name]["default"]),
                cls._description(name),
            )
            for name in names
        ]

    @classmethod
    def _description(cls, name: str) -> str:
        return " ".join((cls.model_fields[name].description or "").split())

    def stored(self, changed_only: bool = False) -> dict[str, Any]:
        """As a run records them, which is in their first spellings."""
        stored = {}
        for name, value in self.model_dump(mode="json", exclude_defaults=changed_only).items():
            first = self._formerly(name)
            stored[first.name] = first.values.get(value, value) if isinstance(value, str) else value
        return stored

    def changed(self) -> str:
        """The text of `runs.options`: those that differ from their defaults."""
        values = sorted(self.stored(changed_only=True).items())
        return " ".join(f"{name}={as_typed(value)}" for name, value in values)

    def basis(self) -> str | None:
        """The same without those that only choose figures, if it has any such."""
        fields = type(self).model_fields.items()
        defaults = {name: own.default for name, own in fields if Chooses in own.metadata}
        return self.model_copy(update=defaults).changed() if defaults else None

    def files(self) -> list[Path]:
        return [value for _, value in self if isinstance(value, Path)]


def _two_labels(labels: tuple[str, ...]) -> tuple[str, ...]:
    if labels and not len(labels) == len({label.casefold() for label in labels}) == 2:
        raise ValueError("takes two different labels, as in compare=urban,rural")
    return labels


class SurveyOptions(Options):
    variance: Annotated[
        Variance, BeforeValidator(lambda given: "linearised" if given == "linearized" else given)
    ] = "linearised"
    """How standard errors are estimated. `linearised` uses Taylor linearisation within strata.
    `jackknife` follows DHS reports: it drops each of a group's clusters in turn and ignores strata.
    A census with replicate weights uses those, unless you choose `jackknife` or set `strata`."""
    strata: Several[str] = ()
    """The columns or source variables that define the strata, in place of the survey's own, such as
    v023 or region,residence. Use `none` for a single stratum."""
    single_cluster: SingleCluster = "centre"
    """How a stratum with only one cluster contributes to the variance. `centre` centres it on the
    overall mean, `certainty` makes it contribute nothing, and `average` gives it the average
    contribution of the other strata."""
    compare: Annotated[Several[str], AfterValidator(_two_labels)] = ()
    """Two groups of --by, or two surveys, to compare, such as urban,rural. Each estimate then gets
    a difference (the first minus the second), with its standard error and p-value."""


class Seeded(Options):
    seed: int = Field(1, ge=0, le=2**32)
    """Random seed for simulation and resampling. The same seed gives the same results."""


class Weighted(Options):
    weighted: bool = True
    """Whether to use the survey weights. With `false`, every record has the same weight."""


class Published(Options):
    """The options of a paper, which says in `as_published_help` what that option drops."""

    as_published_help: ClassVar[str]
    # What that option sets, and so cannot go without.
    as_published_implies: ClassVar[Mapping[str, object]] = {}
    as_published: bool = False
    """By default, demodb runs a paper's method with survey weights, design-based intervals and
    corrections. With `as_published=true`, it computes the estimates as the paper did, although
    most methods still give design-based standard errors."""

    @classmethod
    def _description(cls, name: str) -> str:
        shared = super()._description(name)
        return f"{shared} {cls.as_published_help}" if name == "as_published" else shared

    @model_validator(mode="before")
    @classmethod
    def _with_implied(cls, given: dict[str, object]) -> dict[str, object]:
        # The option's own check says what is wrong with any other value.
        with suppress(ValidationError):
            if TypeAdapter(bool).validate_python(given.get("as_published", False)):
                return {**cls.as_published_implies, **given}
        return given

    @model_validator(mode="after")
    def _keeps_to_the_implied(self) -> Self:
        for name, implied in self.as_published_implies.items():
            if self.as_published and (value := getattr(self, name)) != implied:
                raise ValueError(f"as_published=true cannot go with {name}={as_typed(value)}")
        return self

    def stored(self, changed_only: bool = False) -> dict[str, Any]:
        stored = super().stored(changed_only)
        # It goes without saying, and runs from before the option existed do not say it.
        if changed_only and self.as_published and "weighted" in self.as_published_implies:
            del stored["weighted"]
        return stored


class PublishedUnweighted(Published, Weighted):
    """The options of a paper that used no weights, where demodb does by default."""

    as_published_implies: ClassVar[Mapping[str, object]] = {"weighted": False}


def as_typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(as_typed, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _values(schema: Mapping[str, Any]) -> str:
    if "anyOf" in schema:
        return "|".join(_values(part) for part in schema["anyOf"] if part.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return "|".join(map(as_typed, schema.get("enum") or [schema["const"]]))
    if schema.get("type") == "array":
        return f"{_values(schema.get('items', {}))},..."
    words = {"boolean": "true|false", "integer": "INTEGER", "number": "NUMBER"}
    return words.get(
        schema.get("type", ""), "FILE" if "path" in schema.get("format", "") else "TEXT"
    )
