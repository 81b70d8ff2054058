"""One self-contained HTML page of a database's figures. It holds no record."""

import json
from collections.abc import Mapping
from html import escape
from pathlib import Path

from demodb.common.errors import DemodbError
from demodb.report.page.content import content_of
from demodb.store.connecting import Connection
from demodb.store.saving import replacing

ASSETS = Path(__file__).parent / "assets"
# Each uses those before it as it loads.
SCRIPTS = (
    *("elements", "data", "choice", "words", "comparing", "provenance", "marks", "tables"),
    *("charts", "maps", "areas", "attention", "profile", "place", "indicator", "findings"),
    *("main_chart", "details", "study", "search", "page"),
)


def write_page(
    results: Connection,
    whole: Connection,
    left_out: Mapping[int, str],
    path: Path,
    title: str,
    area: str | None,
) -> None:
    """`results` holds what may be shared of the `whole`. `left_out` says why a run may not."""
    content = content_of(results, whole, area) | {"title": title}
    content["leftOut"] = [f"Run {run_id} is left out: {why}." for run_id, why in left_out.items()]
    if not content["blocks"] and not left_out:
        raise DemodbError(
            "There is nothing to report yet. Load a table of figures, or run `demodb fit` or "
            "`demodb demo` first."
        )
    # The content travels as JSON with no '<', and the page sets it as text, never as markup.
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    parts = {
        "TITLE": escape(title.encode(errors="replace").decode()),
        "STYLE": _read("screen.css", "print.css"),
        "CONTENT": text.replace("<", "\\u003c"),
        "SCRIPT": _read(*(f"scripts/{name}.js" for name in SCRIPTS)),
    }
    pieces = _read("page.html").split("@@")
    with replacing(path) as draft:
        draft.write_text("".join(parts.get(piece, piece) for piece in pieces), encoding="utf-8")


def _read(*names: str) -> str:
    return "\n".join((ASSETS / name).read_text("utf-8") for name in names)
