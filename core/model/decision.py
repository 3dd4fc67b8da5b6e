"""What a result tells a manager: the few plans to choose from, and the lateness that none of them can avoid."""

from typing import Literal

from pydantic import Field

from rebaseline.core.model.base import Amount, MessageText, Model

MOST_OPTIONS = 5
Origin = Literal["now", "release", "ready", "parts", "held", "pinned", "begun"]


class ChainStep(Model):
    project: str
    job: str
    finish: int = Field(description="At the earliest.")


class UnavoidableLateness(Model):
    """A lower bound: with unlimited people and machines, and the fastest modes."""

    project: str
    job: str | None = Field(None, description="Set where the date is a job's own.")
    due: int
    finish: int = Field(description="No plan ends sooner.")
    by: int = Field(description="No plan is late by fewer periods. It may be 0.")
    origin: Origin = Field(description="What holds back the first job of the chain.")
    material: str | None = Field(None, description="Where that is parts.")
    chain: list[ChainStep] = Field(description="Each job waits for the one before it.")
    text: MessageText


class FinishChange(Model):
    project: str
    was: int | None = Field(None, description="Absent for a project that the baseline does not have.")
    finish: int
    by: int = Field(description="Periods later, without those of extra shifts. It may be negative.")


class DisturbedJob(Model):
    project: str
    job: str


class MovedAppointment(Model):
    project: str
    job: str
    was: int
    start: int


class Option(Model):
    """One of the plans, as it differs from the baseline."""

    plan: int = Field(description="Indexes plans.")
    title: MessageText
    extra_spend: Amount = Field(description="By how much the jobs' prices rise. It may be negative.")
    late_cost: Amount
    finishes: list[FinishChange] = Field(description="The projects whose finish changes, the largest change first.")
    moved: int = Field(description="How many jobs start at another time, however far ahead.")
    switched: int = Field(description="How many get another mode or other people.")
    jobs: list[DisturbedJob] = Field(description="Those whose work in the next two weeks changes.")
    people: list[str] = Field(description="The people, teams and machines whose work in the next two weeks changes.")
    appointments: list[MovedAppointment] = []
