"""Rawat and Unisa: households' food insecurity and their children's nutrition."""

from dataclasses import replace

from demodb.common.errors import listed
from demodb.common.glossary import glossary
from demodb.engine.cells import Domain
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.methods.growth import CONDITIONS, PLAUSIBLE
from demodb.papers.food_insecurity_nutrition import prevalence, traits
from demodb.papers.food_insecurity_nutrition.households import MEMBERS, add_households
from demodb.papers.food_insecurity_nutrition.options import PAPER_AGE_LIMIT, NutritionOptions
from demodb.papers.food_insecurity_nutrition.prevalence import Score
from demodb.papers.food_insecurity_nutrition.regressions import add_regressions
from demodb.papers.food_insecurity_nutrition.traits import FOOD
from demodb.store.surveys import Survey

TABLES = (MEMBERS, "children", "birth_records")
# With more --by groups than this, only the total is cross-tabulated and modelled.
MOST_CROSSED = 12


def run(request: Request[NutritionOptions], results: Results) -> None:
    request.refuse_by("variable", "category", "item", "severity", "across", "outcome", "term")
    for survey in request.surveys:
        crossed = True
        if table := _children(survey, request.options):
            crossed = _add_children(request, survey, table)
        else:
            _check_names(request, survey)
            results.note(f"{survey.name} has no measured children, so only HFIAS is given.")
        if _has_hfias(survey):
            add_households(request, survey, crossed)
        else:
            results.note(
                f"{survey.name} has no HFIAS items, which DHS surveys do not ask. Only nutrition "
                "is given, and the models hold the controls alone."
            )


def _add_children(request: Request[NutritionOptions], survey: Survey, table: str) -> bool:
    """Gives whether the --by groups were few enough to cross-tabulate."""
    options, results = request.options, request.results
    scores = _scores(survey, table, options)
    if absent := [c for c in CONDITIONS.values() if c not in {s.condition for s in scores}]:
        results.note(f"{survey.name}: its ages or measurements give no score for {listed(absent)}.")
    results.record(survey.name, table=table)
    if table != MEMBERS:
        results.note(f"{survey.name}: the children are those of interviewed women ({table}).")
    where = _population(survey, table, scores, options)
    sample = request.sample(survey, table)
    crossed = prevalence.add_prevalence(sample, scores, where) <= MOST_CROSSED
    if not crossed:
        results.note(
            f"--by makes over {MOST_CROSSED} groups, so only the total is cross-tabulated and "
            "modelled. For one group's, use --where."
        )
        sample = replace(request, by=[]).sample(survey, table)

    chosen = sample.chosen([], Domain(where), sample.factor([]))
    older = f"SELECT 1 FROM ({chosen}) WHERE age_months >= 60 LIMIT 1"
    under_five = not request.connection.execute(older).fetchall()
    names = traits.usual_traits(sample) if options.traits is None else traits.named(options.traits)
    if tabulated := [traits.read_trait(sample, name, under_five, "traits") for name in names]:
        prevalence.add_by_traits(sample, scores, tabulated, where)
    if survey.has(table, FOOD):
        prevalence.add_by_items(sample, scores, where)
    add_regressions(sample, scores, names, where, under_five, options)
    return crossed


def _check_names(request: Request[NutritionOptions], survey: Survey) -> None:
    """With no children, a name that the households lack is a slip and not a child's trait."""
    table = "households" if survey.has("households", FOOD) else MEMBERS
    columns = request.sample(survey, table).columns
    for name in traits.named(request.options.traits or ()):
        columns.resolve(name, "traits")


def _scores(survey: Survey, table: str, options: NutritionOptions) -> list[Score]:
    scores = []
    for name, condition in CONDITIONS.items():
        if survey.has(table, column := options.score(name)):
            raw = f"raw_{name}" if options.scores == "computed" else column
            within = f"{raw} BETWEEN {PLAUSIBLE[name][0]} AND {PLAUSIBLE[name][1]}"
            scores.append(Score(name, condition, f"if({within}, {raw}, NULL)", f"NOT {within}"))
    return scores


def _population(survey: Survey, table: str, scores: list[Score], options: NutritionOptions) -> str:
    measured = " OR ".join(f"({score.implausible}) NOTNULL" for score in scores)
    conditions = [f"({measured})", "weight > 0", *["slept_here"] * survey.has(table, "slept_here")]
    if options.as_published:
        conditions.append(f"coalesce(age_months < {12 * PAPER_AGE_LIMIT}, true)")
    return " AND ".join(conditions)


def _children(survey: Survey, options: NutritionOptions) -> str | None:
    tables = [options.table] if options.table else TABLES
    return next((table for table in tables if _scores(survey, table, options)), None)


def _has_hfias(survey: Survey) -> bool:
    return survey.has("households", FOOD) or survey.has(MEMBERS, FOOD)


def _unsuited(survey: Survey, options: NutritionOptions) -> str | None:
    if _children(survey, options):
        return None
    if options.table or options.scores == "reported":
        return f"it has no {options.table or 'children'} with {options.scores} z-scores"
    if _has_hfias(survey):
        return None
    return (
        "it has no measured children or HFIAS items; for a DHS survey, load its household-member "
        "(PR) or children's (KR) file too"
    )


ANALYSIS = Analysis(
    **glossary(__file__),
    options=NutritionOptions,
    run=run,
    unsuited=_unsuited,
    tables=["households", *TABLES],
)
