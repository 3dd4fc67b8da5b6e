"""Shares a restart's moves among its purposes, and sets up each episode."""

import math
import random
from collections import Counter
from operator import mul

from rebaseline.core.search import tuning
from rebaseline.core.search.episodes.aims import Aim, Aims, Point, spread
from rebaseline.core.search.episodes.episode import Episode, Kind, Scale
from rebaseline.core.search.problem.arrays import Problem


class Director:
    """For restart `index` of `count`, which will make about `moves` moves and favours its own stretch of the front."""

    def __init__(
        self, problem: Problem, rng: random.Random, index: int, count: int, moves: float, is_opening: bool
    ) -> None:
        self._rng, self._index, self._count, self._moves, self._is_opening = rng, index, count, moves, is_opening
        self._scale, jobs = Scale(problem), len(problem.jobs)
        self._aims, self._has_modes = Aims(rng, self._scale.even, problem.policy.tolist()), problem.has_choices
        # List moves are at their best on a short list. Decoding a wide plan as a list costs more the larger it is.
        size, thrift = min(1.0, jobs / tuning.SHORT_LIST), min(1.0, tuning.LONG_LIST / max(1, jobs)) ** 2
        self._list_share = (tuning.LIST_SHARE - tuning.LIST_SHARE_FALL * size) * thrift
        self._size, self._shakes, self._last_length = size, 1, 0.0
        detail = tuning.DETAIL_SHARE - tuning.DETAIL_SHARE_FALL * size**2
        aside = (1 - detail) * math.sqrt(min(1, tuning.USUAL_RESTARTS / count))
        frugal, sweep = aside * tuning.FRUGAL_SHARE * self._has_modes, aside * tuning.SWEEP_SHARE * thrift
        shares = {"adopted": 1 - detail - frugal - sweep, "frugal": frugal, "sweep": sweep, "detail": detail}
        self._shares = {purpose: share for purpose, share in shares.items() if share}
        self._spent, self._purpose = Counter[str](), "adopted"
        self._unpolished: tuple[Aim, float] | None = None

    def note(self, improved: bool, moves: int) -> None:
        """The rule of VNS: shake harder while nothing improves, and gently again once something does."""
        self._shakes = 1 if improved else self._shakes % tuning.MOST_SHAKES + 1
        self._spent[self._purpose] += moves
        self._last_length, self._is_opening = moves, False

    def next(self, front: list[Point]) -> Episode:
        if self._unpolished:
            (aim, share), self._unpolished = self._unpolished, None
            return self._polish(aim.renewed(front), share * self._last_length)
        self._purpose = min(self._shares, key=lambda own: self._spent[own] / self._shares[own])
        if self._purpose == "detail":
            return self._detail(front)
        if self._purpose == "sweep":
            return self._sweep(self._aims.capped(front))
        is_frugal = self._purpose == "frugal"
        aim = self._aims.frugal(front) if is_frugal else self._aims.adopted(front)
        if not self._scale.can_price:
            return self._shaken(aim._replace(deep=True))
        stretch = math.sqrt(max(1, self._moves * tuning.WAVES_IN_A_SECOND / tuning.MOVES_PER_SECOND))
        return self._priced(aim, tuning.FRUGAL_PRICING if is_frugal else tuning.ADOPTED_PRICING, stretch)

    def _detail(self, front: list[Point]) -> Episode:
        rng, share = self._rng, self._rng.random()
        if rng.random() < tuning.OWN_STRETCH_SHARE:
            share = (self._index + share) / self._count
        # Deep episodes pay only where there are cascades to cut.
        aim = self._aims.near(front, share, tuning.DEEP_SHARE * self._size**2)
        if self._scale.can_price and rng.random() < tuning.PRICED_DETAIL_SHARE * (1 - self._size):
            return self._priced(aim, tuning.DETAIL_PRICING)
        return self._shaken(aim)

    def _priced(self, aim: Aim, pricing: tuning.Pricing, stretch: float = 1) -> Episode:
        rng, unit, staffing = self._rng, self._scale.unit, self._scale.staffing
        is_adopted = self._purpose == "adopted"
        # Colleagues are a way out only as far as most jobs have some, and less so where switches are dear.
        ease = staffing**2 * (1 if is_adopted else tuning.STAFFED_ASIDE)
        factors = (own**ease for own in tuning.STAFFED_PRICING)
        pricing = tuning.Pricing(*map(mul, pricing, factors))
        self._unpolished = aim, pricing.polish
        dials = self._dials(aim, pricing.mode_share) | {
            "excess_weight": 0,  # Budgets have prices of their own.
            "price_floor": pricing.floor * unit * spread(rng, tuning.PRICE_SPREAD),
            "price_rise": pricing.rise * unit * spread(rng, tuning.PRICE_SPREAD),
            "price_interest": tuning.STAFFED_INTEREST * staffing,
            "price_interval": tuning.TRIALS_PER_REPRICING * tuning.STAFFED_INTERVAL**staffing,
            "stride": pricing.stride * self._scale.duration / self._scale.grain * spread(rng, tuning.STRIDE_SPREAD),
        }
        if aim.mode_cap == aim.origin.mode_cost == 0:
            dials["mode_share"] = 0
        hot = pricing.hot * self._scale.step * spread(rng, tuning.PRICED_HEAT_SPREAD)
        return Episode(
            aim.origin.slot,
            dials,
            "priced",
            0,
            pricing.moves * stretch,
            hot,
            min(hot, pricing.cold * self._scale.step),
            most_moves=tuning.MOST_OF_A_WAVE * self._shares[self._purpose] * self._moves,
            time_share=tuning.MOST_OF_THE_TIME,
            afresh=self._is_opening or rng.random() < pricing.afresh_share,
            price_growth=pricing.growth,
            overtime=tuning.STAFFED_OVERTIME * staffing * is_adopted,
        )

    def _polish(self, aim: Aim, moves: float) -> Episode:
        dials, unit = self._dials(aim, tuning.RIPPLE_MODE_SHARE), self._scale.step
        hot = tuning.POLISH_HOT * unit
        return Episode(aim.origin.slot, dials, "ripple", 0, tuning.POLISH_MOVES, hot, tuning.COLD * unit, moves)

    def _sweep(self, aim: Aim) -> Episode:
        """Where a delay runs through the whole plan, reordering wins it back a period at a time."""
        scale, hot = self._scale, self._heat(aim)
        dials = self._dials(aim, tuning.SWEEP_MODE_SHARE * bool(aim.mode_cap or aim.origin.mode_cost)) | {
            "stamina": tuning.SWEEP_STAMINA,
            "drift_weight": tuning.SWEEP_DRIFT * scale.unit,
            "cap_weight": tuning.SWEEP_CAP_WEIGHT * hot * scale.even / scale.step,
        }
        cold = min(hot, tuning.SWEEP_COLD * scale.step)
        return Episode(aim.origin.slot, dials, "sweep", 0, tuning.SWEEP_MOVES, hot, cold)

    def _shaken(self, aim: Aim) -> Episode:
        """One that keeps every plan feasible."""
        rng, unit = self._rng, self._scale.step
        by_list = rng.random() < self._list_share * (1 - aim.deep * self._size)
        dials = self._dials(aim, tuning.LIST_MODE_SHARE if by_list else tuning.RIPPLE_MODE_SHARE)
        if by_list:
            dials["stamina"] = tuning.LIST_STAMINA
        if rng.random() < tuning.LOOSE_EPISODE_SHARE:
            dials |= {"loose_share": tuning.LOOSE_SHARE, "excess_weight": unit}
        moves = (tuning.LIST_MOVES if by_list else tuning.RIPPLE_MOVES) * spread(rng, tuning.LENGTH_SPREAD)
        hot = self._heat(aim)
        shakes = self._shakes if self._has_modes and rng.random() < tuning.SHAKE_SHARE else 0
        if aim.deep:
            moves *= tuning.DEEP_LENGTH + tuning.DEEP_LENGTH_RISE * self._size
            hot *= tuning.DEEP_HEAT + tuning.DEEP_HEAT_RISE * self._size
        elif shakes and rng.random() < tuning.STARTS_ONLY_SHARE:
            # The paper's lower level: the shaken modes stay, and only starts change.
            dials |= {"mode_share": 0, "graft_share": 0, "loose_share": 0}
            moves, hot = tuning.STARTS_ONLY_LENGTH * moves, tuning.STARTS_ONLY_HEAT * hot
        kind: Kind = "list" if by_list else "ripple"
        return Episode(aim.origin.slot, dials, kind, shakes, moves, hot, min(hot, tuning.COLD * unit))

    def _heat(self, aim: Aim) -> float:
        unit = self._scale.step
        at_stake = min(aim.origin.time_cost, tuning.MOST_AT_STAKE * unit)
        return (tuning.HOT * unit + tuning.HOT_SHARE_OF_COST * at_stake) * spread(self._rng, tuning.HEAT_SPREAD)

    def _dials(self, aim: Aim, mode_share: float) -> dict[str, float]:
        rng, scale = self._rng, self._scale
        slope = max(aim.slope, tuning.LEAST_SLOPE * scale.even)
        return {
            "unit": scale.unit,
            "grain": scale.grain,
            "fine_share": scale.fine_share,
            "end_swept": 0,
            "drift_weight": 0,
            "fault_weight": scale.fault_weight,
            "mode_weight": aim.mode_weight,
            "mode_cap": aim.mode_cap,
            "cap_weight": tuning.CAP_WEIGHT * slope * spread(rng, tuning.PENALTY_SPREAD),
            "overrun_weight": scale.overrun_weight * spread(rng, tuning.PENALTY_SPREAD),
            "flow_weight": tuning.FLOW_WEIGHT * scale.unit,
            "loose_share": 0,
            "excess_weight": scale.fault_weight,
            "mode_share": self._has_modes * mode_share * (1 if aim.mode_cap else tuning.MODE_SHARE_AT_NO_COST),
            "graft_share": tuning.GRAFT_SHARE,
            "stamina": tuning.RIPPLE_STAMINA,
        }
