"""Finds the reports. The command line lists them without loading any."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rebaseline.core.messages import section

if TYPE_CHECKING:
    from rebaseline.producers.reporting.report import Report


def summaries() -> dict[str, str]:
    """By the reports' names."""
    codes = {tuple(code.split(".")): texts[0] for code, texts in section("report").items()}
    return {code[1]: text for code, text in codes.items() if code[2:] == ("summary",)}


def report_named(name: str) -> "Report[Any, Any]":
    return import_module(f"rebaseline.producers.reports.{name.replace('-', '_')}").REPORT
