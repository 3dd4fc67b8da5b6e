"""Workbooks, the sample and the commands' help are Chinese throughout, and read back as the English ones do."""

import datetime as dt
import re

import openpyxl
import pytest

import rebaseline
from rebaseline.cli.arguments import build_parser
from rebaseline.core.messages import LANGUAGE_SETTING
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.template import template_bytes
from rebaseline.producers.samples import sample_under_way
from tests.support.builders import random_factory
from tests.support.harness import run

TODAY = dt.date(2027, 3, 3)


@pytest.fixture
def chinese(monkeypatch):
    monkeypatch.setenv(LANGUAGE_SETTING, "zh")


def english_in(text):
    """Commands, flags, file names and settings are not translated."""
    return re.findall(
        r"\b[A-Za-z][a-z]{3,}\b", re.sub(r"`.*?`|rebaseline .*|--[\w-]+|\w+\.\w+|Asia/\w+|Rebaseline", "", text)
    )


def test_each_title_has_a_chinese_one_that_is_read_as_the_same():
    for titles, chinese, known in (
        (vocabulary.COLUMN_TITLES, vocabulary.CHINESE_COLUMNS, vocabulary.COLUMNS),
        (vocabulary.SHEET_TITLES, vocabulary.CHINESE_SHEETS, vocabulary.SHEETS),
        (vocabulary.SETTING_TITLES, vocabulary.CHINESE_SETTINGS, vocabulary.SETTINGS),
    ):
        written = {key: chinese[title] for key, title in titles.items() if vocabulary.simplified(title) in known}
        assert {
            key: title
            for key, title in written.items()
            if title.isascii() or known[vocabulary.simplified(title)] != key
        } == {}


@pytest.mark.parametrize("seed", range(12))
def test_a_chinese_export_reads_back_as_the_english_one(tmp_path, monkeypatch, seed):
    factory = random_factory(seed, 8, calendar=True, people=True, shop_time=seed % 3 == 0, money=True, calm=True)[0]
    english, chinese = (tmp_path / f"{name}.{('xlsx', 'csv')[seed % 2]}" for name in ("en", "zh"))
    rebaseline.write_factory(factory, english)
    monkeypatch.setenv(LANGUAGE_SETTING, "zh")
    rebaseline.write_factory(factory, chinese)
    assert chinese.read_bytes() != english.read_bytes()
    assert rebaseline.read_factory(chinese, warn=pytest.fail) == rebaseline.read_factory(english, warn=pytest.fail)


def test_the_template_is_solved_and_saved_with_no_english(chinese, tmp_path):
    (template := tmp_path / "计划.xlsx").write_bytes(template_bytes(TODAY))
    assert rebaseline.read_factory(template, warn=pytest.fail).projects == sample_under_way(TODAY, 2, "zh").projects
    done = run("solve", template, "-o", tmp_path / "修复.xlsx", "--iterations", 500, "--language", "zh")
    book = openpyxl.load_workbook(tmp_path / "修复.xlsx")
    cells = [
        str(cell)
        for sheet in book
        if "Rebaseline" not in sheet.title
        for row in sheet.values
        for cell in row
        if isinstance(cell, str)
    ]
    said = [*book.sheetnames, *cells, (done.stdout + done.stderr).replace(str(tmp_path), "")]
    assert set(english_in("\n".join(said))) == {"packaging"}  # Its id.


def test_each_command_and_flag_has_its_help_in_chinese(chinese):
    (commands,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    for command in commands.values():
        command.add_report_flags()
    helps = [action.help for command in commands.values() for action in command._actions if action.dest != "help"]
    assert [text for text in [*helps, *(own.description for own in commands.values())] if text and text.isascii()] == []
    assert run("solve", "--workers", 0, LANGUAGE="zh").stderr.startswith(
        "错误：参数 --workers：应为 1 到 256 之间的整数"
    )
