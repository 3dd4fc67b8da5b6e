"""Task lists whose headings are not known are read by what their columns hold. All of these are invented."""

import datetime as dt
import random

import pytest

from rebaseline import InputError
from rebaseline.producers.files.source import Source
from tests.support.harness import run
from tests.support.saving import repaired
from tests.support.task_lists import book_of, read, told

pytestmark = pytest.mark.lowest
ROWS = "1;Cut;2;01.03.2027;02.03.2027;\n2;Weld;4;03.03.2027;08.03.2027;1\n3;Test;1;09.03.2027;09.03.2027;2\n"
PLAN = ["Cut 01 02", "Weld 03 08 Cut", "Test 09 09 Weld"]


def march(day):
    return dt.date(2027, 3, day)


def reading(content, **options):
    return list(told(read(content, **options)[0]))


@pytest.mark.parametrize(
    "header",
    [
        "Nr;Vorgang;Dauer;Anfang;Ende;Vorgänger",
        "N°;Tâche;Durée (jours);Début;Fin;Prédécesseurs",
        "№;Задача;Длительность;Начало;Окончание;Предшественники",
        "番号;作業;日数;開始日;終了日;先行",
        "Tunnus;Tehtävä;Kesto;Alkaa;Päättyy;Edeltäjät",
        ";Τι;Πόσο;Από;Έως;Μετά",
    ],
)
def test_any_language_reads_alike_and_says_how(header):
    own, warnings = read(f"Press 7;;\n\n{header}\n{ROWS}\nChecked by;Ann\n")
    assert list(told(own)) == PLAN and [job.id for _, job in own.jobs()] == ["1", "2", "3"]
    assert "as Duration" in warnings and "--column C=finish" in warnings
    assert "row 8 is taken for a heading or a footer" in warnings


def test_columns_in_any_order_and_among_others_are_found():
    rng = random.Random(0)
    for _ in range(30):
        starts = sorted(march(1) + dt.timedelta(7 * rng.randrange(3)) for _ in range(8))
        days = [rng.randint(1, 5) for _ in starts]
        others = {
            "Työ": [f"Step {letter}" for letter in "abcdefgh"],
            "Kesto": days,
            "Hinta": [rng.randint(10, 900) for _ in starts],
            "Tila": [rng.choice(["auki", "ok"]) for _ in starts],
        }
        columns = rng.sample(list(others.items()), len(others))
        finishes = [start + dt.timedelta(length - 1) for start, length in zip(starts, days, strict=True)]
        columns.insert(place := rng.randrange(5), ("Alkaa", starts))
        columns.insert(rng.randint(place + 1, 5), ("Päättyy", finishes))
        rows = [list(row) for row in zip(*([heading, *cells] for heading, cells in columns), strict=True)]
        tasks = zip(others["Työ"], starts, finishes, strict=True)
        assert reading(book_of({"Taul1": rows})) == [f"{name} {one:%d} {other:%d}" for name, one, other in tasks]


def test_planned_dates_win_over_actual_ones_beside_a_gantt_grid():
    timeline = [march(day) for day in range(1, 12)]
    rows = [
        ["Werk", "Ist", None, "Soll", None, "Aufwand"],
        ["Aufgabe", "Anfang", "Ende", "Anfang", "Ende", "PT", *timeline],
        ["Cut", march(2), march(4), march(1), march(2), 7, "x", "x"],
        ["Weld", None, None, march(3), march(5), 1.5],
    ]
    own, warnings = read(book_of({"Deckblatt": [["Presse"]], "Kalender": rows}))
    assert list(told(own)) == ["Cut 01 02", "Weld 03 05"] and "not read: Anfang, Ende, PT" in warnings


@pytest.mark.parametrize("choices", [{"D": "finish"}, {"Toinen": "finish"}, {"C": "none"}])
def test_a_wrong_guess_is_corrected_by_letter_or_heading(choices):
    text = "Työ,Alkaa,Yksi,Toinen\nCut,2027-03-01,2027-03-02,2027-03-04\n"
    assert (reading(text), reading(text, columns=choices)) == (["Cut 01 02"], ["Cut 01 04"])


