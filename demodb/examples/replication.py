"""Sets each paper's printed figures beside those that demodb computes."""

import pandas as pd

from demodb.database import Database
from demodb.examples.papers import paper_module, printed_figures

REPRODUCES, ERRATUM, NEEDS_MICRODATA, DIFFERS = (
    "reproduces",
    "erratum",
    "needs-microdata",
    "differs",
)


def replicate_paper(analysis: str, database: Database | None = None) -> pd.DataFrame:
    """One row for each figure. A `database` of real rounds fills in those that need microdata."""
    paper = paper_module(analysis)
    from_print = paper.from_print()
    from_surveys = {}
    if database is not None and hasattr(paper, "from_surveys"):
        from_surveys = paper.from_surveys(database)
    rows = []
    for figure in printed_figures(analysis).to_dict("records"):
        key, status = (figure["table"], figure["row"], figure["column"]), figure["status"]
        computed = (from_surveys if status == NEEDS_MICRODATA else from_print).get(key)
        if status == REPRODUCES and not agrees(figure["printed"], computed, figure["tolerance"]):
            status = DIFFERS
        rows.append(
            {
                "analysis": analysis,
                "table": figure["table"],
                "cell": f"{figure['row']} | {figure['column']}",
                "printed": figure["printed"],
                "computed": computed,
                "tolerance": figure["tolerance"],
                "status": status,
                "reason": figure["reason"],
            }
        )
    return pd.DataFrame(rows).astype({"computed": object})


def agrees(printed: str, computed: float | str | None, tolerance: str) -> bool:
    if computed is None or isinstance(computed, str):
        return computed == printed
    return bool(abs(float(printed.replace(",", "")) - computed) <= float(tolerance or 0))
