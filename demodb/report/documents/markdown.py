"""A table in the Markdown of GitHub and pandoc."""

import re

from tabulate import tabulate

from demodb.report.documents.parts import Line, PaperTable

# All that can start markup, or end a cell; and what would make a note into a list or a heading.
MARKUP = re.compile(r"[\\`*_\[\]<>|~$^&@]|^[-+#=:]|(?<=^\d)[.)](?= )|:(?=//)|(?<=www)\.")
STYLES = {"panel": "**", "total": "**", "single": "**", "test": "*", "row": ""}


def content(table: PaperTable) -> bytes:
    rows = [[_label(line), *(_text(cell.text) for cell in line.cells)] for line in table.lines]
    grid = tabulate(
        rows,
        list(map(_text, table.flat_heads)),
        tablefmt="pipe",
        disable_numparse=True,
        colalign=["left", *["right"] * len(table.heads)],
    )
    parts = [f"**{_text(table.title)}**", grid, *map(_text, table.notes)]
    return ("\n\n".join(parts) + "\n").encode()


def _label(line: Line) -> str:
    return f"{STYLES[line.kind]}{_text(line.label)}{STYLES[line.kind]}"


def _text(text: str) -> str:
    return MARKUP.sub(lambda match: f"\\{match[0]}", text.strip())
