"""The search's shares, temperatures and weights. They were tuned on cases of all sizes together.

A share is a chance. In a group marked "one draw", the first bound above a uniform draw wins. Costs and temperatures are
in units: the typical cost of moving a job by a step. A spread is the sigma of a log-normal factor, and a typical
size scales an exponential draw. The kernels compile in the values that they use, and compile again when one changes.
"""

from typing import NamedTuple


class Pricing(NamedTuple):
    """The settings of a priced episode."""

    moves: float  # For each job that has moved.
    hot: float
    cold: float
    floor: float  # Of a price.
    rise: float
    growth: float  # Of the rise, over the episode.
    stride: float  # In typical durations.
    mode_share: float
    afresh_share: float  # From the baseline, not from the archive.
    polish: float  # The ripple episode that follows is at most this share of its length.


# Temperatures of a repair's episodes.
HOT, COLD = 2, 0.3
HOT_SHARE_OF_COST, MOST_AT_STAKE = 0.01, 3000  # A dearer plan starts hotter, up to a point.
HEAT_SPREAD = 1
DEEP_HEAT, DEEP_HEAT_RISE = 3.5, 2.5  # Factors. A rise is reached at SHORT_LIST jobs.
STARTS_ONLY_HEAT = 0.5

# Lengths of episodes, in moves for each job that has moved.
RIPPLE_MOVES, LIST_MOVES = 26, 50
LEAST_JOBS_COUNTED, MOST_JOBS_COUNTED = 5, 60
LENGTH_SPREAD = 0.5
DEEP_LENGTH, DEEP_LENGTH_RISE = 2.5, 1.5
STARTS_ONLY_LENGTH = 0.25

# Steps. Where jobs last many periods, as in a calendar of hours, a step is a grain of several.
FEWEST_GRAINS, LEAST_LONG_GRAIN = 2.5, 6  # In a typical duration; and in periods, below which the grain stays 1.
GRAIN_SLACK = 0.15  # A longer grain may fit this share of the durations fewer. Two days fit half of them by chance.
FINE_STEPS = 2  # Their share, over that of the durations that are no whole number of grains.

# Waves.
MOVES_PER_SECOND = 200_000  # Roughly, for planning only.
WAVES_IN_A_SECOND = 4  # Their number grows with the square root of the effort.
STAFFED_WAVES = 0.5  # A factor. Moves that pick people are slow, and low prices need long episodes.
LEAST_SEARCH = 0.1  # Of the time limit.
NEARLY = 0.875  # No wave is added to make up the rest of the usual second.
PLAN_WAVE_GROWTH = 3  # With no limit, a first baseline's next wave is so many times as long as all before it.
PATIENCE_MOVES, PATIENCE_PER_PAIR = 2_000, 100  # Of moved jobs. With no gain for so long, the search stops.
LEAST_GAIN, BARREN_SHARE = 0.002, 1 / 3  # It has settled if this share of its moves, the last, gained less than that.

# Purposes. In a small case nearly all moves go to the points in between, the details.
DETAIL_SHARE, DETAIL_SHARE_FALL = 0.95, 0.91  # Of all moves.
FRUGAL_SHARE, SWEEP_SHARE = 0.25, 0.22  # Of the other moves. The rest are for the plan that will be adopted,
USUAL_RESTARTS = 2  # and more so with more restarts than these.
FRUGAL_LEAST, FRUGAL_MOST, ADOPTED_SPREAD = 15, 250, 0.2  # Weights on mode cost.
IGNORED_COST_WEIGHT = 0.02  # For a cost that the policy ignores, which still settles ties.

# Priced episodes. With few switches a repair must reach further: a whole project may have to wait.
ADOPTED_PRICING = Pricing(150, 1.16, 0.11, 4.9, 2.2, 6.5, 1.25, 0.23, 0.15, 0.08)
FRUGAL_PRICING = Pricing(150, 2.3, 0.22, 24, 6.6, 6.5, 2.5, 0.23, 0.3, 0.08)
DETAIL_PRICING = Pricing(50, 1.3, 0.8, 2, 5, 3, 0.8, 0.28, 0.5, 0.25)
# Factors, for a factory of people with skills. A colleague is a cheap way out, so prices can stay low for long.
STAFFED_PRICING = Pricing(1.5, 0.38, 1.4, 0.09, 0.003, 2.2, 1, 2, 4, 7)
STAFFED_ASIDE = 0.3  # Their power, in episodes that are not for the adopted plan.
STAFFED_INTERVAL = 0.22  # A factor, for the trials between two changes of prices.
STAFFED_INTEREST = 0.45  # Each time that prices change, by the end of an episode.
STAFFED_OVERTIME = 2  # In lengths of an episode. Right-shift is no way to end a few overloads where crews are tight.
PRICED_DETAIL_SHARE = 0.5  # It falls to nothing at SHORT_LIST jobs.
PRICED_HEAT_SPREAD, PRICE_SPREAD, STRIDE_SPREAD = 0.3, 0.3, 0.4
MOST_PRICED_JOBS, MOST_OF_A_WAVE, MOST_OF_THE_TIME = 400, 0.9, 0.75
POLISH_MOVES, POLISH_HOT = 260, 1

