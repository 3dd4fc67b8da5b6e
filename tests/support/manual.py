"""The commands in the manual's pages, run as a reader would."""

import re
import subprocess
from pathlib import Path

from tests.support.harness import COMMAND, ROOT, clean_environment

# A reader leaves `up` running, and goes on in another terminal.
_PRELUDE = """set -euo pipefail
rebaseline() {
  if [ "$1" != up ]; then command rebaseline "$@"; return; fi
  env rebaseline "$@" --workers 1 --port 0 --flower-port 0 > up.log 2>&1 &
  trap "kill $!; wait" EXIT
  until grep -q 'Redis: ' up.log; do kill -0 $!; sleep 0.2; done
}
"""


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def run_commands(commands, folder, **settings):
    """Returns what they print. Fails at the first that does."""
    environment = clean_environment(**settings)
    environment["PATH"] = f"{Path(COMMAND[0]).parent}:{environment['PATH']}"
    script = ["bash", "-c", _PRELUDE + "".join(commands)]
    done = subprocess.run(
        script, cwd=folder, env=environment, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=600
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
