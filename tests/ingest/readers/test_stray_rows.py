"""Totals, notes and repeated headers are refused wherever they are, and answers like them load."""

from pathlib import Path

import pytest
import xlsxwriter

from demodb import DemodbError
from demodb.ingest.files import InputFile
from demodb.ingest.readers import delimited, open_records

# Rows are parted by /. Each has the number of the row that is no record.
STRAYS = {
    "for an identifier": ("id,pay/1,10/2,20/Total,99/3,5", 3),
    "among names": ("name,pay/Asha,10/Bina,20/TOTAL:,99/Devi,5", 3),
    "in the second column": ("id,name,pay/1,Asha,10/2,Bina,20/,Total,30/3,Devi,5", 3),
    "at the top": ("name,pay/Grand total,35/Asha,10/Bina,20/Devi,5", 1),
    "for each village": ("village,pay/a,10/a,20/Total,30/b,5/b,6/Total,11", 3),
    "as a spreadsheet writes them": ("area,pay/East,10/East,20/East Total,30/West,5", 3),
    "with gaps": ("area,sex,pay/a,f,10/a,m,20/Subtotal,,31/b,f,5/Subtotal,,6/c,m,1", 3),
    "with a count": ("id,pay/1,10/2,20/Total (n=2),30/3,5", 3),
    "a rounded mean": ("name,pay/Asha,10/Bina,20/Devi,5/Average,11.7/Ela,8", 4),
    "a note": ("name,pay/Asha,10/Note: Bina was away,/Devi,5", 2),
    "a source": ("name,sex,pay/Asha,,10/Bina,f,/Source: our survey,,", 3),
    "the header": ("name,job/Asha,nurse/name,job/Bina,clerk", 2),
    "another file's header": ("name,job/Asha,nurse/\ufeffJob,Name/clerk,Bina", 2),
}
ORDINARY = {
    "a rating": "rating,pay/good,10/average,25/poor,5/average,7/below average,9/average,3",
    "a rating given once, and last": "rating,age/good,30/poor,41/good,25/average,52",
    "a rating and a year": "rating,year/good,2019/poor,2019/mean,2019/good,2019",
    "a rating with a blank": "rating,pay/good,10/average,/poor,5/average,7",
    "a kind of loss": "loss,weight/partial,1/total,1/none,1/total,1",
    "after a blank": "id,rating,pay/,good,10/,average,12/3,poor,5/4,average,2",
    "a remark": "remark,sex,pay/,f,10/Note: moved away,m,20/,f,5",
    "names": "name,pay/Mean,10/Sum,20/Total Recall,7/Sok,5",
    "ticked boxes": "radio,tv/radio,/radio,tv/,tv",
}


def csv_file(rows):
    Path("r.csv").write_text(rows.replace("/", "\n"), encoding="utf-8")
    return Path("r.csv")


def workbook(rows):
    with xlsxwriter.Workbook("r.xlsx", {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows.split("/")):
            sheet.write_row(number, 0, row.split(","))
    return Path("r.xlsx")


def count_rows(path):
    with open_records(InputFile(path)) as records:
        last = list(records.variables)[-1]
        return sum(len(batch[last]) for batch in records.batches([last]))


@pytest.mark.parametrize("save", [csv_file, workbook])
@pytest.mark.parametrize("case", STRAYS)
def test_a_row_that_is_no_record_is_refused_by_its_number(case, save):
    rows, number = STRAYS[case]
    with pytest.raises(DemodbError, match=rf"data row {number} .*[Dd]elete that row"):
        count_rows(save(rows))


@pytest.mark.parametrize("save", [csv_file, workbook])
@pytest.mark.parametrize("case", ORDINARY)
def test_an_answer_like_such_a_word_is_a_record(case, save):
    assert count_rows(save(ORDINARY[case])) == ORDINARY[case].count("/")


def test_a_row_is_found_wherever_a_batch_ends(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 64)
    monkeypatch.setattr(delimited, "BATCH_BYTES", 1)
    for place in range(30):
        rows = [f"{n},{n % 7}" for n in range(29)]
        rows.insert(place, "Average,3.1")
        with pytest.raises(DemodbError, match=f"data row {place + 1} starts 'Average'"):
            count_rows(csv_file("/".join(["id,pay", *rows])))