# Sweeps: list moves from one end of the moved jobs to the other. Most tries are given up early, so they are cheap.
SWEEP_MOVES, SWEEP_TRIES_PER_MOVE, SWEEP_STAMINA, SWEEP_COLD = 3, 3, 14, 0.6
SWEEP_NO_SWITCH_SHARE, SWEEP_MODE_SHARE = 0.3, 0.1
SWEEP_MODE_WEIGHT, SWEEP_CAP_WEIGHT, SWEEP_DRIFT = 2, 10, 1

# Kinds of episode.
SHORT_LIST, LONG_LIST = 80, 600  # In jobs. List moves pay best below the first, and ever less above the second.
LIST_SHARE, LIST_SHARE_FALL = 0.75, 0.35
DEEP_SHARE = 0.22
LOOSE_EPISODE_SHARE, LOOSE_SHARE = 0.4, 0.5  # Episodes that may overspend, and their switches that do.
SHAKE_SHARE, MOST_SHAKES, SHAKE_TRIES = 0.6, 4, 50
STARTS_ONLY_SHARE = 0.5  # Of those that shake.

# Where on the front an episode aims.
OWN_STRETCH_SHARE = 0.5
DEEP_CAP_SHARE = 0.3
NO_SWITCH_SHARE = 0.07
EXTEND_SHARE, EXTEND_END_SHARE = 0.25, 0.75  # Switches are nearly free, to extend the front.
CAP_SHARE = 0.7

# Weights in the energy.
OVERRUN_WEIGHT, FAULT_WEIGHT, FLOW_WEIGHT = 18, 1e4, 0.02
CAP_WEIGHT, DEEP_MODE_WEIGHT, CAPPED_MODE_WEIGHT, LEAST_SLOPE = 1.7, 1.6, 0.7, 1.7  # Relative to the front's slope.
WEIGHT_SPREAD, PENALTY_SPREAD = 0.7, 1
EXCESS_PRICE_RISE, EXCESS_PRICE_FALL = 1.02, 0.98  # Per move.
EXCESS_PRICE_FLOOR = 0.1  # Relative to the temperature.

# The job that a move begins with.
ANY_JOB_SHARE = 0.03
TOURNAMENT_SHARE, TOURNAMENT_FIELD = 0.05, 600  # Of the moved jobs, counted up to so many.
NEIGHBOUR_SHARE, LINKED_NEIGHBOUR_SHARE = 0.45, 0.3

# The upper level: mode moves.
RIPPLE_MODE_SHARE, LIST_MODE_SHARE, PLAN_MODE_SHARE = 0.25, 0.45, 0.3
MODE_SHARE_AT_NO_COST = 0.3  # A factor, where the aim is to switch nothing.
RESWITCH_SHARE = 0.1  # Begin with a job that is switched already.
MOST_SWITCHES, EXTRA_SWITCH_SHARE = 3, 0.15
SWITCH_BACK_SHARE, EXTRA_SWITCH_BACK_SHARE = 0.4, 0.9
SWITCH_PARTNERS, GRAFT_PARTNERS = 3, 2  # Further switches, for a budget's sake.
FEWEST_PARTNER_TRIES, MOST_PARTNER_TRIES = 3, 11
BUDGET_TRIES, BUDGET_NOISE_SHARE, BUDGET_NOISE = 8, 0.1, 4  # In the walk to a first choice of modes.

# The upper level: crews.
SAME_MODE_SHARE, REPLACE_ONE_SHARE = 0.7, 0.3  # Of the mode moves of a job with needs; and of those.
CREW_HEAT = 0.6
RESTAFFED_KEEPS_START = 0.65  # As PRICED_KEEPS_START.
URGENCY = 3  # What a job in a list move typically pays in fees to end a period sooner.

# Priced moves.
TRIALS_PER_MOVE, TRIALS_PER_REPRICING = 16, 336
PRICE_DECAY, NEGLIGIBLE_EXTRA = 0.994, 0.05
LEAST_RISE = 0.5  # A price rises by this, and by the overload in typical jobs.
TOLL = 0.05  # The share of a period's toll that any unit pays, overloaded or not.
COLLEAGUE_TOLL = 6  # Where a whole skill is short, each one's toll rises by so many times the overloaded one's price.
BUDGET_FLOOR, BUDGET_RISE, TROUBLED_PER_BUDGET = 0.24, 0.8, 4
PICK_TROUBLED, PICK_MOVED = 0.8, 0.99  # One draw.
PRICED_NEIGHBOUR_SHARE, NEAR_BEFORE = 0.27, 12
PRICED_TO_BASELINE, PRICED_FAR, PRICED_NUDGE = 0.18, 0.63, 0.94  # One draw; the rest swap two jobs.
PRICED_KEEPS_FINISH, PRICED_KEEPS_START = 0.33, 0.77  # One draw, for a switch; the rest also move.
PRICED_PARTNER_SHARE, PRICED_PARTNER_TRIES = 0.4, 4
PULL_SHARE, MOST_PUSHED = 0.7, 200

