"""Turns other planning formats into Microsoft Project XML, through MPXJ. Java runs in a process of its own."""

import importlib.util
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.producers.files.source import Source

# What each is, and how its program saves XML.
FORMATS = {
    ".mpp": (message("msproject.mpp_file"), message("msproject.mpp_menu")),
    ".xer": (message("msproject.primavera_file"), message("msproject.primavera_menu")),
    ".pod": (message("msproject.projectlibre_file"), message("msproject.projectlibre_menu")),
    ".gan": (message("msproject.ganttproject_file"), message("msproject.ganttproject_menu")),
}
_SECONDS, _NO_JAVA = 120, 3


def as_project_xml(source: Source) -> Source:
    kind, menu_path = FORMATS[source.suffix]
    advice = message("msproject.needs_java", kind=kind, menu_path=menu_path)
    if not all(map(importlib.util.find_spec, ("mpxj", "jpype"))):
        raise InputError(advice)
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, f"given{source.suffix}"), Path(folder, "made.xml")
        given.write_bytes(source.data)
        try:
            done = subprocess.run(
                [sys.executable, "-P", "-m", __name__, given, made], capture_output=True, timeout=_SECONDS, check=False
            )
        except subprocess.TimeoutExpired:
            raise InputError(message("msproject.read_too_slow", limit=_SECONDS, menu_path=menu_path)) from None
        said = done.stdout.decode(errors="replace").strip().rpartition("\n")[2][:200]
        if done.returncode:
            raise InputError(
                advice if done.returncode == _NO_JAVA else message("msproject.unreadable", kind=kind, cause=said)
            )
        if made.stat().st_size > limits.UNPACKED_BYTES:
            raise TooLargeError(message("cells.unpacks_too_large", limit=limits.UNPACKED_BYTES // 2**20))
        if said != "1":
            source.warnings.append(message("msproject.several_projects", count=said))
        return replace(source, name=f"{source.stem}.xml", data=made.read_bytes(), encoding=None)


def _convert(given: str, made: str) -> int:
    import jpype

    from rebaseline.producers.files.msproject import primavera

    importlib.import_module("mpxj")  # It puts its jars on the class path.
    try:
        jpype.startJVM()
    except (OSError, ValueError, RuntimeError):
        return _NO_JAVA
    try:
        projects = list(jpype.JClass("org.mpxj.reader.UniversalProjectReader")().readAll(given))
        if projects:
            largest = max(projects, key=lambda project: project.getTasks().size())
            if largest.getProjectProperties().getFileApplication() == "Primavera":
                primavera.prepare(largest)
            jpype.JClass("org.mpxj.mspdi.MSPDIWriter")().write(largest, made)
    except jpype.JException as error:
        print(" ".join(str(error).split()))
        return 1
    print(len(projects) or message("msproject.unknown_content"))
    return int(not projects)


if __name__ == "__main__":
    sys.exit(_convert(*sys.argv[1:]))
