"""The entry point. It imports a command's code only when that command runs."""

import gc
import os
import sys
from importlib import import_module

from rebaseline.cli.arguments import build_parser, choose_language
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.messages import lines, message
from rebaseline.core.model.errors import RebaselineError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    choose_language()
    parser = build_parser()
    options = parser.parse_args()
    if options.command is None:
        parser.print_help()
        return
    module, function = options.handler
    try:
        with gc_paused():
            handler = getattr(import_module(f"rebaseline.cli.{module}"), function)
        status = handler(options)
        sys.stdout.flush()
    except RebaselineError as error:
        status = _fail(str(error))
    except BrokenPipeError:  # The reader, such as head, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except OSError as error:
        status = _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        status = 130
    gc.freeze()  # Python would spend half a second on collecting numba's objects as it ends.
    sys.exit(status)


def _fail(text: str) -> int:
    from rebaseline.cli.common.terminal import remark

    for line in lines(text):
        remark(message("cli.error", error=line))
    return 1