# The lower level: ripple moves.
RIPPLE_STAMINA = 3
START_SHIFT, START_LATER_TURN = 0.55, 0.75  # One draw; the rest ruin a neighbourhood.
SHIFT_NUDGE, SHIFT_NEAR_BASELINE, SHIFT_ONTO_BASELINE, SHIFT_EARLIER = 0.25, 0.4, 0.45, 0.65  # One draw.
BESIDE_START, BESIDE_FINISH = 0.4, 0.7  # One draw, for the other shifts: next to a neighbour.
SWITCHED_KEEPS_FINISH, SWITCHED_TO_BASELINE, SWITCHED_NEW_TURN = 0.2, 0.3, 0.4  # One draw.
MOST_RUINED, TURN_SPREAD, LATER_TURN = 5, 8, 3  # Jobs, periods, periods.
RESTORE_SHARE, RESTORE_SPAN, UNSWITCH_SHARE = 0.04, 20, 0.5
HASTEN_HARD_SHARE, HASTEN_SOFT_SHARE, HASTEN_LAST_JOBS_SHARE, HASTEN_LEAD = 0.15, 0.02, 0.7, 6
GRAFT_SHARE, GRAFT_PROJECT_SHARE, GRAFT_LEAST_SPAN, GRAFT_SPAN = 0.04, 0.25, 4, 15
SPAN_JOBS = 200  # Bounds the moves that take a whole span, so that their cost does not grow with the factory.

# How a ripple spreads.
HOLE_SHARE, HOLE_PATIENCE, HOLE_SWITCH_SHARE = 0.6, 10, 0.5
PUSH_COST = 2  # The guess at what each period of pushing a successor costs.
YIELD_SHARE, FORWARD_ONLY_SHARE, BACKWARD_SHARE = 0.4, 0.6, 0.8
DISORDER_SHARE = 0.4  # The job to give way is drawn at random.
INVITATION_REACH = 2  # How far past a vacated span a late job is still invited into it.
LONG_CASCADE = 600  # Jobs.

# The lower level: list moves.
LIST_STAMINA = 6
MOVES_PER_SPOT = 16  # Moving the cursor has its cost, so several moves are tried near one place.
SPOT_BEFORE, SPOT_AFTER = 8, 4  # Places.
RETARGET_SHARE, UNDO_HEAD_START_SHARE = 0.28, 0.6
HURRY_RIVAL_SHARE, HURRY_REACH = 0.5, 8
LATER_SHARE, LATE_JOB_LATER_SHARE = 0.75, 0.5
RIVALS_PASSED, RIVAL_REACH = 3, 16  # Typically; and the places looked at for each.
TAKE_START_SHARE = 0.4  # A job that moves up aims at the start of the one that it passes.
SECOND_JOB_SHARE, SWITCH_REORDER_SHARE = 0.1, 0.3  # Of mode moves.

# First baselines. Temperatures are in typical durations of the objective.
PLAN_OVERRUN_WEIGHT, PLAN_FAULT_WEIGHT = 20, 1e3  # In periods of it.
PLAN_HOT, PLAN_COOLING, PLAN_HEAT_POWER = 0.13, 0.1, 0.55  # The heat grows with this power of the number of projects,
PLAN_AMPLE_MOVES = 1500  # and is less with fewer moves than these for each job.
PLAN_GUIDANCE, PLAN_AREA_SHARE, PLAN_STAMINA = 0.5, 0.8, 4  # The area share falls to nothing as it cools.
SWEEP_STEP, DRIFT_WEIGHT = 8, 0.3
SCARCITY_POWER = 4  # A resource weighs by this power of its load.
REWEIGHING_GAP, REWEIGHING_MEMORY = 0.03, 0.7
LIGHTEN_STEPS, LIGHTEN_SHARE = (60, 300), 0.5  # For each job, in each round; and at most, for each move of the search.
LIGHTEN_HOT, LIGHTEN_COOLING, LIGHTEN_PRICE, LIGHTEN_PRICE_GROWTH = 2, 0.02, 3, 8  # In typical areas.
QUEUE_SHARE, QUEUE_HOT, PROJECTS_PASSED = 0.06, 0.004, 2  # The heat is a share of the cost.
JUSTIFY_MOVES, JUSTIFY_PROJECTS_MOVES, PROJECT_MOVES = 3, 10, 20  # After so many moves for each job, so many tries.
PROJECTS_SWAP, PROJECT_SHIFT = 0.3, 0.65  # One draw; the rest draw a project together.
PROJECT_SWAP_TRIES, PROJECT_STRIDE = 3, 0.7
GENERATIONS, SMALLEST_BROOD, LARGEST_BROOD = 200, 10, 2000
BROOD_SPREAD, BROOD_PRESSURE, MUTATIONS, MUTATION_STRIDE = 2, 0.3, 1.5, 3

# Risk.
SIMULATED_MOVES_PER_JOB, SIMULATED_COLD = 8, 0.25  # The short repairs of a simulated execution.
BUFFER_EXPOSURE = 0.35  # A job of average stakes is covered in 1 / (1 + this) of the runs.
