"""The dates that a quoted order meets with 80% and with 95% certainty."""

from collections.abc import Callable

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import ServiceError, TooLargeError
from rebaseline.core.model.factory import Factory
from rebaseline.core.questions.quotes import Quote
from rebaseline.core.questions.scenario import Scenario
from rebaseline.core.risk.report import Hazards, Risk

_SIMULATED_JOBS, _LEAST_RUNS, _MOST_RUNS = 10_000, 40, 100


def with_safe_dates(quote: Quote, scenario: Scenario, seed: int, simulate: Callable[[Factory, Hazards], Risk]) -> Quote:
    """From simulated execution of the chosen option, unless the factory is too large for that."""
    plan = quote.result.plan
    jobs = sum(row.start >= scenario.factory.now for row in plan.rows) if plan else 0
    if not 0 < jobs <= limits.RISK_JOBS:
        return quote
    hazards = Hazards(runs=min(_MOST_RUNS, max(_LEAST_RUNS, _SIMULATED_JOBS // jobs)), seed=seed, spread=None)
    try:
        risk = simulate(quote.result.applied_to(scenario.factory), hazards)
    except TooLargeError:
        return quote
    except ServiceError:  # The options have been found, and are worth having without them.
        return quote.model_copy(update={"result": quote.result.warned([message("questions.no_safe_dates")])})
    own = next(project for project in risk.projects if project.project == quote.project)
    dates = {"p80": max(own.p80, own.planned), "p95": max(own.p95, own.planned)}
    return quote.model_copy(update=dates | {"runs": hazards.runs, "spread": risk.spread})
