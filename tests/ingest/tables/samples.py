"""Small made-up tables."""

from pathlib import Path


def load(db, text, name="table.csv", encoding="utf-8", **options):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return db.load(path, **options)[0]


def cells(db, columns, where="true", view="tabulations"):
    rows = db.sql(f"select {columns} from {view} where {where} order by source_id, position")
    return [tuple(row) for row in rows.astype(object).where(rows.notna(), None).to_numpy()]
