"""The scheduling literature's formats: PSPLIB and MMLIB (.sm, .mm), and MISTA 2013 (.txt)."""

import re
import tempfile
from pathlib import Path
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.producers.files.source import Source, read_bytes

Plain = dict[str, Any]


def _instance(text: str) -> Any:
    from psplib import parse_psplib

    # The parser counts on the rule of stars that ends each section, and reads only from disk.
    lines = [line for line in text.splitlines() if line.strip()]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "instance").write_text("\n".join(lines), encoding="ascii", errors="replace")
        try:
            instance = parse_psplib(path)
        except (ValueError, IndexError) as error:
            raise InputError(message("files.incomplete_psplib", error=error)) from None
    declared = re.search(r"supersource/sink\s*\)\s*:\s*(\d+)", text)
    if declared and int(declared[1]) != len(instance.activities):
        raise InputError(message("files.wrong_job_count", declared=declared[1], count=len(instance.activities)))
    _check_mode_rows(text, instance)
    return instance


def _check_mode_rows(text: str, instance: Any) -> None:
    """The parser reads rows from their ends, so it would misread one with a number too few or too many."""
    section = text[text.index("REQUESTS/DURATIONS") : text.index("AVAILABILITIES")].splitlines()
    rows = iter(line.split() for line in section if re.fullmatch(r"[\d\s]*\d[\d\s]*", line))
    for job, activity in enumerate(instance.activities, 1):
        for mode in range(1, len(activity.modes) + 1):
            numbers = [int(word) for word in next(rows, [])[: -len(instance.resources) - 1]]
            if numbers != [job, mode] and (mode == 1 or numbers != [mode]):
                raise InputError(message("files.bad_mode_row"), message("place.job_mode", job=job, mode=mode))


def _add_project(data: Plain, instance: Any, release: int, shared: list[int], prefix: str) -> None:
    names, counts = [], {"R": 0, "N": 0}
    for resource, capacity in zip(instance.resources, shared, strict=True):
        letter = "R" if resource.renewable else "N"
        counts[letter] += 1
        names.append(f"{prefix if capacity < 0 else ''}{letter}{counts[letter]}")
        if capacity < 0 or not data["projects"]:
            kind = "renewable" if resource.renewable else "budget"
            data["resources"].append(
                {"id": names[-1], "kind": kind, "capacity": resource.capacity if capacity < 0 else capacity}
            )
    jobs: list[Plain] = [
        {"id": str(number), "after": [], "modes": []} for number in range(1, len(instance.activities) + 1)
    ]
    for job, activity in zip(jobs, instance.activities, strict=True):
        for number, mode in enumerate(activity.modes, 1):
            uses = {name: units for name, units in zip(names, mode.demands, strict=True) if units}
            job["modes"].append({"id": str(number), "duration": mode.duration, "uses": uses})
        for successor in activity.successors:
            if not 0 <= successor < len(jobs):
                raise InputError(
                    message("files.unknown_successor", successor=successor + 1), message("place.job", job=job["id"])
                )
            jobs[successor]["after"].append(job["id"])
    data["projects"].append({"id": f"p{len(data['projects']) + 1}", "release": release, "jobs": jobs})


def psplib_data(source: Source) -> Plain:
    data: Plain = {"resources": [], "projects": []}
    instance = _instance(source.text())
    _add_project(data, instance, 0, [-1] * len(instance.resources), "")
    return data


def is_mista(text: str) -> bool:
    return re.match(r"\s*\d+\s+\d+\s+\d+\s+.*\.[ms]m\s", text[:1000] + "\n") is not None


def mista_data(source: Source) -> Plain:
    """The project count; each project's release, critical path and file; the resource count; the shared capacities."""
    if source.folder is None:
        raise InputError(message("files.mista_upload"))
    words = source.text().split()
    try:
        count = int(words[0])
        projects = [(int(words[1 + 3 * n]), words[3 + 3 * n]) for n in range(count)]
        resources, *shared = map(int, words[1 + 3 * count :])
    except (ValueError, IndexError):
        raise InputError(message("files.incomplete_mista")) from None
    data: Plain = {"resources": [], "projects": []}
    for number, (release, name) in enumerate(projects, 1):
        path = source.folder / name.replace("\\", "/")
        text = Source(name, read_bytes(path)).text()
        try:
            instance = _instance(text)
        except InputError as error:
            raise error.within(name) from None
        if not resources == len(shared) == len(instance.resources):
            raise InputError(
                message(
                    "files.wrong_capacity_count",
                    count=len(shared),
                    resources=len(instance.resources),
                    name=name,
                )
            )
        _add_project(data, instance, release, shared, f"p{number}-")
        if sum(len(project["jobs"]) for project in data["projects"]) > limits.JOBS:
            raise TooLargeError(message("files.too_many_jobs", limit=limits.JOBS))
    return data
