"""The columns that --by, --where and formulas can name in one table of one survey."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from functools import cached_property

from demodb.catalogue.rules import Rule
from demodb.common.errors import DemodbError, listed
from demodb.common.months import year_of
from demodb.common.special_codes import no_answers
from demodb.common.suspect_codes import suspect_codes
from demodb.engine import joins
from demodb.engine.joins import OWN, Unfetched
from demodb.engine.kinds import LINKED, Kind, Link
from demodb.engine.reach import Reach, Route
from demodb.engine.rule_sql import MONTHS, Asked, RuleSql, how_far_asked, rule_sql
from demodb.engine.value_labels import Coded, as_quantity, taken_as_numbers, unheeded, with_labels
from demodb.store.connecting import Connection
from demodb.store.results import ALL
from demodb.store.sql_text import identifier, literal
from demodb.store.surveys import Survey, Variable
from demodb.store.tabulations import PLACES
from demodb.store.user_sql import Expression, check_definitions, check_expression, explained
from demodb.store.variables import Entry, read_entries

MISSING = "missing"
# Labels whose order is not the alphabet's.
ORDERED_LABELS = (
    *("urban", "rural"),
    *("none", "primary", "secondary", "higher"),
    *("poorest", "poorer", "middle", "richer", "richest"),
    *("secure", "mild", "moderate", "severe"),
    *("then", "later", "no more"),
)


def label_order(label: str) -> tuple[int, float, str]:
    """Numbers by size, known scales by rank, the rest by alphabet, and `missing` last."""
    if label in ORDERED_LABELS:
        return 0, ORDERED_LABELS.index(label), ""
    try:
        return 1, float(label[0] + label[1:].split("-")[0].rstrip("+")), label
    except (ValueError, IndexError):
        return 2 + (label == MISSING), 0, label.casefold()


class Columns:
    """`records` has the table's own, and any other that has been named so far.

    `standing_for` gives names another meaning, for the user alone and not for any rule. `note` is
    given what the user should know, and then the name of a variable if it puts figures in doubt.
    """

    def __init__(
        self,
        connection: Connection,
        survey: Survey,
        kind: Kind,
        note: Callable[..., None] = lambda *_: None,
        standing_for: Mapping[str, str] | None = None,
    ) -> None:
        self.connection, self.survey, self.kind, self.table = connection, survey, kind, kind.table
        self.reach, self._note, self._standing_for = Reach(survey, kind), note, standing_for or {}
        # SQL for the weight of a subsample, once one of its variables has been named.
        self.weight: str | None = None
        # The user's --where, which may settle what to do with a variable's codes.
        self.where = ""
        # For a region and district, the labels of the larger area that it is to count in.
        self.merged: Mapping[tuple[str, str], tuple[str, str]] = {}
        self._routes: dict[str, Route] = {}
        self._entries: dict[str, list[Entry]] = {}
        self._linked: dict[str, tuple[Link, Columns, bool]] = {}
        # Columns that are worked out from those, and then the names that stand for others.
        self._defined: dict[str, str] = {}
        self._renamed: dict[str, str] = {}
        self._behind: dict[str, set[str]] = {}
        self._tried: set[str] = set()

    @cached_property
    def stored(self) -> list[str]:
        query = f"FROM ({self.kind.source(self.survey.name)}) LIMIT 0"
        return [column[0] for column in self.connection.execute(query).description]

    @property
    def known(self) -> dict[str, Variable]:
        return self.reach.known

    @cached_property
    def kept(self) -> list[str]:
        return [name for name, variable in self.known.items() if variable.kept_as]

    @property
    def linked_tables(self) -> list[str]:
        return [link.table for link, _, _ in self._linked.values()]

    @property
    def records(self) -> str:
        """A query of the survey's records, with each kept or named variable as a column."""
        return self.records_among(None)

    def records_among(self, condition: str | None) -> str:
        """Those that meet a condition on the table's own columns, before anything is joined."""
        kept = "".join(
            f", kept[{literal(name)}]{'::DOUBLE' * (self.known[name].kept_as == 'number')} "
            f"AS {identifier(name)}"
            for name in self.kept
        )
        query = f"SELECT *{kept} FROM ({self.kind.source(self.survey.name)})"
        query += f" WHERE {condition}" if condition else ""
        columns, joined = self._joined()
        weight = {"weight": f"coalesce(({self.weight})::DOUBLE, 0)"} if self.weight else {}
        layers = [(columns, joined), (self._defined | weight, ""), (self._renamed, "")]
        present = {"weight"}
        for added, joined in layers:
            if added:
                present |= set(map(identifier, (*self.stored, *self.kept)))
                hidden = [name for name in added if name in present]
                others = f"{OWN}.*" + f" EXCLUDE ({', '.join(hidden)})" * bool(hidden)
                selected = ", ".join(f"{sql} AS {name}" for name, sql in added.items())
                query = f"SELECT {others}, {selected} FROM ({query}) AS {OWN} {joined}"
                present |= added.keys()
        return query

    def has(self, *names: str) -> bool:
        """Whether the table itself holds values of them all."""
        return all(map(self.reach.holds, names))

    def reaches(self, name: str) -> bool:
        return self.reach.route(self._standing_for.get(name, name)) is not None

    def resolve(self, name: str, place: str, by_variable: bool = False) -> str:
        """The column that a user means. `by_variable` takes a source's name for its column."""
        name = name.lower()
        column = next((c for c, known in self.known.items() if known.variable == name), None)
        if by_variable and column and name not in self.known:
            name = column
        if not self.reaches(name):
            meant, reach = self._standing_for.get(name, name), self.reach
            fault = f"{place}: {self.survey.name}'s {self.table} have no {name}"
            if not reach.known_absence(meant) and (guess := reach.likely_meant(meant)):
                raise DemodbError(f"{fault} ({reach.how_to_find}). Did you mean '{guess}'?")
            raise DemodbError(f"{fault} ({reach.why_absent(meant)}).")
        self.name(name)
        return name

    def name(self, *names: str) -> None:
        """Makes columns of those that it reaches, as a user means them."""
        meant = {name: self._standing_for.get(name, name) for name in names}
        routes = {name: route for name in names if (route := self.reach.route(meant[name]))}
        self._add({meant[name]: route for name, route in routes.items() if route.way != "rule"})
        for name, route in routes.items():
            if route.way == "rule" and route.rule and name not in self._behind:
                self._defined[identifier(name)] = self.rules([route.rule])[0].column
                self._behind[name] = route.rule.columns
            elif meant[name] != name:
                self._renamed[identifier(name)] = identifier(meant[name])
            if route.link and route.link.role == "mother" and not self.kind.parent:
                self._note(f"{name} is the mother's, and is missing if she was not interviewed.")
            elif meant[name] == f"mother_{name}":
                self._note(f"For children, {name} is the mother's.")
            own = route.rule.weight.sql if route.rule and route.rule.weight else None
            if weight := own or self.reach.subsample_weight([meant[name]]):
                self.weigh(weight)
                self._note(f"{name} is of a subsample, so its weight is {weight.strip()}.")

    def weigh(self, sql: str) -> None:
        self.use(check_expression(sql, "The weight").columns)
        self.weight = sql

    def use(self, names: Iterable[str]) -> None:
        """Makes columns of those that a rule reads."""
        self._add({n: route for n in sorted(names) if (route := self.reach.route(n, rules=False))})

    def define(self, sql: str) -> str:
        """A further column, worked out before any record is left out, as a window must be."""
        name = next((name for name, own in self._defined.items() if own == sql), None)
        self._defined[name := name or f"_defined{len(self._defined)}"] = sql
        return name

    def rules(self, rules: Sequence[Rule]) -> list[RuleSql]:
        """Each as SQL over these columns, for `define`."""
        self.use({name for rule in rules for name in rule.columns})
        parts = {}
        for rule in rules:
            place = f"The definition of {rule.definition.label}"
            for part in rule.parts:
                text = part.sql
                if not rule.shipped:
                    check_definitions(self.connection, check_expression(text, place).text, place)
                    quantity = part is not rule.population and not rule.definition.is_share
                    text = self._with_codes(text, place, quantity)
                parts[part.sql] = f"({text}\n)"
        asked = self._asked(rules)
        return [rule_sql(rule, parts, asked) for rule in rules]

    def meaning(self, name: str) -> str:
        """The column that a name stands for, or that its variable was loaded as."""
        name = self._standing_for.get(name, name)
        route = self._routes.get(name)
        name = route.name if route and not route.link else name
        loaded_as = (column for column, known in self.known.items() if known.variable == name)
        return name if self.has(name) else next(loaded_as, name)

    def behind(self, names: Set[str]) -> set[str]:
        """The names, with the columns and views that they rest on."""
        found = {*names, *(own for name in names for own in self._behind.get(name, ()))}
        found |= {self.meaning(name) for name in found if name in self._routes}
        return found | {own.view for name, own in self.kind.computed.items() if name in found}

    def columns_of(self, dimension: str) -> frozenset[str]:
        if self.is_column(dimension):
            return frozenset([dimension])
        return check_expression(dimension, "--by").columns

    def expression(self, text: str, place: str, as_number: bool = False) -> Expression:
        """A user's SQL over these columns, checked and known to run."""
        expression = check_expression(text, place)
        check_definitions(self.connection, text, place)
        names = sorted(expression.columns - {self.table})
        self.name(*names)
        for name in sorted(expression.sure_columns - {self.table}):
            self.resolve(name, place)
        if any(map(self.coded, names)):
            expression = replace(expression, text=self._with_codes(text, place, as_number))
        if expression.sql not in self._tried:
            with explained(place):
                self.connection.execute(
                    f"SELECT count(*) FROM ({self.records}) AS {identifier(self.table)} "
                    f"WHERE {expression.sql} IS NULL"
                )
            self._tried.add(expression.sql)
        return expression

    def type_of(self, sql: str) -> str:
        query = f"SELECT {sql} FROM ({self.records}) AS {identifier(self.table)} LIMIT 0"
        return str(self.connection.execute(query).description[0][1])

    def coded(self, name: str) -> Coded | None:
        """What its codes mean, if it is a number of a file and has been named."""
        name = self._standing_for.get(name, name)
        route = self._routes.get(name)
        if route and route.link:
            theirs = self._linked[route.link.role][1].coded(route.name)
            return theirs and replace(theirs, as_filed=theirs.as_filed and joins.as_filed(name))
        if entries := self._entries.get(name):
            if any(entry.stored_as == "text" for entry in entries):
                return None
            labels = dict(sorted(pair for own in entries for pair in own.value_labels.items()))
            return Coded(name, labels, entries[0].no_answer or {}, joins.as_filed(name))
        if name not in self.kept or (variable := self.known[name]).kept_as != "number":
            return None
        query = "SELECT code, label FROM labels WHERE source_id = ? AND variable = ? ORDER BY code"
        found = self.connection.execute(query, [variable.source_id, variable.variable])
        labels = dict(found.fetchall())
        return Coded(name, labels, {f"{c:.15g}": why for c, why in no_answers(labels).items()})

    def value_labels(self, name: str) -> dict[float, str]:
        """The source's text for each code of a number, in the order of the codes."""
        return dict(coded.labels) if (coded := self.coded(name)) else {}

    def text(self, name: str) -> str:
        """SQL for a column's values as text, with codes turned into their labels."""
        column = f"{identifier(self.table)}.{identifier(name)}"
        plain = f"{column}::VARCHAR"
        if name in self.kept and identifier(name) not in self._renamed:
            plain = f"{identifier(self.table)}.kept[{literal(name)}]"
        return coded.text(column, plain) if (coded := self.coded(name)) else plain

    def label(self, name: str) -> str:
        """SQL for the labels of a dimension: a column that has been named, or an expression."""
        if not (self.merged and name in PLACES):
            return self._own_label(name)
        # Regions are merged by their own names, and districts by both.
        parts = PLACES[: 1 + any(district != ALL for _, district in self.merged)]
        own = [self._own_label(part) for part in parts]
        cases = (
            " AND ".join(f"{sql} = {literal(text)}" for sql, text in zip(own, old, strict=False))
            + f" THEN {literal(new[PLACES.index(name)])}"
            for old, new in self.merged.items()
        )
        finest = ", ".join(literal(old[len(parts) - 1]) for old in self.merged)
        kept = self._own_label(name)
        return f"""CASE WHEN {own[-1]} NOT IN ({finest}) THEN {kept}
            WHEN {" WHEN ".join(cases)} ELSE {kept} END"""

    def _own_label(self, name: str) -> str:
        if self.is_column(name):
            text = self.text(name)
        else:
            sql = self.expression(name, "--by").sql
            whole = self.type_of(sql) == "DOUBLE"
            text = f"regexp_replace({sql}::VARCHAR, '\\.0$', '')" if whole else f"{sql}::VARCHAR"
        return f"coalesce({as_label(text)}, {literal(MISSING)})"

    def is_column(self, text: str) -> bool:
        """Rather than an expression. A file's own name for a variable may be anything."""
        return bool(re.fullmatch(r"\w+", text)) or self.reaches(text)

    def _with_codes(self, text: str, place: str, as_number: bool) -> str:
        """Notes the codes that it leaves out of a number, and any that it may take for one."""
        text = with_labels(text, self.coded, place)
        for variable, in_a_range in taken_as_numbers(text, self.coded, as_number):
            found = self._unlabelled_codes(variable)
            found |= variable.coded_answers if in_a_range else {}
            in_where = re.search(rf"\b{re.escape(variable.name)}\b", self.where, re.I)
            if codes := unheeded(f"{text} {self.where if in_where else ''}", found):
                named = listed(f"{code:g} ({label})" for code, label in codes.items())
                self._note(
                    f"{variable.name} has {named}, taken here as a number. To settle that, name "
                    f"the code, as in nullif({variable.name}, {max(codes):g}) or in --where.",
                    variable.name,
                )
        return self._as_quantity(text) if as_number else text

    def _unlabelled_codes(self, variable: Coded) -> dict[float, str]:
        """Those of a file's variable that look special."""
        if not variable.as_filed:
            return {}
        column = identifier(variable.name)
        query = f"SELECT DISTINCT {column}::DOUBLE AS code FROM ({self.records}) WHERE code NOTNULL"
        values = self.connection.execute(query).to_arrow_table()["code"].to_numpy()
        suspects = suspect_codes(values, wary=True)
        return {code: "no label" for code in suspects if code not in variable.labels}

    def _as_quantity(self, text: str) -> str:
        text, variables = as_quantity(text, self.coded)
        for variable in variables:
            codes = listed(f"{code:g} ({label})" for code, label in variable.coded_answers.items())
            self._note(
                f"As a number, {variable.name} leaves out {codes}. To count such answers, write "
                f"a condition, such as {variable.name} = {next(iter(variable.coded_answers)):g}."
            )
        return text

    def _add(self, routes: Mapping[str, Route]) -> None:
        new = {name: route for name, route in routes.items() if name not in self._routes}
        new = {n: route for n, route in new.items() if (route.way, route.name) != ("held", n)}
        unread = {}
        for table in self.reach.dictionaries:
            if names := {route.name for route in new.values() if route.table == table}:
                entries = read_entries(self.connection, self.survey.name, table, names)
                for name in (name for name, route in new.items() if route.table == table):
                    self._entries[name] = [e for e in entries if e.variable == new[name].name]
                unread[table] = [entry.variable for entry in entries if entry.collected is None]
        if any(unread.values()):
            raise Unfetched(self.survey.name, unread)
        for link, _ in self.reach.linked:
            if theirs := [route for route in new.values() if route.link == link]:
                other = self._follow(link)
                other.use(route.name for route in theirs if not route.rule)
                other.name(*(route.name for route in theirs if route.rule))
        self._routes |= new

    def _follow(self, link: Link) -> "Columns":
        if link.role not in self._linked:
            other = Columns(self.connection, self.survey, LINKED[link.table])
            regional = "woman_id" not in link.on and all(
                own.has("region", "sample_point") for own in (self, other)
            )
            own = self.kind.sampled.source(self.survey.name)
            by_region = regional and joins.renumbered_by_region(self.connection, own)
            self._linked[link.role] = link, other, by_region
        return self._linked[link.role][1]

    def _joined(self) -> tuple[dict[str, str], str]:
        """The columns that have been named and are not the table's own, and their joins."""
        routes = self._routes
        in_files = {n: (routes[n].table, own) for n, own in self._entries.items() if n in routes}
        columns, joined = joins.from_files(in_files)
        for role, (link, other, by_region) in self._linked.items():
            wanted = {}
            for name, route in ((n, route) for n, route in routes.items() if route.link == link):
                wanted[identifier(name)] = identifier(route.name)
                if route.name in other._entries and other.coded(route.name):
                    wanted[joins.as_filed(name)] = joins.as_filed(route.name)
            if wanted:
                theirs, join = joins.from_link(link, f"_{role}", other.records, wanted, by_region)
                columns, joined = columns | theirs, f"{joined} {join}"
        for name, route in routes.items():
            if route.way == "computed":
                view = self.kind.computed[route.name].view
                columns[identifier(name)] = f"{view}.{identifier(route.name)}"
                joined += " " + joins.from_view(view, self.kind.key, self.survey.name)
            elif route.way == "year":
                columns[identifier(name)] = str(year_of(self.survey.baseline_month))
            elif route.way == "held" and route.name != name:
                columns[identifier(name)] = f"{OWN}.{identifier(route.name)}"
        return columns, joined

    def _asked(self, rules: Sequence[Rule]) -> dict[str, Asked]:
        if "birth_index" not in self.stored or not self.has(MONTHS):
            return {}
        read = {name for rule in rules for name in rule.columns}
        filed = {
            n: self._entries[n] for n in read if self._routes.get(n) == Route(n, "file", self.table)
        }
        held = [name for name in read if self.survey.has(self.table, name)]
        source = self.kind.source(self.survey.name)
        return how_far_asked(self.connection, source, self.table, filed, held)


def as_label(text: str) -> str:
    """A group that is itself called "all" must not pass for the total."""
    return f"CASE WHEN {text} = 'all' THEN 'all (label)' ELSE {text} END"
