"""Each kind of record, declared once: its table, key, parent, links, columns and weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from demodb.store.sql_text import identifier, literal
from demodb.store.surveys import Survey, Variable


class Derived(NamedTuple):
    """A column that is worked out from those that it `needs`, or that the kind's view adds."""

    needs: Sequence[str] = ()
    sql: str | None = None


class Link(NamedTuple):
    """At most one record of another table, whose columns a record sees if it has none so named."""

    # As in "the mother's". With an underscore it also names her columns, as in mother_bmi.
    role: str
    table: str
    # The record's own columns, each with the other's that it equals.
    on: Mapping[str, str]
    when: str = "true"
    # Whether it gives only its file's variables, since its columns are the record's own again.
    variables_only: bool = False


class Computed(NamedTuple):
    """A column of a view that is slow to work out, with what it needs of each table."""

    view: str
    needs: Mapping[str, Sequence[str]]


def _alike(*names: str) -> dict[str, str]:
    return {name: name for name in names}


HOME, PERSON = _alike("sample_point", "household"), _alike("sample_point", "household", "line")
HOUSEHOLD = Link("household", "households", HOME)
OF_INTERVIEWED = (
    Link("member", "household_members", PERSON, variables_only=True),
    HOUSEHOLD,
    Link("test", "hiv_tests", PERSON),
)
# Variables that only a subsample has, by that subsample's weight.
SUBSAMPLES = {"d005 / 1e6": r"d1\d\d[a-z]*", "hiv_weight": r"hiv0[36]|hiv_positive"}


@dataclass(frozen=True)
class Kind:
    table: str
    # Names a record within its survey, and joins views to it.
    key: str = "record_id"
    # A record has all of its parent's columns, and so its weight, stratum and cluster.
    parent: "Kind | None" = None
    # The parent's columns that the record's own hide.
    hides: Sequence[str] = ()
    # Read in place of the table, with columns that it fills in from another: (table, column).
    view: str | None = None
    filled_from: Sequence[tuple[str, str]] = ()
    derived: Mapping[str, Derived] = field(default_factory=dict)
    computed: Mapping[str, Computed] = field(default_factory=dict)
    links: Sequence[Link] = ()
    # Columns that stand for the catalogue's indicator of their name, when a user names them.
    standard: Sequence[str] = ()
    # Whether an ever-married sample has factors that scale it to all women.
    has_factors: bool = False
    # A census has replicate weights or very many clusters, so its load does not number them.
    is_census: bool = False

    @property
    def sampled(self) -> "Kind":
        """The kind whose table holds the weights and the design."""
        return self.parent.sampled if self.parent else self

    def source(self, survey: str) -> str:
        """A query of one survey's records."""
        table = identifier(self.table)
        own = f"FROM {self.view or table} WHERE survey = {literal(survey)}"
        derived = "".join(f"{d.sql} AS {name}, " for name, d in self.derived.items() if d.sql)
        if not (parent := self.parent):
            return f"SELECT *, {derived} {own}" if derived else own
        return f"""
            SELECT {table}.* REPLACE (map_concat({parent.table}.kept, {table}.kept) AS kept),
                {derived}{parent.table}.*
                EXCLUDE (survey, source_id, kept, {", ".join([parent.key, *self.hides])})
            FROM ({own}) AS {table}
            JOIN ({parent.source(survey)}) AS {parent.table} USING ({parent.key})"""

    def variables(self, survey: Survey) -> dict[str, Variable]:
        """What is known of the columns of a survey's records."""
        known = self.parent.variables(survey) if self.parent else {}
        known |= survey.variables.get(self.table, {})
        known |= {c: survey.variables[t][c] for t, c in self.filled_from if survey.has(t, c)}
        for name, derived in self.derived.items():
            collected = all(n in known and known[n].collected for n in derived.needs)
            known[name] = Variable(None, collected, None, 0)
        return known


