"""Carries a load's doubts, and the gaps in a file, to the result rows that they could move."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set

from demodb.common.months import year_of
from demodb.engine.cells import Domain
from demodb.engine.columns import MISSING
from demodb.engine.kinds import BIRTHS, KINDS
from demodb.engine.scan import Labels
from demodb.engine.selection import Selection
from demodb.places.states import INDIA, PARTLY_SURVEYED
from demodb.store.doubts import PART_OF_SURVEY, FlaggedDoubt, Profile, read_doubts, read_gaps
from demodb.store.sql_text import identifier, literal
from demodb.store.surveys import Survey
from demodb.store.views import shipped_views, view_hashes


class Caveats:
    """Of one reading of a sample. `sql` is what it works out, with the names of its views.

    If its indicators read different columns, `reads` has each one's, and others get no flags.
    """

    def __init__(
        self,
        sample: Selection,
        domain: Domain,
        sql: Iterable[str],
        of_births: Sequence[str] | None,
        reads: Mapping[str, Set[str]] | None = None,
    ) -> None:
        kind = sample.columns.kind
        self._sample, self._kind, self._of_births = sample, kind, of_births
        connection, survey = sample.columns.connection, sample.survey.name
        subset = sample.subset.sql if sample.subset else "true"
        own = [*sql, domain.where, domain.view or "", *domain.split.values(), subset, *sample.by]
        words, views = self._resting_on(_words(*own))
        self._reads = reads and {n: words | self._resting_on(own)[0] for n, own in reads.items()}
        for further in (reads or {}).values():
            words, views = self._resting_on(words | further)

        joined = re.findall(r"\b(?:from|join) (\w+)", " ".join([*own, *views]).lower())
        children = {name for name in joined if name in KINDS and KINDS[name].parent is kind}
        tables = {kind.table, kind.sampled.table, *children}
        self.tables = {*tables, *sample.columns.linked_tables}
        doubts = (
            (doubt, self._shares(doubt))
            for doubt in read_doubts(connection, survey)
            if doubt.table_name in tables and (not doubt.affects or doubt.affects & words)
        )
        self._doubts = [(d, shares) for d, shares in doubts if d.matters(shares.most({}))]
        self._gaps = {
            (table, covers): self._chosen(absent, subset, domain)
            for table in sorted(self.tables, reverse=True)
            for covers, absent in read_gaps(connection, survey, table).items()
        }
        self._partly = _partly_surveyed(sample.survey) if "region" in sample.by else set()
        self._known: dict[tuple[object, ...], list[str]] = {}

    def __bool__(self) -> bool:
        return bool(self._doubts or self._partly or any(self._gaps.values()))

    def flags(self, indicator: str, dimensions: Mapping[str, str]) -> list[str]:
        indicator = dimensions.get("variable", indicator) if self._reads else indicator
        if self._reads and indicator not in self._reads:
            return []
        read = self._reads[indicator] if self._reads else None
        doubted = tuple(
            at
            for at, (doubt, _) in enumerate(self._doubts)
            if read is None or not doubt.affects or doubt.affects & read
        )
        of_births = self._of_births is None or indicator in self._of_births
        group = {name: dimensions[name] for name in self._sample.by if name in dimensions}
        compares = "across" in dimensions
        key = (*group.items(), of_births, compares, doubted)
        if key not in self._known:
            doubts = [
                doubt.flag
                for doubt, shares in map(self._doubts.__getitem__, doubted)
                if (of_births or doubt.table_name != BIRTHS.table)
                and doubt.matters(shares.most(group) if compares else shares.of(group))
            ]
            doubts += ["partly_surveyed"] * (group.get("region") in self._partly)
            self._known[key] = doubts + [
                f"{PART_OF_SURVEY} ({covers})"
                for (table, covers), absent in self._gaps.items()
                if (of_births or table != BIRTHS.table)
                and any(_could_be_in(group, profile) for profile in absent)
            ]
        return self._known[key]

    def _resting_on(self, names: Set[str]) -> tuple[set[str], list[str]]:
        """With the words of all that is behind them, and the SQL of the views among that."""
        words = self._sample.columns.behind(names)
        views = [shipped_views()[v].logic for v in view_hashes(words & shipped_views().keys())]
        derived = [each.sql or "" for name, each in self._kind.derived.items() if name in words]
        return words | _words(*views, *derived), views

    def _shares(self, doubt: FlaggedDoubt) -> "_Shares":
        sample, overall = self._sample, doubt.records / doubt.out_of
        # A record whose value was set missing can no longer be placed by it.
        by = [
            name
            for name, column in sample.by.items()
            if doubt.affects.isdisjoint(sample.columns.behind(sample.columns.columns_of(column)))
        ]
        subset = sample.subset
        where = subset.sql if subset and doubt.affects.isdisjoint(subset.columns) else None
        if not doubt.listed or not (by or where):
            return _Shares([], {(): (overall, 1.0)})
        table, key = sample.table, self._kind.sampled.key
        labels = "".join(f"{sample.columns.label(sample.by[name])}, " for name in by)
        records = f"({sample.placed}) AS {table}"
        found = sample.columns.connection.execute(
            f"""WITH chosen AS (
                SELECT DISTINCT [{labels}]::VARCHAR[] AS _labels, {key} AS _id FROM {records}
                WHERE {where or "true"})
            SELECT _labels, coalesce(sum(listed.records), 0),
                count(*) / (SELECT count(DISTINCT {key}) FROM {records})
            FROM chosen LEFT JOIN (
                FROM doubtful_records WHERE (source_id, table_name, kind) = (?, ?, ?)
            ) AS listed ON listed.record_id = _id GROUP BY ALL""",
            [doubt.source_id, doubt.table_name, doubt.kind],
        ).fetchall()
        return _Shares(by, {tuple(names): (n / doubt.out_of, size) for names, n, size in found})

    def _chosen(self, absent: Sequence[Profile], subset: str, domain: Domain) -> list[Profile]:
        """Those of the absent records that the reading would have used, had they been there.

        Each is stood in for by the records that are there, with its values in place of theirs.
        """
        columns, table = self._sample.columns, self._sample.table
        if self._kind is BIRTHS:
            absent = [profile for profile in absent if profile.get("children_born") != 0]
        named = _words(subset, domain.where).intersection(columns.stored)
        tested = [tuple(item for item in p.items() if item[0] in named) for p in absent]
        chosen: dict[tuple[tuple[str, object], ...], bool] = {(): True}
        for values in set(tested) - {()}:
            changed = ", ".join(
                f"cast_to_type({'NULL' if value is None else literal(value)}, {identifier(name)}) "
                f"AS {identifier(name)}"
                for name, value in values
            )
            query = f"""SELECT 1 FROM (
                    SELECT * FROM (SELECT * REPLACE ({changed}) FROM ({columns.records})) AS {table}
                    WHERE {subset}
                ) AS {table} {self._sample.join(domain.view)} WHERE {domain.where} LIMIT 1"""
            chosen[values] = bool(columns.connection.execute(query).fetchall())
        return [profile for profile, values in zip(absent, tested, strict=True) if chosen[values]]


class _Shares:
    """For each group of `by`: its doubtful records and its size, both as shares of the survey's."""

    def __init__(self, by: Sequence[str], groups: Mapping[Labels, tuple[float, float]]) -> None:
        self._by, self._groups = by, groups
        self._merged: dict[Labels, dict[Labels, float]] = {}

    def of(self, group: Mapping[str, str]) -> float:
        """The share of a group's records that are doubtful. It may leave dimensions out."""
        names = tuple(name for name in self._by if name in group)
        if names not in self._merged:
            doubtful: Counter[Labels] = Counter()
            sizes: Counter[Labels] = Counter()
            for labels, (own, size) in self._groups.items():
                key = tuple(label for n, label in zip(self._by, labels, strict=True) if n in names)
                doubtful.update({key: own})
                sizes.update({key: size})
            self._merged[names] = {key: doubtful[key] / size for key, size in sizes.items()}
        return self._merged[names].get(tuple(group[name] for name in names), 0)

    def most(self, group: Mapping[str, str]) -> float:
        """The highest share in any part of a group, for a row that compares those parts."""
        parts = [dict(zip(self._by, labels, strict=True)) for labels in self._groups]
        within = [part for part in parts if all(group.get(n, v) == v for n, v in part.items())]
        return max(map(self.of, within), default=0)


def _partly_surveyed(survey: Survey) -> set[str]:
    year = year_of(survey.first_interview or 0) if survey.country == INDIA else None
    return {state for state, years in PARTLY_SURVEYED.items() if year in years}


def _could_be_in(group: Mapping[str, str], profile: Profile) -> bool:
    return all(_label(profile[name]) == label for name, label in group.items() if name in profile)


def _label(value: object) -> str:
    return (
        MISSING if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )


def _words(*texts: str) -> set[str]:
    return set(re.findall(r"\w+", " ".join(texts).lower()))
