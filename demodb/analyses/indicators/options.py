"""Which indicators are asked for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from demodb.catalogue.definitions import (
    Definition,
    find_definition,
    read_definitions,
    shipped_definitions,
)
from demodb.catalogue.entries import is_shipped
from demodb.common.errors import DemodbError, unknown
from demodb.engine.definition import DIFFERENCES, Chosen
from demodb.engine.kinds import KINDS
from demodb.engine.options import Chooses, Several, SurveyOptions, Weighted

FACT_SHEET = "fact-sheet"
# The results of its tests and differences have these names.
TAKEN = (*DIFFERENCES, "chi_squared", "f_statistic", "numerator_df", "denominator_df")


class IndicatorOptions(Weighted, SurveyOptions):
    only: Annotated[Several[str], Chooses] = ()
    """The indicators to estimate, by name. `demodb list indicators` shows them all."""
    topic: Annotated[Several[str], Chooses] = ()
    """The topics whose indicators to estimate, such as maternal-care. `fact-sheet` selects the
    indicators of the NFHS-5 fact sheet."""
    definitions: Annotated[Path | None, Chooses] = None
    """A TOML file that defines your own indicators, which are then kept in the database. Unless you
    set `only` or `topic`, only these indicators are estimated."""
    tests: Annotated[bool, Chooses] = False
    """Whether to test for differences between the groups of --by. Using --each turns this on."""


def chosen(options: IndicatorOptions, stored: Mapping[str, str]) -> Chosen:
    filed = _from_file(options.definitions, stored) if options.definitions else {}
    own = {name: found for name in stored if (found := find_definition(name, stored))} | filed
    known = shipped_definitions() | own
    names = [_known(name, known) for name in options.only]
    names += [name for topic in options.topic for name in _of_topic(topic, known)]
    wanted = {name: known[name] for name in names or filed or known}
    # All of a file's are kept, whichever are asked for now.
    return Chosen(wanted, {name: own[name] for name in own if name in wanted or name in filed})


def _from_file(path: Path, stored: Mapping[str, str]) -> dict[str, Definition]:
    filed = read_definitions(path)
    for name, definition in filed.items():
        if name in TAKEN or (is_shipped(name) and name not in stored):
            raise DemodbError(f"{path}: demodb already has a {name}. Give yours another name.")
        if definition.records not in KINDS:
            cause = unknown("kind of record", definition.records, KINDS)
            raise DemodbError(f"{path}: [{name}]: {cause}")
        if definition.weight and KINDS[definition.records].is_census:
            raise DemodbError(f"{path}: [{name}]: a census has one weight. Leave out `weight`.")
    return filed


def _known(given: str, known: Mapping[str, Definition]) -> str:
    if (name := given.lower()) in known:
        return name
    if is_shipped(name):
        raise DemodbError(
            f"{name} has no rule here: it comes from published tables, or from another analysis. "
            "See `demodb list indicators`."
        )
    raise unknown("indicator", given, known, "See `demodb list indicators`.")


def _of_topic(given: str, known: Mapping[str, Definition]) -> list[str]:
    if (topic := _spelt(given)) == FACT_SHEET:
        rows = {own.fact_sheet: name for name, own in known.items() if own.fact_sheet}
        return [rows[number] for number in sorted(rows)]
    if not (names := [name for name, own in known.items() if _spelt(own.topic) == topic]):
        raise unknown("topic", given, [FACT_SHEET, *(own.topic for own in known.values())])
    return names


def _spelt(topic: str) -> str:
    return "-".join(topic.lower().replace("_", " ").split())
