"""Whatever a file holds, a parser gives data or an error that names the file.

Seeded. For a deeper search: DEMODB_EXAMPLES=20000 pytest tests/ingest/test_any_bytes.py
"""

import os
import random
from pathlib import Path

import pytest

from demodb import DemodbError
from demodb.ingest.files import InputFile
from demodb.ingest.readers import open_records
from demodb.ingest.tables.plain import read_table

EXAMPLES = int(os.environ.get("DEMODB_EXAMPLES", 150))
AWKWARD = (
    *(b"\0", b"\n", b"\r", b"\r\n", b"\t", b" ", b",", b";", b'"', b"'", b"{", b"}", b"[", b"]"),
    *(b"(", b")", b"<", b"&", b"*", b"/*", b"%", b"-", b".", b"0", b"9" * 12, b"9" * 5000),
    *(b"1e999", b"nan", b"null", b"\xff", b"\xff\xfe", b"\xef\xbb\xbf", b"\x1a", b"PK\x03\x04"),
    *(text.encode() for text in "²٣é\u2028"),
)
RECORDS = b"A1 12 150\r\nB2  7  -5\r\n"
INFIX = b"infix dictionary using X.DAT {\n1 lines\n str id 1: 1-2\n byte a 1: 3-5\n int b 6-9\n}\n"
INFILE = b"""infile dictionary {
 _column(1) str2 id %2s "Name"
 _column(3) byte a %3f "First"
 _column(6) double b %4.1f "Second"
}"""
DO = b'label variable a "First"\nlabel define A\n 7 "seven"\n 12 "twelve"\n;\nlabel values a A\n'
MAP = b"A     First     3   3   N   I   1   0   No   No\n     7  seven\n     (m) 12  Missing\n"
CODEBOOK = b"""<codeBook><dataDscr>
<var name="ID"><location StartPos="1" EndPos="2"/><varFormat type="character"/></var>
<var name="A"><location StartPos="3" EndPos="5"/><catgry><catValu>7</catValu><labl>N/A</labl>
</catgry></var><var name="B" dcml="1"><location StartPos="6" EndPos="9"/>
<codInstr>150 = Missing</codInstr></var></dataDscr></codeBook>"""
TABLE = b'Title\n\nState,District,Births (%),Women\nBihar,Gaya,(12.5),"1,200"\nGoa,North Goa,*,35\n'
JSON = b'[{"state": "Bihar", "births": 12.5, "women": 1200}, {"state": "Goa", "births": null}]'


def damaged(content, draw):
    """Mostly a few cuts and insertions, which reach deeper into a parser than noise does."""
    if draw.random() < 0.1:
        return draw.randbytes(draw.randrange(200))
    for _ in range(draw.randint(1, 4)):
        start = draw.randint(0, len(content))
        end = start + draw.choice((0, 0, 1, 1, 3, 20, len(content)))
        repeated = content[draw.randint(0, start) : start]
        patch = draw.choice((b"", repeated, draw.randbytes(1), *draw.sample(AWKWARD, 4)))
        content = content[:start] + patch + content[end:]
    return content


def read_records(path):
    with open_records(InputFile(path)) as records:
        names = list(records.variables)
        batches = list(records.batches(names))
    assert all(len({len(batch[name]) for name in names}) == 1 for batch in batches)
    return sum(len(batch[names[0]]) for batch in batches)


def read_cells(path):
    table = read_table(path)
    assert all(len(table.text(column)) == len(table.lines) for column in table.columns)
    for column in table.columns[::-1][:2]:
        assert len(table.numbers(column)) == len(table.lines)
    return len(table.lines)


@pytest.mark.parametrize(
    ("read", "files", "target"),
    [
        (read_records, {"x.dat": RECORDS, "x.dct": INFIX}, "x.dct"),
        (read_records, {"x.dat": RECORDS, "x.dct": INFILE}, "x.dct"),
        (read_records, {"x.dat": RECORDS, "x.dct": INFILE}, "x.dat"),
        (read_records, {"x.dat": RECORDS, "x.dct": INFIX, "x.do": DO}, "x.do"),
        (read_records, {"x.dat": RECORDS, "x.dct": INFIX, "x.map": MAP}, "x.map"),
        (read_records, {"x.dat": RECORDS, "x.xml": CODEBOOK}, "x.xml"),
        (read_records, {"x.csv": b'id,a,b\nA1,12,15.0\n"B2",,-5\n'}, "x.csv"),
        (read_cells, {"x.csv": TABLE}, "x.csv"),
        (read_cells, {"x.json": JSON}, "x.json"),
    ],
    ids=["infix", "infile", "records", "do", "map", "codebook", "delimited", "table", "json"],
)
def test_any_bytes_give_data_or_a_clear_error(read, files, target):
    for name, content in files.items():
        Path(name).write_bytes(content)
    data = Path(next(iter(files)))
    assert read(data) == 2

    crashes = {}
    for seed in range(EXAMPLES):
        content = damaged(files[target], random.Random(seed))
        Path(target).write_bytes(content)
        try:
            read(data)
        except DemodbError as error:
            assert str(error).startswith("x."), content
        except Exception as error:
            crashes.setdefault(repr(error)[:60], content.replace(b"9" * 5000, b"<5000 nines>"))
    assert not crashes, "\n".join(f"{error} from {content}" for error, content in crashes.items())