NEED = {
    "women": [
        *("any_use", "desire", "pregnant", "pregnancy_wanted", "months_since_period"),
        *("ever_used", "years_married"),
    ],
    "births": ["birth_month", "wanted", "amenorrhoea_status"],
}
WOMEN = Kind(
    "women",
    "woman_id",
    computed={"derived_need": Computed("family_planning_need", NEED)},
    links=OF_INTERVIEWED,
    has_factors=True,
)
BIRTHS = Kind(
    "births",
    parent=WOMEN,
    hides=["birth_month"],
    links=[Link("mother", "women", _alike("woman_id")), HOUSEHOLD],
    standard=["caesarean"],
    derived={
        "mother_id": Derived([], "births.woman_id"),
        "record_id": Derived([], "births.woman_id::BIGINT * 100 + birth_index"),
        "months_before_interview": Derived(
            ["birth_month"], "coalesce(completed_months, interview_month - births.birth_month)"
        ),
        "birth_order": Derived(["children_born"], "children_born - birth_index + 1"),
        "mother_age": Derived(["age"], "age"),
        "mother_birth_month": Derived(["birth_month"], "women.birth_month"),
        "mother_age_at_birth": Derived(
            ["birth_month"], "(births.birth_month - women.birth_month) // 12"
        ),
    },
)
SIBLINGS = Kind(
    "siblings",
    parent=WOMEN,
    hides=["birth_month", "age", "age_group"],
    links=[Link("respondent", "women", _alike("woman_id")), HOUSEHOLD],
    derived={
        "record_id": Derived([], "siblings.woman_id::BIGINT * 100 + sibling_index"),
        "sibling_index": Derived(),
        "age_group": Derived(
            ["age"], "(siblings.age // 5 * 5) || '-' || (siblings.age // 5 * 5 + 4)"
        ),
    },
)
MEMBERS = Kind(
    "household_members",
    links=[
        # An older girl may have been interviewed herself, and must not pass for her mother.
        Link("mother", "women", HOME | {"mother_line": "line"}, when="age < 15"),
        Link("household", "households", _alike("household_id")),
        Link("test", "hiv_tests", PERSON),
    ],
)
CHILDREN, BIRTH_RECORDS = (
    Kind(
        table,
        links=[Link("mother", "women", _alike("case_id")), HOUSEHOLD],
        standard=["caesarean"],
        derived={
            "mother_id": Derived([], "concat(region, trim(case_id))"),
            "months_before_interview": Derived(
                ["birth_month"], "coalesce(completed_months, interview_month - birth_month)"
            ),
        },
    )
    for table in ("children", "birth_records")
)
PERSONS = Kind(
    "persons",
    "person_id",
    view="person_statuses",
    filled_from=[("dwellings", "owned")],
    derived={
        "person_id": Derived(),
        "household_immigrant": Derived(),
        "age_index": Derived(["age"]),
        "duration_index": Derived(["age", "arrival_year"]),
        "attained_citizenship": Derived(["citizen"]),
        "attained_language": Derived(["official_language"]),
        "attained_degree": Derived(["age", "degree"]),
        "attained_occupation": Derived(["age", "employed", "professional"]),
        "attained_ownership": Derived(["age", "head_or_partner", "owned"]),
    },
    is_census=True,
)
# In the order in which the general tools try them.
KINDS = {
    kind.table: kind
    for kind in (
        WOMEN,
        Kind("respondents"),
        BIRTHS,
        MEMBERS,
        CHILDREN,
        BIRTH_RECORDS,
        Kind("households"),
        Kind("men", links=OF_INTERVIEWED),
        SIBLINGS,
        PERSONS,
    )
}
# A test has no design of its own, and is seen only through the person tested.
LINKED = KINDS | {"hiv_tests": Kind("hiv_tests")}
# All that a general tool may read.
EVERY_TABLE = [*LINKED, "dwellings"]
EVERY_VIEW = ["person_statuses", "family_planning_need"]
