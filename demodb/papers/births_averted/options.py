"""The options of `births-averted`."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import field_validator, model_validator

from demodb.engine.episodes import CalendarOptions
from demodb.engine.input_tables import SHARES, Range, age_span
from demodb.engine.options import Published, Several
from demodb.methods.fertility import AGE_GROUPS
from demodb.papers.births_averted import paper

STARTING, HAZARDS = Range(0, 1, above=True), Range(0, 12)
PAPER_YEARS, MOST_YEARS = 5, 35
ALIASES = {
    **dict.fromkeys(("tubectomy", "female sterilisation"), "female sterilization"),
    **dict.fromkeys(("vasectomy", "male sterilisation"), "male sterilization"),
    **dict.fromkeys(("iucd", "iuds"), "iud"),
    **dict.fromkeys(("pills", "orals"), "pill"),
    **dict.fromkeys(("injectables", "injections"), "injectable"),
    "sterilisation": paper.STERILIZATION,
    "condoms": "condom",
    "implants": "implant",
}
Starting = Annotated[float, STARTING]
Hazard = Annotated[float, HAZARDS]


def method_name(text: str) -> str:
    name = " ".join(text.lower().replace("_", " ").split())
    return ALIASES.get(name, name)


def is_sterilization(method: str) -> bool:
    return method.removeprefix("fe").removeprefix("male ") == paper.STERILIZATION


def age_group_of(first: int, last: int) -> int | None:
    """The index of the five-year group that holds these ages."""
    return first // 5 - 3 if first // 5 == last // 5 else None


class BirthsAvertedOptions(CalendarOptions, Published):
    method: Several[str] = ()
    """Methods such as sterilization, iud or pill. By default the paper's seven curves; with a
    survey, sterilization and each method with 125 episodes of use."""
    a: Several[Starting] = ()
    """The share of acceptors who really start: one, or one for each method."""
    r: Several[Hazard] = ()
    """The yearly hazard of stopping: one, or one for each method."""
    age: Several[str] = ()
    """The wife's age groups at acceptance, such as 25-29. By default, all."""
    years: int | Literal["lifetime"] = PAPER_YEARS
    """The horizon in years after acceptance, or lifetime."""
    base: Several[str] = ("30-34", "35-39")
    """The ages of the sterilizations to compare with."""
    sterilization_a: Starting = paper.CURVES[paper.STERILIZATION][0]
    """The share of operations that work."""
    sterilization_r: Hazard = paper.CURVES[paper.STERILIZATION][1]
    """The yearly hazard that a sterilized couple's marriage ends."""
    fertility: Literal["henry", "calendar"] = "henry"
    """Natural fertility: the paper's schedule, or that of the survey's wives in months when they
    used no method."""
    fertility_scale: Annotated[float, Range(0, 2, above=True)] = 1
    """Multiplies natural fertility, to see how much rests on its level."""
    sterile: Literal["declared", "unmet-need"] = "declared"
    """A survey's sterile wives: those who say so, or the wider infecund class of unmet need."""
    schedule: Path | None = None
    """A table by age group that overrides any of natural_fertility, sterile and married_women."""
    acceptors: Path | None = None
    """A table of acceptors by year, age and method, for programme totals. It may also have a, r,
    substitution and cyp."""
    substitution: Annotated[float, SHARES] = 0
    """The share of those acceptors who would have used a method anyway."""
    population: Annotated[float, Range(1)] | None = None
    """People in the programme's area, for its effect on the birth rate."""
    sterilization_cyp: Annotated[float, Range(0, MOST_YEARS)] | None = None
    """Couple-years of protection for an operation: 10, or 13 with a survey of India, Nepal or
    Bangladesh."""
    as_published_help = "No weights, and potential fertility always starts at a whole number."

    @field_validator("method")
    @classmethod
    def _are_names(cls, methods: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(map(method_name, methods))
        if len(set(names)) < len(names) or "all" in names:
            raise ValueError("should name each method once; leave it out for all of them")
        return names

    @field_validator("age", "base")
    @classmethod
    def _are_age_groups(cls, ages: tuple[str, ...]) -> tuple[str, ...]:
        groups = [age_group_of(*span) if (span := age_span(age)) else None for age in ages]
        if None in groups:
            raise ValueError("should be five-year groups from 15-19 to 45-49, or ages within them")
        return tuple(age for group, age in enumerate(AGE_GROUPS) if group in groups)

    @field_validator("years", mode="before")
    @classmethod
    def _is_a_horizon(cls, years: object) -> object:
        if str(years) not in ("lifetime", *map(str, range(1, MOST_YEARS + 1))):
            raise ValueError(f"should be a whole number from 1 to {MOST_YEARS}, or lifetime")
        return years

    @model_validator(mode="after")
    def _are_consistent(self) -> Self:
        count = len(self.method) or max(len(self.a), len(self.r))
        if {len(self.a), len(self.r)} - {0, 1, count}:
            raise ValueError("a and r should each have one value, or one for every method")
        if not self.base:
            raise ValueError("base should name an age group from 15-19 to 45-49")
        if not self.acceptors and (self.substitution or self.population):
            raise ValueError("substitution and population need a table: add acceptors=FILE")
        return self
