"""What a project needs across several of its jobs: a bay, or one crew."""

from typing import Annotated

from pydantic import AliasChoices, Field

from rebaseline.core.model import limits
from rebaseline.core.model.base import Cost, Id, Many, Model, ResourceId


class Occupation(Model):
    """One unit, from the start of job `from` to the finish of job `until`."""

    resource: ResourceId = Field(
        validation_alias=AliasChoices("resource", "skill"), description="Or a skill, and the search picks who has it."
    )
    from_: Id = Field(alias="from")
    until: Id


class SamePeople(Model):
    """No more people fill the skill on these jobs than the largest of them needs."""

    skill: Id
    jobs: Annotated[Many[Id], Field(max_length=limits.CREW_RULE_JOBS)]
    cost: Cost | None = Field(None, description="For each further person. Without it, the rule is hard.")
