"""The real worker, except that it suffers the faults that a test has queued in Redis.

The list `fault:STEP` holds them: one is taken each time a round or a task reaches that step. With
REBASELINE_TEST_CLOCK_AHEAD, its clock is wrong by so many seconds.
"""

import ctypes
import os
import signal
import time

import redis

from rebaseline.cli.main import main
from rebaseline.core.questions import searches
from rebaseline.core.risk.execution import Simulation
from rebaseline.workers.rounds import restarts, steps
from rebaseline.workers.store.versions import Versions

server = redis.Redis.from_url(os.environ["REBASELINE_REDIS_URL"])


def suffer(step):
    fault = server.lpop(f"fault:{step}")
    if fault == b"child":
        os.kill(os.getpid(), signal.SIGKILL)
    elif fault == b"worker":
        os.killpg(0, signal.SIGKILL)
    elif fault == b"all":
        for group in sorted(map(int, server.smembers("fault:groups")), key=lambda group: group == os.getpgid(0)):
            os.killpg(group, signal.SIGKILL)
    elif fault == b"freeze":
        server.set("fault:frozen", os.getpgid(0))
        os.killpg(0, signal.SIGSTOP)
    elif fault == b"hang":
        time.sleep(600)
    elif fault == b"wait":
        while not server.exists("fault:released"):
            time.sleep(0.05)
    elif fault == b"deaf":  # As in a kernel, which no signal interrupts.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
        time.sleep(600)
    elif fault == b"spin":  # As in a library that keeps the interpreter to itself.
        ctypes.PyDLL(None).sleep(600)
    elif fault == b"raise":
        raise RuntimeError("an injected crash")


def sabotage(owner, name, step):
    original = getattr(owner, name)

    def faulty(*arguments, **options):
        suffer(step)
        answer = original(*arguments, **options)
        suffer(f"after-{step}")
        return answer

    setattr(owner, name, faulty)


sabotage(steps, "begin", "begin")
sabotage(restarts, "run_restart", "restart")
sabotage(steps, "reduce", "reduce")
sabotage(searches, "run_trial", "trial")
sabotage(Simulation, "run", "simulation")
sabotage(Versions, "commit", "commit")
if ahead := os.environ.get("REBASELINE_TEST_CLOCK_AHEAD"):
    import time_machine

    time_machine.travel(time.time() + float(ahead)).start()
main()
