"""The console can say the service's messages in Chinese."""

import ast
import re

from rebaseline.monitoring.assets import translations
from tests.support.harness import ROOT

# Only an operator or a developer meets these, and never in the console.
FOR_OPERATORS = {
    "settings.py",
    "tokens.py",
    "address.py",
    "health.py",
    "restoring.py",
    "saving.py",
    "past_jobs.py",
    "self_check.py",
    "references.py",
}


def templates(node):
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value


def clauses_of_errors():
    for path in (file for top in ("core", "producers", "workers") for file in (ROOT / top).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())) if path.name not in FOR_OPERATORS else ():
            if isinstance(node, ast.Call) and re.search(r"(Error|\.warn)$", ast.unparse(node.func)):
                for text in (text for argument in node.args[:1] for text in templates(argument)):
                    yield from (part for part in re.split(": |; ", text) if len(re.findall("[a-z]{2,}", part)) > 2)


def test_every_error_has_a_translation():
    def bare(text):
        return re.sub(r"\{\}|[\d,]|'| ", "", text)

    known, clauses = [bare(english) for english, _ in translations()], set(clauses_of_errors())
    assert len(clauses) > 150
    assert [clause for clause in clauses if not any(bare(clause) in english for english in known)] == []


def test_a_translation_has_only_slots_that_the_english_fills():
    for english, chinese in translations():
        slots = re.findall(r"\{(\d?)\}", chinese)
        assert max([slots.count(""), *(int(own) + 1 for own in slots if own)]) <= english.count("{}"), english
        assert not re.search(": |; ", english), english
