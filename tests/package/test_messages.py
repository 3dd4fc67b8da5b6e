"""The catalogue and the code that draws on it agree, and what a planner can meet is in it."""

import ast
import pickle
import re
from string import Formatter

import pytest

from rebaseline import InputError
from rebaseline.core.messages import catalogue, coded, decoded, joined, lines, message, section, translated
from rebaseline.core.model.parsing import parse_events
from rebaseline.producers.files.formats import factory_from
from rebaseline.producers.files.source import Source
from tests.support.harness import ROOT

# Only a developer or a log meets their errors.
FOR_DEVELOPERS = {"self_check.py", "references.py", "tasks.py"}
NEVER_ON_SCREEN = (
    *("argparse.", "backups.", "cli.", "connectors.", "help.", "command.", "past_jobs.", "read_me.", "settings."),
    *("stack.", "word.", "service.name_the_webhook", "store.not_waiting", "task_lists.no_dates"),
)
# Their codes are put together at run time.
CHOSEN_BY_NAME = {
    "joint",
    "unit",
    "kind",
    "invalid",
    "reason",
    "chained",
    "origin",
    "report",
    "column",
    "console",
    "state",
    "cause",
    "weekday",
    "since",
    "on_screen",
    "argparse",
    "command",
    "count",
    "help",
    "read_me",
    "simulated",
    "word",
}
NODES = [
    (path, node)
    for top in ("core", "producers", "workers", "rebaseline/cli", "rebaseline/stack", "monitoring")
    for path in (ROOT / top).rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text()))
]
SCRIPT = "".join(path.read_text() for path in (ROOT / "monitoring" / "console").rglob("*.js"))
CALLS = [(path, node) for path, node in NODES if isinstance(node, ast.Call) and node.args]


def parameters(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


def test_each_call_gives_the_parameters_that_its_message_has():
    calls = [
        (call.args[0].value, {keyword.arg for keyword in call.keywords})
        for _, call in CALLS
        if ast.unparse(call.func) == "message" and isinstance(call.args[0], ast.Constant)
    ]
    assert len(calls) > 500
    assert [code for code, given in calls if given != parameters(catalogue()[code][0])] == []


def test_no_message_is_left_unused():
    named = {node.value for _, node in NODES if isinstance(node, ast.Constant)}
    named |= set(re.findall(r'\btext\("([\w.]+)"', SCRIPT))
    assert [code for code in catalogue() if code not in named and code.split(".")[0] not in CHOSEN_BY_NAME] == []


def test_the_console_has_its_own_words_for_each_message_that_names_a_flag_a_field_or_periods():
    def is_technical(text):
        return re.search(r"`|--[a-z]|[a-z]_[a-z]|\bperiods?\b", re.sub(r"\{[^}]*\}", "", text))

    shown = {code: catalogue().get(f"on_screen.{code}", texts) for code, texts in catalogue().items()}
    technical = [code for code, texts in shown.items() if any(map(is_technical, texts))]
    assert [code for code in technical if not code.startswith(NEVER_ON_SCREEN)] == []
    for code in (code.removeprefix("on_screen.") for code in section("on_screen")):
        assert parameters("".join(shown[code])) <= parameters(catalogue()[code][0])


def test_each_message_has_its_translation():
    def has_words(text, pattern):
        return re.search(pattern, re.sub(r"\{[^}]*\}", "", text))

    texts = {code: pair for code, pair in catalogue().items() if has_words(pair[0], "[a-z]")}
    assert [code for code, (_, chinese) in texts.items() if not has_words(chinese, "[\u3000-\uffef]")] == []


def test_the_chinese_has_only_parameters_that_the_english_has():
    assert [code for code, (english, chinese) in catalogue().items() if parameters(chinese) - parameters(english)] == []


def test_no_error_for_planners_is_written_out_in_the_code():
    written = [
        (path.name, ast.unparse(call.args[0]))
        for path, call in CALLS
        if path.name not in FOR_DEVELOPERS
        and re.search(r"(Error|\.warn)$", ast.unparse(call.func))
        and isinstance(call.args[0], ast.Constant | ast.JoinedStr)
        and re.search(r"[a-z]+ [a-z]+ [a-z]+", ast.unparse(call.args[0]))
    ]
    assert written == []


def test_a_refusal_is_said_in_either_language_with_the_users_text_untouched():
    with pytest.raises(InputError) as refusal:
        parse_events([{"type": "is missing"}, {"type": "supply_delay", "project": "p", "ready": 1}])
    first, second = lines(str(refusal.value))
    assert second == "event 2, job: is missing"
    assert translated(second, "zh") == "事件 2，job：缺失"
    assert "未知的事件类型 'is missing'" in translated(first, "zh")


def test_a_message_keeps_its_code_when_it_is_stored_or_sent():
    text = joined([message("place.job", job="p/{1}"), message("parsing.missing")], "colon")
    for copy in (decoded(coded(text)), pickle.loads(pickle.dumps(text))):
        assert (copy, translated(copy, "zh")) == ("job p/{1}: is missing", "作业 p/{1}：缺失")


def test_the_console_has_each_word_that_it_asks_for():
    asked = set(re.findall(r'\bt\("([\w.]+)"', SCRIPT))
    assert len(asked) > 100 and [key for key in asked if f"console.{key}" not in catalogue()] == []


def test_a_place_in_a_file_is_translated_too():
    with pytest.raises(InputError) as refusal:
        factory_from(Source("plan.csv", b"Id,Name,Duration\n1,a,abc\n"))
    assert translated(str(refusal.value), "zh") == "第 2 行，C 列（Duration）：'abc' 不是数字"
