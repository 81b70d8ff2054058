"""One self-contained HTML page of a database's current results. It holds no record."""

import json
from collections.abc import Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import vl_convert

from demodb.common.errors import DemodbError
from demodb.report.maps import with_boundaries
from demodb.report.page.headlines import headlines
from demodb.report.page.sections import sections
from demodb.report.page.specs import pool_shapes
from demodb.report.row_files import plain
from demodb.store.connecting import Connection, records
from demodb.store.saving import replacing
from demodb.store.tabulations import TABULATION_FLAGS

FOLDER = Path(__file__).parent


def write_page(
    results: Connection, whole: Connection, left_out: Mapping[int, str], path: Path, title: str
) -> None:
    """`results` holds what may be shared of the `whole`. `left_out` says why a run may not."""
    content = _content(results, whole) | {"title": title}
    content["leftOut"] = [f"Run {run_id} is left out: {why}." for run_id, why in left_out.items()]
    if not content["sections"] and not content["headlines"] and not left_out:
        raise DemodbError(
            "There is nothing to report yet. Run `demodb fit` or `demodb demo` first."
        )
    # The content travels as JSON with no '<', and the page sets it as text, never as markup.
    parts = {
        "STYLE": (FOLDER / "page.css").read_text("utf-8"),
        "CONTENT": json.dumps(content, separators=(",", ":"), allow_nan=False).replace(
            "<", "\\u003c"
        ),
        "VEGA": _vega(),
        "SCRIPT": "\n".join(
            (FOLDER / f"{name}.js").read_text("utf-8") for name in ("tables", "charts", "page")
        ),
    }
    pieces = (FOLDER / "page.html").read_text("utf-8").split("@@")
    with replacing(path) as draft:
        draft.write_text("".join(parts.get(piece, piece) for piece in pieces), encoding="utf-8")


@cache
def _vega() -> str:
    bundle = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
    return bundle.replace("</script", "<\\/script")


def _content(results: Connection, whole: Connection) -> dict[str, Any]:
    surveys = records(
        whole, "SELECT survey, simulated FROM surveys ORDER BY first_interview, survey"
    )
    flags = results.execute("SELECT flag, min(meaning) FROM flags GROUP BY ALL").fetchall()
    with with_boundaries(whole):
        opening, fitted = headlines(results, whole), sections(results)
    charts = [specs for section in fitted for specs in section["charts"].values()]
    charts += [headline["maps"] for headline in opening]
    return {
        "made": date.today().isoformat(),
        "surveys": plain(surveys),
        "flags": TABULATION_FLAGS | dict(flags),
        "shapes": pool_shapes(spec for specs in charts for spec in specs),
        "headlines": opening,
        "sections": fitted,
    }
