"""Makes the report from an export, so that the page obeys the same rules of withholding."""

from pathlib import Path

from demodb.common.scratch import scratch_folder
from demodb.report.page import write_page
from demodb.service.sharing.exporting import export
from demodb.store.connecting import is_export
from demodb.store.saving import check_target
from demodb.store.store import Store


def write_report(store: Store, path: Path, title: str, area: str | None, min_cases: int) -> None:
    check_target(path, (".html", ".htm"))
    with scratch_folder() as folder, store.read() as whole:
        results, left_out = store, {}
        if not is_export(whole) and whole.execute("FROM estimates LIMIT 1").fetchall():
            exported = export(store, folder / "results.duckdb", min_cases)
            results, left_out = Store(exported.path), exported.reasons
        with results.read() as shareable:
            write_page(shareable, whole, left_out, path, title, area)
