"""A user's own names for places. They apply to what is loaded already, and to what comes later."""

import re
from collections.abc import Iterator

import pyarrow as pa

from demodb.ingest.job import Candidate, Job
from demodb.ingest.kinds import Kind
from demodb.ingest.recipe_model import Recipe
from demodb.ingest.tables.grid import read_grid
from demodb.ingest.tables.matching import TableMatch, headers_of
from demodb.ingest.tables.sheet import Sheet, read_sheet
from demodb.ingest.tables.surveys import add_survey
from demodb.ingest.tables.vocabulary import header_key, role_of, words
from demodb.places.aliases import Alias, Aliases
from demodb.places.gazetteer import key_of, locate, states_with
from demodb.places.resolving import resolve_again
from demodb.places.states import find_state
from demodb.places.suggestions import described
from demodb.store.results import ALL

TABLE = "place_aliases"
REDRAWN = "redrawn"


class AliasesRecipe(Recipe):
    aliases: list[str]
    """The columns of other names. Each may be numbered."""

    def holds_aliases(self, header: str) -> bool:
        return re.sub(r" ?\d+$", "", words(header)) in map(words, self.aliases)


def recognise(recipe: AliasesRecipe, candidate: Candidate) -> int:
    headers = headers_of(candidate, TableMatch())
    only_redraws = REDRAWN in map(words, headers) and recipe.holds_aliases("alias")
    return 2 * (any(map(recipe.holds_aliases, headers)) or only_redraws)


def load(recipe: AliasesRecipe, job: Job) -> None:
    sheet = read_sheet(read_grid(job.file, recipe.encoding), set(map(header_key, recipe.aliases)))
    sheet.notes = job.notes
    entries = _checked(sheet, list(_entries(sheet, recipe)))
    name = job.survey_name("aliases")
    for source in job.sources_of(name, TABLE):
        if source.file.lower() == job.file.path.name.lower():
            job.retire(source, name)
    add_survey(job, name, None, None, dated=False)
    rows = [{"survey": name, "source_id": job.source_id, **entry._asdict()} for entry in entries]
    job.writer.insert(TABLE, pa.Table.from_pylist(rows))
    job.add_contents(name, TABLE, len(rows))
    resolve_again(job.writer)


def _entries(sheet: Sheet, recipe: AliasesRecipe) -> Iterator[tuple[int, Alias]]:
    roles = {
        "area" if words(c.header) == "name" else role_of(c.header): c.cells for c in sheet.columns
    }
    if not roles.keys() & {"region", "district", "area"}:
        raise sheet.file.error(
            "it does not say which places the aliases stand for. Give it the columns state (or "
            "region), district and alias. Leave district empty for a state's own alias."
        )
    others = [column.cells for column in sheet.columns if recipe.holds_aliases(column.header)]
    redrawn = sheet.find(REDRAWN)
    for line in sheet.columns[0].cells.index:
        region, district, area = (
            (roles[role][line] if role in roles else "") or ALL
            for role in ("region", "district", "area")
        )
        if area != ALL and district == ALL:
            is_district = region != ALL or (states_with(area) and not find_state(area))
            region, district = (region, area) if is_district else (area, ALL)
        year = redrawn.cells[line] if redrawn else ""
        if year and not re.fullmatch(r"[12][0-9]{3}", year):
            raise sheet.error(line, REDRAWN, f"{year!r} is not a year. Write one such as 2017")
        names = [name for cells in others for name in re.split(r" ?[;|] ?", cells[line]) if name]
        if region == district == ALL and names:
            raise sheet.file.error(f"row {line} has an alias but no place. Fill it in.")
        for name in names or [region if district == ALL else district] * bool(year):
            yield line, _facing(Alias(region, district, name, int(year) if year else None))


def _facing(entry: Alias) -> Alias:
    """The listed name is the standard one, whichever column holds it."""
    if entry.district == ALL:
        swap = find_state(entry.alias) and not find_state(entry.region)
        return entry._replace(region=entry.alias, alias=entry.region) if swap else entry
    if locate(entry.region, entry.alias).matched and not locate(*entry[:2]).matched:
        return entry._replace(district=entry.alias, alias=entry.district)
    return entry


def _checked(sheet: Sheet, entries: list[tuple[int, Alias]]) -> list[Alias]:
    """One entry for each alias. One that is another listed place's own name is left out."""
    if not entries:
        raise sheet.file.error("it holds no aliases. Fill in its `alias` column.")
    kept: dict[str, tuple[int, Alias]] = {}
    for line, entry in entries:
        named = (entry.alias, ALL) if entry.district == ALL else (entry.region, entry.alias)
        own, meant = locate(*named), locate(*entry[:2])
        if own.matched and own.key != meant.key:
            sheet.notes.append(
                f"Left out row {line}: {entry.alias} is a place of its own, and not "
                f"{described(*entry[:2])}."
            )
            continue
        first_line, first = kept.setdefault(key_of(*named), (line, entry))
        if locate(*first[:2]).key != meant.key:
            raise sheet.file.error(
                f"{entry.alias!r} stands for {described(*first[:2])} in row {first_line} and for "
                f"{described(*entry[:2])} in row {line}. Delete one."
            )
        kept[key_of(*named)] = first_line, first._replace(redrawn=entry.redrawn or first.redrawn)
    aliases = Aliases(entry for _, entry in kept.values())
    for line, entry in kept.values():
        named = (entry.alias, ALL) if entry.district == ALL else (entry.region, entry.alias)
        if len({locate(*aliases.rename(*name)).key for name in (named, entry[:2])}) > 1:
            raise sheet.file.error(f"in row {line}, the aliases run in a circle. Delete one.")
    if not kept:
        raise sheet.file.error(f"none of its aliases can be used. {sheet.notes[-1]}")
    return aliases.entries


KIND = Kind(AliasesRecipe, recognise, load, order=30)
