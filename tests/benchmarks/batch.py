"""How `fairalloc run` scales: with the number of tasks, and with a second process."""

import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# On Linux a child's ru_maxrss starts at its parent's size, so the child reports VmHWM instead.
_PROGRAM = """
import resource, sys
from pathlib import Path
from fairalloc.cli.app import invoke

code = invoke(sys.argv[1:])
if (status := Path("/proc/self/status")).exists():
    peak = int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak, file=sys.stderr)
sys.exit(code)
"""

_SOLVER_BOUND = """
[instance.random]
kind = "points"
agents = 5
objects = 15
count = {count}

[[find]]
notions = ["efx"]
maximize = "utilitarian"
"""


def _run(folder, *arguments):
    """Seconds, the peak memory of the main process in MB, and the JSON output."""
    command = [sys.executable, "-c", _PROGRAM, "run", *arguments, "--json"]
    with tempfile.TemporaryFile() as out:
        began = time.perf_counter()
        ended = subprocess.run(command, cwd=folder, stdout=out, stderr=subprocess.PIPE, check=True)
        seconds = time.perf_counter() - began
        out.seek(0)
        return seconds, int(ended.stderr.split()[-1]) / 10**6, json.load(out)


def _check(stream):
    """Three agents take turns at six objects, which is always EF1."""
    values = {agent: [stream.randrange(101) for _ in range(6)] for agent in "ABC"}
    left, bundles = list(range(6)), {agent: [] for agent in values}
    for agent in "ABCABC":
        left.remove(best := max(left, key=values[agent].__getitem__))
        bundles[agent].append(f"o{best + 1}")
    lines = ["[instance.values]", *(f"{agent} = {row}" for agent, row in values.items())]
    lines += ["[[check]]", 'notions = ["ef1"]']
    lines += [f"allocation.{agent} = {json.dumps(own)}" for agent, own in bundles.items()]
    return "\n".join(lines)


def small_checks(few=1_000, many=10_000):
    """Whole runs over folders of spec files, a check in each, streamed as JSON."""
    measured = {}
    for count in (few, many):
        stream = random.Random(0)
        with tempfile.TemporaryDirectory() as folder:
            for number in range(count):
                Path(folder, f"{number:06}.toml").write_text(_check(stream))
            seconds, peak, document = _run(folder, ".")
        assert document["summary"]["statuses"] == {"holds": count}
        measured[count] = seconds, peak
    return {
        "few": few,
        "many": many,
        "few_seconds": measured[few][0],
        "many_seconds": measured[many][0],
        "time_ratio": measured[many][0] / measured[few][0],
        "few_peak_mb": measured[few][1],
        "many_peak_mb": measured[many][1],
        "memory_ratio": measured[many][1] / measured[few][1],
    }


def two_jobs(count=500, rounds=3):
    """Whole runs of searches on CP-SAT, with one job and with two: the best of each."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sweep.toml").write_text(_SOLVER_BOUND.format(count=count))
        # In turn, so that a slow spell of the machine does not fall on one side alone.
        runs = [_run(folder, "sweep.toml", "--jobs", jobs) for jobs in ("1", "2") * rounds]
    assert all(output == runs[0][2] for _, _, output in runs)
    (one, peak), (two, main_peak) = (min(run[:2] for run in runs[side::2]) for side in (0, 1))
    return {
        "tasks": count,
        "one_job_seconds": one,
        "two_jobs_seconds": two,
        "speedup": one / two,
        "one_job_peak_mb": peak,
        "two_jobs_peak_mb": main_peak,
    }
