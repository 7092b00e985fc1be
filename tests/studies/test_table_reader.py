from datetime import date
from io import BytesIO

import pytest
from openpyxl import Workbook

from reliplan.analyses.fields import read_number
from reliplan.errors import InputError
from reliplan.studies.table_reader import read_table
from tests.support import refusal, study_from

PLAIN = "name,mean_low,hours\nPumpe Ö,0.15,1000\nno,0.001,2.5\n"
EXPECTED = [
    {"name": "Pumpe Ö", "mean_low": 0.15, "hours": 1000},
    {"name": "no", "mean_low": 0.001, "hours": 2.5},
]
ROWS = [list(EXPECTED[0]), *(list(row.values()) for row in EXPECTED)]


def workbook(*sheets):
    book = Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    stream = BytesIO()
    book.save(stream)
    return stream.getvalue()


def read(content):
    content = content.encode() if isinstance(content, str) else content
    rows = read_table(content, "table", text=["name"], numbers=["mean_low", "hours"])
    return [{k: v if k == "name" else read_number(v) for k, v in row.items()} for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Hours, by name,,\n\n" + PLAIN.replace("\nno", "\n,,\n\nno") + ",,\n",
        ' HOURS , Name,Mean low ,Notes,\n1e3,"Pumpe Ö",15%,"a, b\nc",\n"2,5", no ,1E-03\n',
        workbook(ROWS),
        workbook([["Read me"]], [["Title"], [], *([None, *row] for row in ROWS)]),
        PLAIN.replace(" ", "\xa0"),
    ],
    ids=range(11),
)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        (PLAIN.replace("1000", "1,000"), 2, "no header above it"),
        (PLAIN.replace("1000", '"1,000"'), 2, "ambiguous"),
        ("name;hours\na;0,5\nb;1,000\n", 3, "ambiguous"),
        ("name;hours\na;0,5\nb;1.500\n", 3, "ambiguous"),
        ("name;hours\na;1.000\n", 2, "ambiguous"),
        ("name\thours\na\t12,345\n", 2, "ambiguous"),
        ("hours\n1,000\n", 2, "ambiguous"),
        (PLAIN.replace("hours", "huors"), 1, "Did you mean 'hours'?"),
        (PLAIN.replace("hours", "Name"), 1, "repeated"),
        ("a,1,2\n", 1, "no header"),
        ("name,hours\n", 1, "0 rows"),
        ('name,hours,note\na,1,"open\nb,2,\n', 2, "never closed"),
        (workbook([*ROWS, ["c", "=1/2", 3]]), 4, "never calculated"),
        (workbook([*ROWS, ["c", date(2026, 1, 5), 3]]), 4, "date"),
        (workbook([*ROWS, ["c", "#DIV/0!", 3]]), 4, "spreadsheet error"),
        (workbook(ROWS, ROWS), None, "both hold"),
        (workbook(ROWS)[:300], None, "not a readable XLSX"),
        ("hours,note\n1,\n2,\n3,Total\n\n", 4, "summary of the others"),
        (PLAIN.replace("no", "Насос").replace("Ö", "O").encode("cp1251"), 3, "Save it as"),
        (PLAIN.encode() + "é,1,1".encode("cp1252"), 2, "not all UTF-8"),
    ],
    ids=range(20),
)
def test_a_doubtful_table_is_refused_at_its_row(content, line, words):
    with pytest.raises(InputError) as caught:
        read(content)
    assert caught.value.place.line == line
    assert words in str(caught.value)


def test_three_decimals_are_read_where_nothing_is_in_doubt():
    assert read("name;hours\na;0,5\nb;4,125\n")[1]["hours"] == 4.125
    assert read("name,hours\nb,4.125\n")[0]["hours"] == 4.125
    assert read(workbook([["hours"], ["0,5"], [4.125]]))[1]["hours"] == 4.125


WITH_HISTORY = """
    kind: assurance
    prior: jeffreys
    history: past.csv
    requirement: {mtbf: 4}
"""


def test_a_history_table_is_added_up(tmp_path):
    (tmp_path / "past.csv").write_text("Failures;Hours\n3;10,5\n4;20\n")
    history = study_from(tmp_path, WITH_HISTORY).history
    assert (history.failures, history.hours) == (7, 30.5)


def test_a_bad_cell_is_named_by_the_table_s_own_line(tmp_path):
    (tmp_path / "past.csv").write_text("failures,hours\n3,10\n\n-4,20\n")
    assert "past.csv, line 4" in refusal(tmp_path, WITH_HISTORY)


def test_a_missing_table_is_named_where_the_study_asks_for_it(tmp_path):
    message = refusal(tmp_path, WITH_HISTORY)
    assert "study.yaml, line 3" in message
    assert "past.csv' does not exist" in message
