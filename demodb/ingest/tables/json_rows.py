"""JSON as a header and rows: a list of records, or figures nested by area and row number."""

import json
from typing import Any

from demodb.ingest.files import InputFile

RECORD_KEYS = ("Data", "data", "rows", "records")


def json_rows(file: InputFile, text: str) -> list[list[object]]:
    document = parse_json(file, text)
    title: list[list[object]] = []
    records = document
    if isinstance(document, dict):
        records = next((document[key] for key in RECORD_KEYS if key in document), None)
        records = _by_area(document) if records is None else records
        title = [[document[key]] for key in ("survey", "title") if key in document][:1]
    if not isinstance(records, list) or not records or not all(map(_is_flat, records)):
        raise file.error("this JSON is not a list of records. Save the table as CSV.")
    names = list(dict.fromkeys(name for record in records for name in record))
    return [*title, list(names), *([record.get(name) for name in names] for record in records)]


def parse_json(file: InputFile, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise file.damaged(f"it is not JSON: {error}") from error


def _by_area(document: dict[str, Any]) -> list[dict[str, object]] | None:
    """`areas -> area -> row number -> columns`, with the rows' wordings under `indicators`."""
    try:
        wordings = document["indicators"]
        return [
            {"area": area, "indicator": f"{number}. {wordings[number]}", **columns}
            for area, rows in document["areas"].items()
            for number, columns in rows.items()
        ]
    except (KeyError, TypeError, AttributeError):
        return None


def _is_flat(record: object) -> bool:
    return isinstance(record, dict) and not any(isinstance(v, dict | list) for v in record.values())
