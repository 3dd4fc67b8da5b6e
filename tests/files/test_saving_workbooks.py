"""A planner's workbook takes new dates, and keeps its formulas, looks and tables."""

import datetime as dt
import io
import random
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
from openpyxl.formula.translate import Translator

from rebaseline.producers.files.cells.dates import serial_of
from rebaseline.producers.files.cells.formulas import shifted
from rebaseline.producers.files.cells.sheets import column_name
from rebaseline.producers.files.source import Source
from tests.support.saving import repaired

pytestmark = pytest.mark.lowest
HEADER = "Id", "Name", "Duration", "After", "Start", "Finish", "Actual start", "Actual finish"
TASKS = ("Cut", 2, 1, 2), ("Weld", 2, 3, 4), ("Test", 1, 5, 5)  # With their days, and first and last day in March.
LONGER = {"type": "duration_change", "job": "1", "by": 1}


def march(day):
    return dt.datetime(2027, 3, day)


def workbook(formulas=(), dress=lambda sheet, book: None, top=0, **options):
    """`formulas` has one for each row of a column, with `{r}` for the row and `{p}` for the one before."""
    formulas = dict(formulas)
    with xlsxwriter.Workbook(data := io.BytesIO(), options) as book:
        sheet, day = book.add_worksheet("Plan"), book.add_format({"num_format": "dd.mm.yyyy"})
        dress(sheet, book)
        sheet.write_row(top, 0, HEADER, book.add_format({"bold": True}))
        for number, (name, days, first, last) in enumerate(TASKS, 1):
            epoch = dt.datetime(1904, 1, 1) if options else dt.datetime(1899, 12, 30)
            values = number, name, days, number - 1 or "", serial_of(march(first), epoch), serial_of(march(last), epoch)
            for column, (header, value) in enumerate(zip(HEADER, values, strict=False)):
                row, style = top + number, day if column > 3 else None
                if header in formulas and (number > 1 or "{p}" not in formulas[header]):
                    sheet.write_formula(row, column, formulas[header].format(r=row + 1, p=row), style, value)
                else:
                    sheet.write(row, column, value, style)
    return data.getvalue()