def test_a_correction_keeps_the_other_inferred_columns():
    text = "ID,Työ,Alkaa,Päättyy,Kesto\n1,Cut,2027-03-01,2027-03-02,7\n"
    own, warnings = read(text, columns={"Kesto": "duration"})
    assert list(told(own)) == ["Cut 01 02"] and "E (Kesto) as Duration" in warnings


def test_a_letter_also_corrects_a_list_with_known_headings(tmp_path):
    (path := tmp_path / "plan.csv").write_text("Name,Start,Finish,Later\nCut,2027-03-01,2027-03-02,2027-03-04\n")
    assert run("convert", path, tmp_path / "out.csv", "--column", "D=finish").returncode == 0
    assert reading((tmp_path / "out.csv").read_text("utf-8-sig")) == ["Cut 01 04"]


def test_such_a_list_takes_a_repair():
    header = "Nr;Vorgang;Dauer;Anfang;Ende;Vorgänger\n"
    data, notes = repaired(
        Source("plan.csv", (header + ROWS).encode()), {"type": "duration_change", "job": "2", "by": 1}
    )
    rows = "1;Cut;2;01.03.2027;02.03.2027;\n2;Weld;5;03.03.2027;09.03.2027;1\n3;Test;1;10.03.2027;10.03.2027;2\n"
    assert (data.decode(), notes) == (header + rows, "")


@pytest.mark.parametrize(
    "content",
    [
        "Teil,Preis,Menge\nBolzen,3,100\nMutter,2,50\n",
        book_of({"Absences": [["Resource", "From", "Until"], ["Ann", march(1), march(2)]]}),
    ],
    ids=["prices", "absences"],
)
def test_other_tables_are_not_taken_for_task_lists(content):
    with pytest.raises(InputError, match="no table of jobs"):
        read(content)


@pytest.mark.parametrize(
    "text",
    [
        "Stage,Start,End\nCut,2027-03-01,2027-03-02\nWeld,2027-03-03,2027-03-05\n",
        "Task,Start,Days\nTask,Start,Days,\nCut,2027-03-01,2\nWeld,2027-03-03,3\n",
        "Task,Start (day),Start date,Days\nCut,0,2027-03-01,2\nWeld,2,2027-03-03,3\n",
        "Task,Begin,Start,Days\nCut,,2027-03-01,2\nWeld,,2027-03-03,3\n",
        "Task,Start,Days\nCut,2027-03-01,2\nWeld,2027-03-03,3\nTotal,,5\n",
        "Task,Start,Days\nCut,Mon 27-03-01,2\nWeld,Wed 27-03-03,3\n",
        "Task,Start,Days\nCut,Mon 1/3/27,2\nWeld,Wed 3/3/27,3\n",
    ],
    ids=["no names", "two headers", "two starts", "an empty rival", "a total", "year first", "order by weekdays"],
)
def test_what_the_cells_settle_is_not_asked(text):
    own = read(text)[0]
    assert (list(told(own)), own.calendar.start) == (["Cut 01 02", "Weld 03 05"], march(1))


def test_a_short_year_in_front_is_saved_so():
    text = "Task,Start,Days\nCut,Mon 27-03-01,2\nWeld,{},3\n"
    late = {"type": "supply_delay", "job": "Weld", "ready": "2027-03-09"}
    data, _ = repaired(Source("plan.csv", text.format("Wed 27-03-03").encode()), late)
    assert data.decode() == text.format("Tue 27-03-09")


def test_rows_that_span_the_next_ones_are_summaries_if_the_list_is_built_so():
    spans = {"Frame": (1, 5), "Cut": (1, 2), "Weld": (3, 5), "Check": (8, 10), "Test": (8, 9), "Sign": (10, 10)}
    rows = [f"{name},{march(first)},{march(last)}" for name, (first, last) in spans.items()]
    own, warnings = read("\n".join(["Task,Start,End", *rows]))
    assert list(told(own)) == ["Cut 01 02 <Frame>", "Weld 03 05 <Frame>", "Test 08 09 <Check>", "Sign 10 10 <Check>"]
    assert "Frame in row 2" in warnings and len(reading("\n".join(["Task,Start,End", *rows[:4]]))) == 4


def test_a_milestone_with_no_wbs_number_is_read():
    text = "WBS,Name,Start,Duration\n1,Cut,2027-03-01,2\n,Gate,2027-03-02,0\n"
    assert [job.id for _, job in read(text)[0].jobs()] == ["1", "row 3"]
