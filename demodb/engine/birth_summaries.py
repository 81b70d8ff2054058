"""Women, children ever born and children dead by mother's age, from records or tabulations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from demodb.common.errors import DemodbError
from demodb.engine.cells import Cells, Domain
from demodb.engine.options import Formerly
from demodb.engine.request import Request
from demodb.engine.results import Rows
from demodb.engine.sample import Groups, Sample
from demodb.engine.tabulated import TABLE, SourceOptions, TabulatedGroup, flags_of, read_tabulated
from demodb.methods.brass import Family
from demodb.methods.fertility import AGE_GROUPS
from demodb.store.results import ALL
from demodb.store.surveys import Survey
from demodb.survey.arrays import Array, Booleans, Integers

VIEW = "rule_birth_summaries"
COUNTS = ("women", "children_born", "children_surviving", "children_dead")
# DHS withholds a mortality rate that rests on fewer children.
WITHHELD_UNDER_CHILDREN = 250
SUMS = ("women", "born", "dead", "children")
SEXES = ("male", "female")


class HistoryOptions(SourceOptions):
    life_table: Annotated[Family, Formerly("family")] = "west"
    """The family of Coale-Demeny model life tables."""
    date: float | None = Field(None, ge=1800, le=2200)
    """The date of data collection as a decimal year, such as 2011.2, from which reference dates are
    counted back. By default, it is the middle of fieldwork, or the middle of the year in a table's
    name."""

    def check_date(self, surveys: Sequence[Survey]) -> None:
        if self.date and len(surveys) > 1:
            raise DemodbError("The option date is that of one survey. Choose it with --survey.")

    def date_of(self, survey: Survey) -> float | None:
        if self.date is not None or survey.first_interview is None:
            return self.date
        months = survey.first_interview + (survey.last_interview or survey.first_interview)
        return 1900 + (months - 1) / 24


@dataclass(frozen=True)
class Histories:
    """One group's counts by the seven ages of mother. `children` is unweighted."""

    rows: Rows
    women: Array
    born: Array
    dead: Array
    children: Array
    # From records: its clusters, and the first three in each of them.
    clusters: Integers | None = None
    by_cluster: Sequence[Array] = ()

    @property
    def dimensions(self) -> Mapping[str, str]:
        return self.rows.dimensions

    @property
    def sex(self) -> str:
        """As the model life tables name it."""
        return self.rows.dimensions.get("sex", "both")

    @property
    def inconsistent(self) -> Booleans:
        return contradictory(self.women, self.born, self.dead)


def contradictory(women: Array, born: Array, dead: Array) -> Booleans:
    return (dead < 0) | (dead > born) | (women < 0)


def records_lack(survey: Survey) -> str | None:
    if survey.has("births", "alive"):
        return survey.lacks("women", "age")
    return survey.lacks("women", "age", "children_born", "children_living")


def tables_lack(survey: Survey) -> str:
    absent = [name for name in COUNTS[:2] if not survey.has(TABLE, name)]
    if not any(survey.has(TABLE, name) for name in COUNTS[2:]):
        absent.append("children_surviving (or children_dead)")
    return " or ".join(absent) + " by mother's age" * bool(absent)


def sample_of(request: Request[Any], survey: Survey) -> Sample:
    """Of mothers: the sex in --by is the child's."""
    request.results.record(survey.name, read_from="records")
    return replace(request, by=[name for name in request.by if name != "sex"]).sample(survey)


def groups_by_sex(sample: Sample, by_sex: bool) -> dict[str, Groups]:
    """The SUMS of both sexes, and of each if --by names the child's sex."""
    if by_sex and (lack := sample.survey.lacks("births", "sex", "alive")):
        raise DemodbError(f"--by sex cannot be used on {sample.survey.name}: {lack}.")
    sexes = ("total", *SEXES * by_sex)
    sums: dict[str, str] = {}
    for sex in sexes:
        sums |= {
            f"{sex}_women": "weight * factor",
            f"{sex}_born": f"weight * {sex}_born",
            f"{sex}_dead": f"weight * {sex}_dead",
            f"{sex}_children": f"{sex}_born",
        }
    # Where every woman has a birth history, one with no births in it is childless.
    known = "total_born IS NOT NULL OR children_born IS NULL"
    view = f"(FROM {VIEW}({by_sex})) AS summaries"
    domain = Domain(known if sample.survey.has("births", "alive") else "total_born >= 0", view)
    groups = sample.groups(Cells(sums, cell="mother_age_index", size=7), domain=domain)
    rows, found = groups.with_factor_flags(groups.rows), {}
    for sex in sexes:
        totals = replace(groups.totals, sums={n: groups.totals.sums[f"{sex}_{n}"] for n in SUMS})
        own = replace(groups, rows=rows.where(sex=sex.replace("total", ALL)), totals=totals)
        shown = ~own.is_total | (not sample.by) if sex in SEXES else own.is_total | (not by_sex)
        if shown.any():
            found[sex.replace("total", "both")] = own.only(shown)
    return found


def from_records(sample: Sample, by_sex: bool) -> list[Histories]:
    """The total first, then the groups of --by."""
    found = []
    for own in groups_by_sex(sample, by_sex).values():
        units, whole = own.totals.units, own.totals.whole()
        for group, rank in enumerate(own.rows.rank):
            women, born, dead, children = (whole[name][group] for name in SUMS)
            at = slice(*units.edges[group : group + 2])
            sampled = units.clusters[at], [own.totals.sums[name][at] for name in SUMS[:3]]
            found.append((rank, Histories(own.rows[group], women, born, dead, children, *sampled)))
    return [histories for _, histories in sorted(found, key=lambda pair: pair[0])]


def from_tabulations(request: Request[Any], survey: Survey) -> Iterator[Histories]:
    """Each group's children of both sexes, then of each sex that it gives."""
    groups = read_tabulated(request, survey, COUNTS, own=["sex", "age"])
    for group in groups:
        rows = request.results.rows(survey.name, group.dimensions)
        rows = rows.flagged(*flags_of(f for f in group.figures.values() if not np.isnan(f.value)))
        for sex in (ALL, *SEXES):
            born, alive, dead = (_count(group, name, sex) for name in COUNTS[1:])
            if np.isnan(born).all():
                continue
            # A survey's weighted counts are rounded, so they may be out by one.
            dead = np.where(np.abs(born - alive - dead) > 1, -1, dead)
            dead = np.where(np.isnan(dead), born - alive, dead)
            yield Histories(rows.where(sex=sex), _women(group, sex), born, dead, born)
    if groups and not any(key[2] in AGE_GROUPS for group in groups for key in group.figures):
        request.results.note(
            f"{survey.name} has no counts by mother's age in the groups 15-19 to 45-49. Name that "
            "column `age` or `mother_age`, and write its labels so."
        )


def _by_age(group: TabulatedGroup, indicator: str, sex: str) -> Array:
    return np.array([group[indicator, sex, age].value for age in AGE_GROUPS])


def _count(group: TabulatedGroup, indicator: str, sex: str) -> Array:
    own = _by_age(group, indicator, sex)
    if sex != ALL:
        return own
    return np.where(np.isnan(own), sum(_by_age(group, indicator, one) for one in SEXES), own)


def _women(group: TabulatedGroup, sex: str) -> Array:
    """The same women bear children of each sex, so they are never added up."""
    choices = (_by_age(group, "women", label) for label in (ALL, sex, *SEXES))
    return next((women for women in choices if np.isfinite(women).any()), np.full(7, np.nan))