def with_sheet_xml(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(made := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name.endswith("sheet1.xml") else old.read(name))
    return made.getvalue()


def saved(data, *events):
    """The sheet with its formulas, the sheet with its values, and the warnings."""
    new, notes = repaired(Source("plan.xlsx", data), *events)
    return *(openpyxl.load_workbook(io.BytesIO(new), data_only=flag)["Plan"] for flag in (False, True)), notes


def column(sheet, letter):
    return [cell.value for cell in sheet[letter][1:]]


@pytest.mark.parametrize("options", [{}, {"date_1904": True}])
@pytest.mark.parametrize(
    "formulas",
    [
        {"Duration": "=NETWORKDAYS(E{r},F{r})"},
        {"Finish": '=IF(E{r}="","",WORKDAY(E{r},C{r}-1))'},
        {"Start": "=WORKDAY(F{p},1)", "Finish": "=WORKDAY(E{r},C{r}-1)"},
    ],
)
def test_formulas_that_give_the_new_plan_stay(formulas, options):
    data = workbook(formulas, **options)
    sheet, values, notes = saved(data, LONGER)
    old = openpyxl.load_workbook(io.BytesIO(data))["Plan"]
    found = [[cell.value for row in one for cell in row if cell.data_type == "f"] for one in (old, sheet)]
    assert found[0] and found[1] == found[0] and notes == ""
    assert (column(values, "C"), column(values, "F")) == ([3, 2, 1], [march(3), march(5), march(8)])


def test_only_the_formula_that_would_be_wrong_gives_way():
    sheet, _, notes = saved(workbook({"Start": "=F{p}+1"}), LONGER)
    assert column(sheet, "E") == [march(1), "=F2+1", march(8)] and notes.endswith("replaced by values: 1")


def test_a_formula_gives_way_where_its_task_stays_and_its_input_moves():
    sheet, _, _ = saved(workbook({"Start": "=F{p}+1"}), LONGER | {"by": -1})
    assert column(sheet, "E") == [march(1), march(3), "=F3+1"]


@pytest.mark.parametrize("formula", ["=OURMACRO(E{r})", "=SUM(SEQUENCE(1000000,10000))", "=F{r}"])
def test_a_formula_that_cannot_be_worked_out_gives_way(formula):
    sheet, _, _ = saved(workbook({"Finish": formula}), LONGER)
    assert column(sheet, "F") == [march(3), march(5), march(8)]


def test_a_formula_above_the_table_stays():
    sheet, _, _ = saved(
        workbook(dress=lambda sheet, _: sheet.write_formula("F1", "=MAX(F4:F6)", None, 1), top=2), LONGER
    )
    assert sheet["F1"].value == "=MAX(F4:F6)"


def test_cells_that_shared_a_formula_with_a_replaced_one_get_their_own():
    def filled_down(xml):
        xml = xml.replace("<f>F2+1</f>", '<f t="shared" ref="E3:E6" si="0">F2+1</f>')
        return re.sub(r"<f>F\d\+1</f>", '<f t="shared" si="0"/>', xml)

    def beyond(sheet, _):
        sheet.write_formula("E6", "=F5+1", None, "")

    data = with_sheet_xml(workbook({"Start": "=F{p}+1"}, beyond), filled_down)
    sheet, _, _ = saved(data, {"type": "supply_delay", "job": "2", "ready": "2027-03-08"})
    assert column(sheet, "E") == [march(1), march(8), "=F3+1", None, "=F5+1"]


@pytest.mark.parametrize("own_format", [None, "yyyy/mm/dd"])
def test_dates_in_an_empty_column_show_as_dates(own_format):
    def dress(sheet, book):
        if own_format:
            sheet.write_blank("G2", None, book.add_format({"num_format": own_format}))

    done = {"type": "progress", "job": "1", "at": "2027-03-04", "started": "2027-03-01", "finished": "2027-03-03"}
    cell = saved(workbook(dress=dress), done)[0]["G2"]
    assert (cell.value, cell.number_format, cell.font.bold) == (march(1), own_format or "dd.mm.yyyy", False)


def test_an_excel_table_takes_in_a_new_job_and_keeps_its_formulas():
    def dress(sheet, _):
        sheet.add_table("A1:H4", {"name": "Tasks", "columns": [{"header": header} for header in HEADER]})

    formula = "=NETWORKDAYS(Tasks[[#This Row],[Start]],Tasks[[#This Row],[Finish]])"
    pack = {"type": "job_added", "job": {"id": "4", "name": "Pack", "modes": [{"id": "1", "duration": 1}]}}
    sheet, _, _ = saved(workbook({"Duration": formula}, dress), LONGER, pack)
    table = sheet.tables["Tasks"]
    assert (table.ref, table.autoFilter.ref, sheet["B5"].value) == ("A1:H5", "A1:H5", "Pack")
    assert column(sheet, "C") == [formula] * 3 + [1]


def test_a_formula_with_names_for_the_cells_of_its_own_row_stays():
    def dress(_, book):
        book.define_name("Plan!begins", "=Plan!$E1")
        book.define_name("ends", "=Plan!$F1")

    sheet, values, _ = saved(workbook({"Duration": "=NETWORKDAYS(begins,ends)"}, dress), LONGER)
    assert (column(sheet, "C"), column(values, "C")) == (["=NETWORKDAYS(begins,ends)"] * 3, [3, 2, 1])


def test_a_copied_formula_reads_as_openpyxl_has_it():
    rng = random.Random(0)
    parts = [
        "B7",
        "$B7",
        "C$8",
        "$AA$10",
        "B2:D9",
        "Sheet2!C3",
        "'Q1_A1'!C3",
        '"B7"',
        "LOG10(C4)",
        "SUM(C:D)",
        "SUM(3:$4)",
        "1.5",
        "hol_1",
        "7",
    ]
    for _ in range(200):
        formula, rows, columns = "+".join(rng.sample(parts, 4)), rng.randrange(40), rng.randrange(30)
        theirs = Translator(f"={formula}", "A1").translate_formula(f"{column_name(columns)}{rows + 1}")
        assert f"={shifted(formula, rows, columns)}" == theirs
