"""Tables for a paper, and the formats that they are written in."""

from importlib import import_module
from pathlib import Path

from demodb.report.documents.parts import PaperTable
from demodb.store.saving import check_target, replacing

# Each format's module, whose library is slow to import.
FORMATS = {".docx": "word", ".xlsx": "excel", ".tex": "latex", ".html": "html", ".md": "markdown"}


def write_table(table: PaperTable, path: Path) -> None:
    check_target(path, FORMATS)
    content = import_module(f"{__name__}.{FORMATS[path.suffix.lower()]}").content(table)
    with replacing(path) as draft:
        draft.write_bytes(content)
