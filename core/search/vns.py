"""One restart of the two-level variable neighbourhood search (Liu, Wang and Yang)."""

import math
import os
import random

import numpy as np

from rebaseline.core.search.anneal import anneal
from rebaseline.core.search.construct import load_plan
from rebaseline.core.search.layout import MOVED, Archive, Array, Candidate, Problem, Search, new_archive, new_search
from rebaseline.core.search.stopping import Limits

P = dict(hot=3.0, cold=0.3, length=60.0, mode_share=0.4, focus=0.05, stamina=8.0, hole=0.5, restore=0.02, shake=0.3, cap=0.5, minlen=300, hotspread=1.0, lam=1.0, zero=0.1, grow=0.0, share=0.7)
_SLICE = 20_000


def candidates(s: Search, archive: Archive) -> list[Candidate]:
    state = s.state[0]
    level = int(state["level_fault"]), int(state["level_overrun"])
    return [
        Candidate(*level, time_cost, mode_cost, drift, robustness, archive.plans[slot].copy())
        for time_cost, mode_cost, slot, drift, robustness in archive.points[: state["front_size"]].tolist()
    ]


def run(problem: Problem, first: Array, seed: int, index: int, count: int, limits: Limits):
    s, archive = new_search(problem, seed * 1000 + index), new_archive(problem)
    rnd = random.Random(seed * 1000 + index)
    state = s.state[0]
    load_plan(s, archive, first)
    rates = problem.jobs["delay_cost"]
    unit = float(rates[rates > 0].mean()) if rates.any() else 100.0
    fees = problem.modes["switch_cost"]
    fee = float(fees[fees > 0].mean()) if fees.any() else 100.0
    state["unit"] = unit
    state["fault_weight"] = 1e4 * unit
    weights = problem.projects["weight"]
    weight = float(weights[weights > 0].min()) if weights.any() else 100.0
    improved_at, improved = 0, 0
    n = len(problem.jobs)
    episode = 0
    while limits.moves_left(int(state["moves"]), improved_at) > 0:
        episode += 1
        points = archive.points[: state["front_size"]].tolist()
        k = len(points)
        u = rnd.random()
        if count > 1 and rnd.random() < P["share"]:
            u = (index + u) / count
        place = min(k - 1, int(u * k))
        t, m, slot = points[place][:3]
        load_plan(s, archive, archive.plans[slot])
        state["mode_cap"] = 2**62
        r = rnd.random()
        left = points[max(0, place - 1)]
        right = points[min(k - 1, place + 1)]
        slope = (left[0] - right[0]) / (right[1] - left[1]) if k > 1 else unit / fee
        if place == k - 1 and r < 0.6:
            lam = min(slope, unit / fee) * rnd.random() ** 2
        elif r < P["cap"]:
            lam = min(slope, unit / fee) * rnd.random() * P["lam"]
            state["mode_cap"] = max(0, rnd.choice([m - 1, right[1] - 1, right[1] - 1, m]))
        else:
            lam = slope * math.exp(rnd.gauss(0, 0.7))
        if rnd.random() < P["zero"] and episode > 3:
            state["mode_cap"] = 0
        state["mode_weight"] = lam
        state["cap_weight"] = max(slope * 3, unit / fee * 10) * math.exp(rnd.gauss(0, 1))
        state["overrun_weight"] = unit / weight * 30 * math.exp(rnd.gauss(0, 1))
        state["mode_share"] = P["mode_share"] if state["mode_cap"] > 0 or m > 0 else 0
        state["focus"], state["stamina"], state["hole_share"], state["restore_share"] = P["focus"], P["stamina"], P["hole"], P["restore"]
        moved = int(s.sets[MOVED, 0, n])
        length = int(P["minlen"] + P["length"] * min(moved, 60) * math.exp(rnd.gauss(0, 0.5)) + P["grow"] * state["moves"])
        hot = unit * P["hot"] * math.exp(rnd.gauss(0, P["hotspread"]))
        cold = min(hot, unit * P["cold"])
        cooling = (cold / hot) ** (1 / length)
        shakes = 1 + int(rnd.expovariate(1)) if rnd.random() < P["shake"] and state["mode_share"] else 0
        done = 0
        while done < length and (left_ := limits.moves_left(int(state["moves"]), improved_at)) > 0:
            done += anneal(s, archive, min(length - done, left_), _SLICE, hot * cooling**done, cooling, shakes)
            shakes = 0
            if state["improved"] != improved:
                improved, improved_at = state["improved"], int(state["moves"])
    return candidates(s, archive), int(state["moves"]), improved_at
