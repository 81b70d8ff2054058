"""Small made-up tables."""

from pathlib import Path

import xlsxwriter


def load(db, text, name="table.csv", encoding="utf-8", **options):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return db.load(path, **options)[0]


def workbook(name, rows):
    with xlsxwriter.Workbook(name, {"strings_to_urls": False}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return name


def cells(db, columns, where="true", view="tabulations"):
    rows = db.sql(f"select {columns} from {view} where {where} order by source_id, position")
    return [tuple(row) for row in rows.astype(object).where(rows.notna(), None).to_numpy()]
