"""An analysis with its options, groups and filter: which surveys it takes, and its answer."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, cast

from demodb.catalogue.definitions import Definition
from demodb.catalogue.entries import logic_of
from demodb.common.errors import DemodbError, listed
from demodb.common.hashing import hash_file
from demodb.common.names import EVERYDAY
from demodb.engine.common_borders import on_common_borders
from demodb.engine.definition import Analysis, Drawn
from demodb.engine.differences import add_differences
from demodb.engine.formula import PLACE
from demodb.engine.kinds import KINDS
from demodb.engine.options import Options, SurveyOptions
from demodb.engine.pooling import Pooled
from demodb.engine.reach import SURVEY_YEAR, Reach
from demodb.engine.request import Merges, Request, names_in
from demodb.engine.results import Results
from demodb.engine.statements import Recording
from demodb.engine.subsamples import with_whole_totals
from demodb.store.code_hash import code_hash, versions
from demodb.store.connecting import Connection
from demodb.store.provenance import read_provenance
from demodb.store.results import with_parents
from demodb.store.runs import RunInputs, RunOutputs
from demodb.store.surveys import Survey, find_survey
from demodb.store.user_sql import check_expression
from demodb.store.views import shadow_rules, view_hashes
from demodb.survey.arrays import one_blas_thread

# They rename the places of every survey's tabulations.
ALIASES = "place_aliases"


@dataclass(frozen=True)
class Question:
    """`options` name their files in full, so that a run can be checked from any folder."""

    analysis: Analysis[Any]
    by: Sequence[str]
    where: str | None
    options: Options
    options_as_typed: str
    # For a comparison on common borders.
    merges: Merges = field(default_factory=dict)

    @classmethod
    def parse(
        cls,
        analysis: Analysis[Any],
        by: Sequence[str],
        where: str | None,
        given: Mapping[str, object],
        folder: Path = Path(),
    ) -> Self:
        typed = analysis.options.parse(given)
        paths = {n: (folder / v.expanduser()).resolve() for n, v in typed if isinstance(v, Path)}
        if "survey" in by and getattr(typed, "pool", None):
            raise DemodbError("A pool has no groups by survey. Use --by survey_year, or no pool.")
        by = with_parents(
            [n for n in dict.fromkeys(by) if n not in (*analysis.dimensions, "survey")]
        )
        if where := (where or "").strip() or None:
            check_expression(where, "--where")
        for path in paths.values():
            if not path.is_file():
                raise DemodbError(f"{path}: there is no such file. Check the option that names it.")
        return cls(analysis, by, where, typed.model_copy(update=paths), typed.changed())

    @cached_property
    def pools(self) -> bool:
        """It is asked to, or it has a formula whose terms tell surveys apart."""
        if not isinstance(self.options, Pooled):
            return False
        terms = self.analysis.expressions(self.options) if hasattr(self.options, "formula") else ()
        named = {name for sql in terms for name in check_expression(sql, PLACE).columns}
        return bool(self.options.pool or named & {"survey", *SURVEY_YEAR})

    @property
    def takes_all(self) -> bool:
        """Whether it takes every survey that suits, if none is named."""
        return self.analysis.default_surveys == "all" or self.pools

    def surveys(self, known: Mapping[str, Survey], names: Sequence[str]) -> list[Survey]:
        """Those named, or else those that the analysis takes by default."""
        analysis, named = self.analysis, {find_survey(name, known).name for name in names}
        if not named and analysis.default_surveys == "none":
            return []
        chosen = [survey for survey in known.values() if survey.name in named or not named]
        reasons = {s.name: why for s in chosen if (why := analysis.unsuited(s, self.options))}
        if len(named) > 1 and analysis.partly:
            return chosen
        for name, reason in reasons.items() if named else ():
            raise DemodbError(f"{analysis.name} cannot run on {name}: {reason}.")
        if not (suited := [survey for survey in chosen if survey.name not in reasons]):
            causes = listed((f"{name}: {reason}" for name, reason in reasons.items()), 5)
            raise DemodbError(
                f"No loaded survey suits {analysis.name} ({causes or 'there is none'}). "
                "Load one with `demodb load FILE`."
            )
        if not named and len(suited) > 1 and not self.takes_all:
            raise DemodbError(
                f"Several surveys suit {analysis.name}: {listed((s.name for s in suited), 20)}. "
                "Choose with --survey, once for each."
            )
        return suited

    def settled(self, surveys: Sequence[Survey]) -> Self:
        """With its everyday names as the columns' own, and the indicators that it will give."""
        analysis, reaches = self.analysis, self._reaches(surveys)
        everyday = {n: EVERYDAY[n] for n in self.by if n in EVERYDAY}
        for name in list(everyday):
            if any((route := r.route(name)) and route.name == name for r in reaches):
                del everyday[name]
        by = [everyday.get(name, name) for name in self.by]
        by = with_parents([name for name in dict.fromkeys(by) if name not in analysis.dimensions])
        if analysis.chooses and surveys:
            own = analysis.chooses(self.options, surveys[0].definitions).own
            analysis = replace(
                analysis,
                indicators={**analysis.indicators, **{n: d.meaning for n, d in own.items()}},
                own_definitions={name: json.dumps(d.entry) for name, d in own.items()},
            )
        return replace(self, analysis=analysis, by=by)

    def names(self, surveys: Sequence[Survey]) -> set[str]:
        """All that the user's SQL reads."""
        own = [
            check_expression(sql, "An option") for sql in self.analysis.expressions(self.options)
        ]
        strata = self.options.strata if isinstance(self.options, SurveyOptions) else ()
        return names_in(self.by, self.where, surveys).union(strata, *(e.columns for e in own))

    def draws_on(self, connection: Connection, surveys: Sequence[Survey]) -> Drawn:
        if not self.analysis.draws_on:
            return Drawn()
        by, results = self.settled(surveys).by, Results(self.analysis, self.by)
        return self.analysis.draws_on(
            Request(connection, surveys, by, self.where, self.options, results)
        )

    def inputs(self, connection: Connection, surveys: Sequence[Survey]) -> RunInputs:
        analysis, options, names = self.analysis, self.options, [s.name for s in surveys]
        linked, definitions = self._rests_on(surveys)
        tables, code = {*analysis.tables, *linked}, analysis.code
        files = [*options.files(), *(code.files if code else [])]
        drawn = self.draws_on(connection, surveys)
        of_runs: set[int] = set()
        for run_id in drawn.runs:
            read = read_provenance(connection, run_id)
            tables |= set(read["tables"])
            of_runs |= {source["source_id"] for source in read["sources"]}
        if "tabulation_cells" in tables:
            tables.add(ALIASES)
        sources = connection.execute(
            """SELECT source_id FROM current_contents
            WHERE list_contains($1, table_name)
                AND (list_contains($2, survey) OR table_name = $3)""",
            [sorted(tables), [*names, *drawn.surveys], ALIASES],
        ).fetchall()
        return RunInputs(
            analysis=analysis.name,
            surveys=names,
            grouped_by=",".join(sorted(self.settled(surveys).by)),
            subset=self.where or "",
            options=self.options_as_typed,
            all_options=options.stored(),
            input_files={str(path): hash_file(path) for path in files},
            source_ids=sorted(of_runs.union(*sources)),
            tables=sorted(tables),
            views=view_hashes(analysis.views),
            code_hash=code_hash(analysis.name),
            versions=versions(),
            seed=getattr(options, "seed", None),
            estimator=code.text if code else None,
            definitions={name: logic_of(own.entry) for name, own in sorted(definitions.items())},
            basis=options.basis(),
            input_runs=sorted(set(drawn.runs)),
            other_surveys=sorted({*drawn.surveys} - {*names}),
        )

    @one_blas_thread()
    def compute(self, connection: Connection, surveys: Sequence[Survey]) -> RunOutputs:
        """Runs the analysis and stores nothing."""
        settled, where, options = self.settled(surveys), self.where, self.options
        analysis, by = settled.analysis, settled.by
        results = Results(analysis, by)
        compare = options.compare if isinstance(options, SurveyOptions) else ()
        results.sampled = [] if compare or analysis.compares else None
        shadow_rules(connection, analysis.views)
        recording = Recording(connection)
        pools = self.pools and len(surveys) > 1
        alone = self.pools and not pools
        if alone and (getattr(options, "pool", None) or "survey" in self.names(surveys)):
            results.note("There is one survey, so nothing is pooled, and `survey` has no effect.")
        reading = cast(Connection, recording)
        request = Request(reading, surveys, by, where, options, results, pools, self.merges)
        analysis.run(request, results)
        if not results.added:
            among = f" where {where}. Check the condition's labels and letter case" if where else ""
            names = listed(survey.name for survey in surveys)
            raise DemodbError(f"{analysis.name} found no records to use in {names}{among}.")
        if results.sampled is not None:
            add_differences(results, surveys, compare)
        outputs = RunOutputs(
            estimates=results.table({survey.name for survey in surveys if survey.simulated}),
            details=results.details,
            statements=recording.statements,
            notes=list(results.notes),
            shared_notes=list(dict.fromkeys(filter(None, results.notes.values()))),
            indicators=results.analysis.indicators,
            flags=results.analysis.flags,
        )
        if not (self.merges or analysis.draws_on):
            outputs = on_common_borders(
                request,
                outputs,
                lambda pair, merges: replace(self, merges=merges).compute(connection, pair),
            )
        if not results.of_a_subsample:
            return outputs
        rounds = {survey.name.casefold() for survey in surveys}
        between = compare if rounds.issuperset(map(str.casefold, compare)) else ()
        whole = replace(self, by=[], options=options.model_copy(update={"compare": between}))
        return with_whole_totals(outputs, whole.compute(connection, surveys))

    def _reaches(self, surveys: Sequence[Survey]) -> list[Reach]:
        kinds = [KINDS[table] for table in self.analysis.tables if table in KINDS]
        return [Reach(s, kind) for s in surveys for kind in kinds if kind.table in s.sources]

    def _rests_on(self, surveys: Sequence[Survey]) -> tuple[set[str], dict[str, Definition]]:
        """The further tables that its names may reach, and the indicators that it uses."""
        tables, definitions = set[str](), dict[str, Definition]()
        if self.analysis.chooses and surveys:
            definitions |= self.analysis.chooses(self.options, surveys[0].definitions).definitions
        names = self.names(surveys)
        for reach in self._reaches(surveys):
            for route in filter(None, map(reach.route, names)):
                columns = route.rule.columns if route.rule else ()
                read = [reach.route(name, rules=False) for name in columns]
                tables |= {own.link.table for own in (route, *read) if own and own.link}
                definitions |= {route.name: route.rule.definition} if route.rule else {}
        return tables, definitions
