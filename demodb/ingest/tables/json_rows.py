"""JSON as a header and rows: a list of records, or figures nested by area and indicator."""

import json
from typing import Any

from demodb.ingest.files import InputFile

RECORD_KEYS = ("Data", "data", "rows", "records")
AREA_KEYS = ("areas", "regions", "states", "districts")


def json_rows(file: InputFile, text: str) -> list[list[object]]:
    document = parse_json(file, text)
    title: list[list[object]] = []
    records = document
    if isinstance(document, dict):
        records = next((document[key] for key in RECORD_KEYS if key in document), None)
        records = _by_area(document) if records is None else records
        title = [[document[key]] for key in ("survey", "title") if key in document][:1]
    if not isinstance(records, list) or not records or not all(map(_is_flat, records)):
        raise file.error(
            "this JSON is not a list of records. Save the table as CSV, or in the shape "
            '[{"state": "Goa", "indicator": "tfr", "value": 1.3}, ...].'
        )
    names = list(dict.fromkeys(name for record in records for name in record))
    return [*title, list(names), *([record.get(name) for name in names] for record in records)]


def parse_json(file: InputFile, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise file.damaged(f"it is not JSON: {error}") from error


def _by_area(document: dict[str, Any]) -> list[dict[str, object]] | None:
    """`areas -> area -> row -> columns`, with the rows' wordings under `indicators`."""
    try:
        (areas,) = (document[key] for key in AREA_KEYS if key in document)
        indicators = _indicators(document["indicators"])
        return [
            {**place, **indicators[key], **_columns(figures)}
            for place, rows in _areas(areas)
            for key, figures in rows.items()
        ]
    except (KeyError, TypeError, AttributeError, ValueError):
        return None


def _indicators(listed: Any) -> dict[str, dict[str, object]]:
    """Wordings by their printed numbers, or records with an `id` and a `label`."""
    if isinstance(listed, dict):
        return {
            key: {"indicator": f"{key}. {wording}" if key.isdigit() else wording}
            for key, wording in listed.items()
        }
    return {
        str(entry["id"]): {"indicator": entry.get("label") or entry["name"]}
        | {key: entry[key] for key in ("unit",) if key in entry}
        for entry in listed
    }


def _areas(areas: Any) -> list[tuple[dict[str, object], Any]]:
    """Rows by their area's name, or records with a `name` and `values`."""
    if isinstance(areas, dict):
        return [({"area": name}, rows) for name, rows in areas.items()]
    # What else a record holds, such as its state or its districts, must not be lost.
    return [
        (
            {"area": area["name"]} | {k: area[k] for k in area if k not in ("name", "values")},
            area["values"],
        )
        for area in areas
    ]


def _columns(figures: object, header: str = "") -> dict[str, object]:
    """Keys within keys, such as nfhs6 and urban, make one header."""
    if not isinstance(figures, dict):
        return {header.strip() or "value": figures}
    nested = (_columns(inner, f"{header} {key}") for key, inner in figures.items())
    return {name: cell for columns in nested for name, cell in columns.items()}


def _is_flat(record: object) -> bool:
    return isinstance(record, dict) and not any(isinstance(v, dict | list) for v in record.values())
