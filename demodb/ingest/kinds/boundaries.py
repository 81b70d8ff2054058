"""Outlines of regions or districts, as GeoJSON or TopoJSON."""

import json
import re

import pyarrow as pa

from demodb.common.errors import listed
from demodb.common.text import decode
from demodb.ingest.job import Candidate, Job
from demodb.ingest.kinds import Kind
from demodb.ingest.recipe_model import Recipe
from demodb.ingest.tables.grid import stem_of, tidy_text
from demodb.ingest.tables.json_rows import parse_json
from demodb.ingest.tables.surveys import add_survey
from demodb.ingest.tables.vocabulary import words
from demodb.places.aliases import stored_aliases
from demodb.places.levels import looks_indian, settle
from demodb.places.shapes import Shape, read_shapes
from demodb.places.states import INDIA
from demodb.places.suggestions import described, unmatched_note
from demodb.store.results import ALL

SUFFIXES = (".geojson", ".topojson")
GEOGRAPHIC = re.compile(r'"type"\s*:\s*"(FeatureCollection|Feature|Topology)"')
DECIMALS = 6


class BoundariesRecipe(Recipe):
    """Each lists properties that may hold a shape's name. The first that it has is used."""

    region: list[str] = []
    district: list[str] = []
    area: list[str] = []
    """For a name that may be of either level."""


def recognise(recipe: BoundariesRecipe, candidate: Candidate) -> int:
    file = candidate.file
    geographic = file.suffix == ".json" and GEOGRAPHIC.search(decode(file.read_bytes()))
    return 100 if geographic or file.suffix in SUFFIXES else 0


def load(recipe: BoundariesRecipe, job: Job) -> None:
    shapes = _read(recipe, job)
    names = [_names(shape, recipe) for shape in shapes]
    if not any(name != ALL for row in names for name in row):
        raise job.file.error(
            "no property of its shapes is known to hold a name (it has "
            f"{listed(shapes[0].properties, 20) or 'none'}). Write a recipe with `extends = "
            '"boundaries"` and `region = ["PROPERTY"]` or `district = ["PROPERTY"]`.'
        )
    aliases = stored_aliases(job.writer.connection)
    indian = looks_indian(names, aliases)
    settled = settle(names, indian)
    places = [settled[row] for row in names]
    if empty := [
        described(*p) for p, shape in zip(places, shapes, strict=True) if not shape.polygons
    ]:
        job.notes.append(f"These have no outline, and cannot be drawn: {'; '.join(empty[:20])}.")
    unlisted = [p for p in dict.fromkeys(places) if not aliases.locate(*p, None, indian).matched]
    job.notes += [unmatched_note(unlisted)] if unlisted else []

    name = job.survey_name(stem_of(job.file))
    job.replace(name, "boundaries")
    add_survey(job, name, INDIA if indian else None, None, dated=False)
    rows = [
        {"survey": name, "source_id": job.source_id, "position": position}
        | {"region": region, "district": district, "geometry": _geometry(shape)}
        for position, (shape, (region, district)) in enumerate(zip(shapes, places, strict=True), 1)
    ]
    job.writer.insert("boundaries", pa.Table.from_pylist(rows))
    job.add_contents(name, "boundaries", len(rows))


def _read(recipe: BoundariesRecipe, job: Job) -> list[Shape]:
    document = parse_json(job.file, decode(job.file.read_bytes(), recipe.encoding))
    try:
        shapes = read_shapes(document)
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise job.file.error(
            f"it is not valid GeoJSON or TopoJSON ({error!r}). Export it again."
        ) from error
    if not any(shape.polygons for shape in shapes):
        raise job.file.error("it holds no polygons. Export the areas, not points or lines.")
    return shapes


def _names(shape: Shape, recipe: BoundariesRecipe) -> tuple[str, str, str]:
    texts = {words(k): tidy_text(v) for k, v in shape.properties.items() if isinstance(v, str)}
    region, district, area = (
        next(filter(None, (texts.get(words(name)) for name in names)), ALL)
        for names in (recipe.region, recipe.district, recipe.area)
    )
    return region, district, area if district == ALL and area != region else ALL


def _geometry(shape: Shape) -> str | None:
    rings = [[ring.round(DECIMALS).tolist() for ring in polygon] for polygon in shape.polygons]
    geometry = {"type": "MultiPolygon", "coordinates": rings}
    return json.dumps(geometry, separators=(",", ":")) if rings else None


KIND = Kind(BoundariesRecipe, recognise, load, order=40)
