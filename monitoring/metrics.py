"""Prometheus metrics. The counters live in Redis, so every web server reports the same totals."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Protocol

from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from rebaseline.core.model.errors import ServiceError
from rebaseline.workers.store.records import LATENCY_BUCKETS, ServiceStatus

_OUTCOMES = ("on_time", "late", "infeasible", "fallback", "rejected", "retried", "failed")
_STATES = ("on_time", "late", "stale", "failed", "planning")


class Source(Protocol):
    def status(self) -> ServiceStatus: ...
    def counters(self) -> dict[str, int] | None: ...


class _Collector(Collector):
    def __init__(self, source: Source) -> None:
        self._source = source

    def collect(self) -> Iterator[Metric]:
        try:
            status, counts = self._source.status(), self._source.counters()
        except ServiceError:
            yield GaugeMetricFamily("rebaseline_redis_up", "Whether Redis answers", 0)
            return
        for name, meaning, value in (
            ("redis_up", "Whether Redis answers", 1),
            ("redis_accepting", "Whether Redis takes new events", not status.trouble),
            ("worker_processes", "Live worker processes", sum(worker.processes for worker in status.workers)),
            ("backlog_events", "Events that no version holds yet", status.backlog),
            ("oldest_waiting_event_seconds", "Age of the oldest of them", status.oldest_waiting_seconds or 0),
            ("untold_factories", "Factories with a release that the webhook has not answered", status.untold or 0),
        ):
            yield GaugeMetricFamily(f"rebaseline_{name}", meaning, value)
        factories = GaugeMetricFamily("rebaseline_factories", "Factories by state", labels=["state"])
        for state in _STATES:
            factories.add_metric([state], sum(factory.state == state for factory in status.factories))
        yield factories
        yield from () if counts is None else self._totals(counts)

    @staticmethod
    def _totals(counts: dict[str, int]) -> Iterator[Metric]:
        seconds, moves = counts.get("search_ms", 0) / 1000, counts.get("moves", 0)
        speed = moves / seconds if seconds else 0
        yield GaugeMetricFamily("rebaseline_moves_per_second", "Moves per second of a restart, over all rounds", speed)
        yield CounterMetricFamily("rebaseline_moves", "Moves tried", moves)
        yield CounterMetricFamily("rebaseline_search_seconds", "Time spent in restarts", seconds)
        for name, outcomes in (("rounds", _OUTCOMES), ("events", ("applied", "rejected"))):
            family = CounterMetricFamily(f"rebaseline_{name}", f"{name.capitalize()} by outcome", labels=["outcome"])
            for outcome in outcomes:
                family.add_metric([outcome], counts.get(f"{name}:{outcome}", 0))
            yield family
        bounds = [*map(str, LATENCY_BUCKETS), "+Inf"]
        totals = accumulate(counts.get(f"latency:{index}", 0) for index in range(len(bounds)))
        yield HistogramMetricFamily(
            "rebaseline_event_to_baseline_seconds",
            "From an event's acknowledgement to the commit that holds it",
            buckets=list(zip(bounds, totals, strict=True)),
            sum_value=counts.get("latency_ms", 0) / 1000,
        )


def exposition(source: Source) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Collector(source))
    return generate_latest(registry)
