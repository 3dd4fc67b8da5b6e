"""The workbook that a new user starts from: an invented factory, a few events, and how to fill it in."""

import datetime as dt

from xlsxwriter.utility import xl_range_abs

from rebaseline.core.model.parsing import EVENT_TYPES
from rebaseline.producers.files.tables.grids import Grid, Grids
from rebaseline.producers.files.tables.workbook import Workbook
from rebaseline.producers.samples import sample_under_way

_TYPES_COLUMN = 5
_READ_ME = [
    ["Topic", "How it works"],
    [
        "This workbook",
        (
            "An invented factory with two orders. Its people are invented too. Overwrite it with your own. Columns may "
            "come in any order, in English or Chinese."
        ),
    ],
    [
        "Repair it",
        (
            "rebaseline solve THIS.xlsx -o repaired.xlsx\n"
            "This applies the Events sheet, and writes the new schedule, the changes, the options and a Gantt chart."
        ),
    ],
    [
        "Factory",
        (
            "Now is today's date in the plan: work before it is history. Policy picks among the options: total, time, "
            "mode, or weights such as time=1; mode=3. For public holidays give a country code such as CN, US or DE-BY."
        ),
    ],
    ["Release", "With auto, the service gives each repair to the shop at once. With manual, it waits for a planner."],
    [
        "Hours",
        (
            "The plan counts whole days unless Period says hour, shift or, say, 240 minutes. Working hours: Mon-Thu "
            "08:00-12:00, 13:00-17:00; Fri 08:00-12:00. Exceptions: 2027-12-24 08:00-12:00; 2027-12-31 closed."
        ),
    ],
    [
        "Resources",
        (
            "A renewable resource has its Capacity on every working day: people, machines, bays. A budget has it once, "
            "in total. A job waits over a resource's Days off (2027-08-02 to 2027-08-13; 2027-12-24) and the days "
            "outside its own Working week (Mon-Thu)."
        ),
    ],
    [
        "Capacity",
        "Known changes of capacity. From and Until are the first and the last day. With no Until, the change lasts.",
    ],
    [
        "Projects",
        (
            "Due is the last day on which the project may be worked on. With a Late cost per day, the date may be "
            "missed at that price. Without one it is hard, and Weight says which project matters more."
        ),
    ],
    [
        "Jobs",
        (
            "One row per job, and one more for each other way (Mode) of doing it. Start goes on the row of the mode in "
            "use. Leave every Start empty, and `rebaseline plan` makes the first schedule."
        ),
    ],
    [
        "Duration",
        (
            "Working time: 5, 5d, 5 days, 5天, 1w or 4h. Elapsed time, such as a supplier's, also runs over weekends: "
            "6ew, 42ed or 16eh. Duration sd says by how much it usually varies; it serves buffers and risk."
        ),
    ],
    [
        "Predecessors",
        (
            "Job ids with commas between. 5SS+2 starts no sooner than 2 days after job 5 starts. The types are FS (the "
            "default), SS, FF and SF. A lag may be elapsed: 5FS+2ed. 5FS+1..3 starts from 1 to 3 days after job 5 "
            "ends, and no later. P101/design is a job of another project."
        ),
    ],
    ["Resources of a job", "cnc[2], buyer[50%]: two machining centres, and half of a buyer's time."],
    [
        "Skills",
        (
            "Give people, or machines that can stand in for each other, their Skills. A job's Needs, such as "
            "welding[2], wiring, say how many of each, and the plan picks who. Assigned shows them; it may be left "
            "empty. A repair pays the Reassign cost for each person that it newly puts on a job."
        ),
    ],
    [
        "Costs",
        (
            "Delay cost and Advance cost are per day by which a start moves. Switch cost is paid for changing to that "
            "mode. Each is 1 if left empty."
        ),
    ],
    [
        "Money",
        (
            "Mode cost is what that way of working costs extra, such as overtime. A column Resource cost gives what a "
            "hired person or machine costs for each day of work. Both are bought only where they pay."
        ),
    ],
    [
        "Parts",
        (
            "A job's Takes parts, such as drive[2], leave the stock at its start, and a column Gives parts adds to it "
            "at its finish. Material stocks has the stock on the calendar's first day, and Material deliveries the "
            "open orders. With a Material lead time, what is short counts as ordered now."
        ),
    ],
    [
        "Bays",
        (
            "A row of Bays held keeps one unit of a resource for a project, from the start of From job to the finish "
            "of Until job, also while it waits. Name a skill in place of the resource, and the plan picks the bay."
        ),
    ],
    [
        "One crew",
        (
            "Add a sheet One crew rules, with the columns Project, Crew skill, Crew jobs and Further person cost, to "
            "keep the same people on several jobs. With no cost, the rule is hard."
        ),
    ],
    [
        "More job columns",
        "Ready (when its parts come), Job due, Job late cost, Pinned (yes or no), Mode unbroken (yes: never across "
        "its people's absences or own days off; weekends are no break), Started, Finished and Remaining may be added.",
    ],
    [
        "Events",
        (
            "One per row. At is the day on which it became known; if empty, today. An Id keeps an event from being "
            "applied twice."
        ),
    ],
    [
        "Event types",
        (
            "supply_delay: Project, Job, Ready\n"
            "duration_change: Project, Job, By\n"
            "capacity_change: Resource, Capacity, From, Until\n"
            "absence: Resource, From, Until\n"
            "demand_change: Project, Job, Resource, Demand\n"
            "progress: Project, Job, and Started, Finished, Remaining, Percent or Not started\n"
            "due_change: Project, Due\n"
            "job_added: Project, Job, Duration, Predecessors, Resources, Before\n"
            "project_added: Project, Name, Due; then a job_added for each job\n"
            "project_cancelled, project_held, project_resumed, project_closed: Project\n"
            "job_changed, project_changed, resource_changed, calendar_changed: the columns that change\n"
            "job_removed: Project, Job. resource_added: Resource, Capacity. resource_removed: Resource\n"
            "delivery_changed, delivery_received: Delivery id, Date of delivery, Delivery quantity\n"
            "delivery_added: the same, and Material id. delivery_cancelled: Delivery id\n"
            "stock_counted, material_added: Material id, Stock on hand\n"
            "extra_shift: Resources, Extra shift dates, Extra shift cost\n"
            "pin, unpin: Project, Job, and for pin perhaps Start, Mode and Assigned"
        ),
    ],
]


