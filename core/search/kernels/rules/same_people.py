"""One crew for several jobs. A rule has few jobs, so its people are counted afresh whenever one of them changes."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.rules.matching import UNFIT, fill, give_role, holder_of, rank_applicants
from rebaseline.core.search.kernels.state import DRAFT, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE, Mode, RuledRole

LAST_RESORT = 1e13
_STRANGER, _NEW_ROLE = 0.12, 0.15  # Less than a cent, so they only settle ties.


@inlined
def _mark(s: Search, person: int) -> int:
    """Returns 1 if that is somebody new."""
    if person == NONE or s.capacity.resources[person].mark == s.engine.mark:
        return 0
    s.capacity.resources[person].mark = s.engine.mark
    return 1


@inlined
def _person_in(s: Search, role: RuledRole, mode: int) -> int:
    people = s.people
    if role.role == NONE or mode < people.first_crew_mode:
        return role.person
    number = people.crews[DRAFT if mode == len(s.problem.modes) + DRAFT else mode - people.first_crew_mode, role.role]
    return s.problem.candidates[s.problem.needs[people.templates[mode]].first_candidate + number].person


@kernel
def surplus(s: Search, number: int, job: int, mode: int, is_drafting: bool) -> int:
    """The rule's people beyond those that it allows, if `job` were in `mode`. They are marked.

    A draft goes only by the jobs that are placed, or by those that the move has given their people.
    """
    rule, count = s.problem.crew_rules[number], 0
    s.engine.mark, need = s.engine.mark + 1, rule.need
    for member in range(rule.first_person, rule.end_person):
        count += _mark(s, s.problem.members[member])
    for member in range(rule.first_member, rule.end_member):
        other = s.jobs[s.problem.members[member]]
        is_settled = other.stamp == s.move.stamp if s.engine.is_regrouping else other.placed_mode != NONE
        worked = mode if other.index == job else other.mode
        side = s.problem.sides[s.problem.modes[worked].side]
        for index in range(side.first_role, side.end_role):
            role = s.problem.ruled_roles[index]
            if role.rule == number:
                need = max(need, role.need)
                if is_settled or other.index == job or not is_drafting:
                    count += _mark(s, _person_in(s, role, worked))
    return count - need - rule.allowed


@kernel
def account_rule(s: Search, number: int) -> None:
    rule, terms, extra = s.problem.crew_rules[number], s.problem.terms[0], max(0, surplus(s, number, NONE, NONE, False))
    added, s.extras[number] = extra - s.extras[number], extra
    s.costs.breach += added * rule.is_hard
    s.costs.mode_cost += added * rule.cost * terms.switch_weight
    s.costs.overrun += added * rule.cost * terms.spend_overrun


@inlined
def _is_first_of_rule(s: Search, mode: Mode, index: int) -> bool:
    roles = s.problem.ruled_roles
    return index == s.problem.sides[mode.side].first_role or roles[index].rule != roles[index - 1].rule


@kernel
def account(s: Search, mode: Mode) -> None:
    """The rules of the mode's job."""
    for index in range(s.problem.sides[mode.side].first_role, s.problem.sides[mode.side].end_role):
        if _is_first_of_rule(s, mode, index):
            account_rule(s, s.problem.ruled_roles[index].rule)


@kernel
def added(s: Search, job: ScheduledJob, number: int) -> tuple[int, int]:
    """What the breach, and the cost of further people, would rise by if the job took that mode."""
    mode, breach, cost = s.problem.modes[number], 0, 0
    for index in range(s.problem.sides[mode.side].first_role, s.problem.sides[mode.side].end_role):
        rule = s.problem.ruled_roles[index].rule
        if number != job.mode and _is_first_of_rule(s, mode, index):
            more = max(0, surplus(s, rule, job.index, number, False)) - s.extras[rule]
            breach += more * s.problem.crew_rules[rule].is_hard
            cost += more * s.problem.crew_rules[rule].cost
    return breach, cost


@kernel
def is_broken(s: Search, mode: Mode, is_any: bool) -> bool:
    """Whether a hard rule of the mode's job has too many people, or any rule."""
    found = False
    for index in range(s.problem.sides[mode.side].first_role, s.problem.sides[mode.side].end_role):
        rule = s.problem.ruled_roles[index].rule
        found |= s.extras[rule] > 0 and (is_any or s.problem.crew_rules[rule].is_hard > 0)
    return found


@inlined
def _price_strangers(s: Search, job: int, template: int, role: int, filled: int, hard: float, soft: float) -> bool:
    """Each applicant's `extra` in that role. False if no rule is about it."""
    needs, side, is_ruled = s.problem.needs[template], s.problem.sides[s.problem.modes[template].side], False
    for index in range(side.first_role, side.end_role):
        number = s.problem.ruled_roles[index].rule
        if s.problem.ruled_roles[index].role == role:
            rule, beyond = s.problem.crew_rules[number], surplus(s, number, job, template, True)
            for other in range(side.first_role, side.end_role):
                earlier = s.problem.ruled_roles[other]
                if earlier.rule == number and earlier.role != NONE and filled >> earlier.role & 1:
                    beyond += _mark(s, s.problem.candidates[holder_of(s, earlier.role)].person)
            price = _STRANGER + (beyond >= 0) * (hard if rule.is_hard else min(LAST_RESORT, soft * rule.cost))
            for candidate in range(needs.first_candidate, needs.end_candidate):
                applicant = s.people.applicants[candidate]
                is_stranger = s.capacity.resources[applicant.given.person].mark != s.engine.mark
                applicant.extra = applicant.extra * is_ruled + price * is_stranger
            is_ruled = True
    return is_ruled


@kernel
def match(s: Search, job: int, template: int, hard: float, soft: float) -> bool:
    """As `matching.match`, but the ruled roles are filled first.

    A person who would be one too many costs `hard`, or else `soft` for each cent of the rule's cost.
    """
    needs, applicants, filled = s.problem.needs[template], s.people.applicants, 0
    rank_applicants(s, needs)
    for role in range(needs.roles):
        best, least = NONE, UNFIT
        is_ruled = _price_strangers(s, job, template, role, filled, hard, soft)
        for index in range(needs.first_candidate, needs.end_candidate if is_ruled else 0):
            given, cost = applicants[index].given, applicants[index].rank + applicants[index].extra
            had_role = given.opening_roles >> role & 1
            cost += _NEW_ROLE * (not had_role)
            if given.roles >> role & 1 and cost < least and (had_role or not given.stays):
                best, least = index, cost
        if best != NONE:
            give_role(s, role, best)
            filled |= 1 << role
    if fill(s, needs, filled):
        return True
    rank_applicants(s, needs)
    return fill(s, needs, 0)
