"""Runs a Python script in a process of its own, forked from one that has done the imports and loaded the kernels.

The tests start over a hundred workers. Starting each afresh would take a quarter of their time.
"""

import multiprocessing
import os
import runpy
import sys

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.support.preloaded"])


def _run(command, log, environment, started):
    os.setsid()
    os.chdir(log.parent)
    with log.open("a") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    os.environ.clear()
    os.environ.update(environment)
    started.send(True)
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")


class Forked:
    """As much of Popen as the tests use."""

    def __init__(self, command, log, environment):
        ours, theirs = _CONTEXT.Pipe()
        self._process = _CONTEXT.Process(target=_run, args=(command, log, environment, theirs))
        self._process.start()
        theirs.close()
        ours.recv()  # From now on it leads a group, which can be signalled.
        self.pid, self.kill, self.terminate = self._process.pid, self._process.kill, self._process.terminate

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        assert self.poll() is not None, f"it has not ended within {timeout} s"
        return self.poll()