def template_bytes(today: dt.date) -> bytes:
    factory = sample_under_way(today, projects=2)
    now = factory.now
    grids, starts = Grids(factory), {(row.project, row.job): row.start for row in factory.baseline or []}
    day, assembly = grids.start, starts["P101", "assembly"]
    events: Grid = [
        ["Id", "Type", "At", "Project", "Job", "Ready", "By", "Resource", "Capacity", "From", "Until", "Note"],
        [
            "e1",
            "supply_delay",
            day(now),
            "P101",
            "assembly",
            day(assembly + 3),
            None,
            None,
            None,
            None,
            None,
            "The gearbox is late",
        ],
        [
            "e2",
            "duration_change",
            day(now),
            "P102",
            "design",
            None,
            2,
            None,
            None,
            None,
            None,
            "The customer wants a wider belt",
        ],
        [
            "e3",
            "capacity_change",
            day(now),
            None,
            None,
            None,
            None,
            "cnc",
            1,
            day(now + 8),
            day(now + 10),
            "Spindle repair",
        ],
    ]
    book = Workbook()
    notes = book.add("Read me", _READ_ME)
    for number, (_, text) in enumerate(_READ_ME[1:], 1):
        notes.set_row(number, 4 + 15 * sum(1 + len(line) // 105 for line in text.splitlines()))
    for name, grid in grids.of_factory(starts_with_jobs=True).items():
        book.add(name, grid)
    # A list that is written into the rule itself can hold only 255 characters.
    notes.write_column(0, _TYPES_COLUMN, EVENT_TYPES)
    notes.set_column(_TYPES_COLUMN, _TYPES_COLUMN, options={"hidden": True})
    choices = f"='Read me'!{xl_range_abs(0, _TYPES_COLUMN, len(EVENT_TYPES) - 1, _TYPES_COLUMN)}"
    book.add("Events", events).data_validation(1, 1, 1000, 1, {"validate": "list", "source": choices})
    return book.close()
