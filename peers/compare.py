#!/usr/bin/env python3
"""Times maty-explore, SPIN and Stateright on the same systems, and prints a Markdown table.

With no arguments that is the table in docs/performance.md. Building is not timed.
Needs Linux, cargo, spin and a C compiler.
"""

import argparse
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

PEERS = Path(__file__).resolve().parent
ROOT = PEERS.parent


@dataclass
class System:
    """`program` gives Maty's arguments for a size, and may write to a folder. `sizes` are those of
    the table, for each tool that has a model."""

    program: Callable[[int, Path], list]
    sizes: dict[str, list[int]]
    liveness: bool = False
    # The model is one process with a bag of messages, so SPIN's reduction cannot help it.
    is_a_bag: bool = False


def sized(path, constant="n"):
    return lambda size, _: [ROOT / path, "--set", f"{constant}={size}"]


def lets(size, folder):
    """A thread that binds `size` variables, and uses them all at its end."""
    names = [f"x{k}" for k in range(size)]
    bindings = "".join(f"let {name} = {k} + 1;\n" for k, name in enumerate(names))
    (folder / "lets.maty").write_text(f"main {{\n{bindings}[{', '.join(names)}]\n}}\n")
    return [folder / "lets.maty"]


SYSTEMS = {
    "raft": System(
        sized("peers/maty/raft.maty", "candidates"), {"maty": [2, 3], "spin": [2, 3]}, is_a_bag=True
    ),
    "lock_server": System(
        sized("corpus/programs/lock_server", "clients"),
        {"maty": [6, 8, 12], "spin": [6], "stateright": [6, 8]},
    ),
    "robot": System(
        sized("corpus/programs/robot", "robots"),
        {"maty": [9, 16], "spin": [9], "stateright": [9, 16]},
    ),
    "dining": System(
        sized("corpus/programs/dining", "philosophers"),
        {"maty": [8, 9, 10], "spin": [8, 9, 10], "stateright": [8]},
    ),
    "ring": System(sized("peers/maty/ring.maty"), {"maty": [10, 100], "spin": [10, 100]}),
    "paxos": System(sized("peers/maty/paxos.maty"), {"maty": [2, 3], "spin": [2, 3]}),
    "retry": System(
        sized("peers/maty/retry.maty"), {"maty": [6, 12], "spin": [6, 12]}, liveness=True
    ),
    "pipeline": System(sized("peers/maty/pipeline.maty"), {"maty": [12, 100]}),
    "fib": System(sized("corpus/programs/fib"), {"maty": [14]}),
    "drain": System(sized("peers/maty/drain.maty"), {"maty": [900, 9000]}),
    "lets": System(lets, {"maty": [500, 5000]}),
}


@dataclass
class Run:
    """One process, measured. `stopped` names the limit that ended it, if one did."""

    seconds: float
    processor: float
    mebibytes: float
    status: int
    output: str
    stopped: str | None


def resident_mebibytes(pid):
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    except OSError:
        return 0
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def measure(command, limits, cwd=None):
    """One run of `command`. If that is short, and so easily disturbed, the middle one of five."""
    runs = [measure_once(command, limits, cwd)]
    if runs[0].seconds < 1.5 and not runs[0].stopped:
        runs += [measure_once(command, limits, cwd) for _ in range(4)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def measure_once(command, limits, cwd):
    """Runs `command` once, and takes its wall time and its peak resident memory from that run."""
    ended, stopped = threading.Event(), []

    def watch():
        while not stopped and not ended.wait(0.05):
            if time.perf_counter() - start > limits.limit:
                stopped.append(f"over {limits.limit:g} s")
            elif resident_mebibytes(process.pid) > limits.memory:
                stopped.append(f"over {limits.memory} MiB")
        if stopped:
            os.kill(process.pid, signal.SIGKILL)

    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=cwd, stdout=output, stderr=subprocess.DEVNULL)
        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        # The process is reaped only once the watcher is done, so its id cannot have been reused.
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        seconds = time.perf_counter() - start
        ended.set()
        watcher.join()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        reason = stopped[0] if stopped else None
        processor, mebibytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
        return Run(seconds, processor, mebibytes, process.returncode, output.read(), reason)


def build(command, cwd):
    """Runs a build step, and returns what it printed."""
    if shutil.which(command[0]) is None:
        sys.exit(f"{command[0]} is not installed")
    done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        # Cargo's standard output is for machines; it has already shown its errors.
        sys.exit(f"{'' if command[0] == 'cargo' else done.stdout}failed: {' '.join(command)}")
    return done.stdout


def cargo_build(folder, *target):
    """Builds `target` in release, and returns its path."""
    command = ["cargo", "build", "--release", *target]
    lines = build([*command, "--message-format=json-render-diagnostics"], folder).splitlines()
    return next(it["executable"] for it in map(json.loads, lines) if it.get("executable"))


def number_before(pattern, text):
    found = re.search(r"([\d.e+]+) " + pattern, text)
    return int(float(found[1])) if found else None


# A tool builds what it can when it is made. Its `check` returns a run, a verdict and a state count.


class Maty:
    title = "Maty"

    def __init__(self, options):
        self.binary = options.maty or cargo_build(ROOT, "--bin", "maty-explore")

    def check(self, system, size, options):
        # The limits of this script are the only ones.
        flags = ["--json", "--max-states", str(2**32 - 1), "--max-memory", str(2 * options.memory)]
        with tempfile.TemporaryDirectory() as folder:
            program = SYSTEMS[system].program(size, Path(folder))
            run = measure([self.binary, *program, *flags], options)
        result = json.loads(run.output) if run.status in (0, 1, 3) else {}
        states = result["states"] + result.get("liveness_states", 0) if result else None
        return run, result.get("verdict"), states


class Spin:
    title = "SPIN"

    def __init__(self, _):
        pass

    def model(self, system):
        return (PEERS / "spin" / f"{system}.pml").read_text()

    def check(self, system, size, options):
        defines = [f"-DN={size}"] + ["-DBROKEN"] * options.broken
        # Weak fairness takes two bits for each process. Only the ring needs a long state vector.
        search, flags = ["-DSAFETY"], []
        if SYSTEMS[system].liveness:
            search, flags = [f"-DNFAIR={size // 2 + 2}"], ["-a", "-f"]
        if SYSTEMS[system].is_a_bag:
            search, flags = [*search, "-DNOREDUCE", "-DCOLLAPSE"], ["-E", f"-w{20 + 2 * size}"]
        search.append(f"-DVECTORSZ={max(8192, 3 * size**2)}")
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, f"{system}.pml").write_text(self.model(system))
            build(["spin", *defines, "-a", f"{system}.pml"], folder)
            build(["cc", "-O2", "-w", *search, "-o", "pan", "pan.c"], folder)
            # The stack is allocated up front, so only the least depth that suffices is counted.
            for digits in range(4, 10):
                run = measure(["./pan", *flags, "-n", "-b", f"-m{10**digits}"], options, folder)
                if "depth limit reached" not in run.output:
                    break
        if re.search("assertion violated|acceptance cycle \\(|invalid end state \\(", run.output):
            verdict = "violated"
        elif "errors: 0" in run.output and "Search not completed" not in run.output:
            verdict = "holds"
        else:
            verdict = None
        return run, verdict, number_before("states, stored", run.output)


class PlainSpin(Spin):
    """SPIN without the promises that only one process reads, or writes, each channel."""

    title = "SPIN, no `xr`/`xs`"

    def model(self, system):
        return re.sub(r"(?m)^ *x[rs] .*;$", "", super().model(system))


class Stateright:
    title = "Stateright"

    def __init__(self, _):
        self.binary = cargo_build(PEERS / "stateright", "--example", "maty-peers")

    def check(self, system, size, options):
        run = measure([self.binary, system, str(size)] + ["broken"] * options.broken, options)
        verdict = {0: "holds", 1: "violated"}.get(run.status)
        return run, verdict, number_before("states", run.output)


TOOLS = {"maty": Maty, "spin": Spin, "spin-plain": PlainSpin, "stateright": Stateright}


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    parser.add_argument("--tools", nargs="+", choices=TOOLS, help="default: all but spin-plain")
    parser.add_argument("--sizes", nargs="+", type=int, help="default: those of the table")
    parser.add_argument("--maty", type=Path, help="a maty-explore to use, in place of building one")
    parser.add_argument("--limit", type=float, default=200, help="seconds for one run (default 200)")
    parser.add_argument("--memory", type=int, default=6144, help="MiB for one run (default 6144)")
    parser.add_argument(
        "--broken", action="store_true", help="run the peers' broken variants, which must be caught"
    )
    options = parser.parse_args()
    if options.broken and "maty" in (options.tools or []):
        parser.error("--broken is for the peers; cargo test runs Maty's broken variants")
    if any(size < 1 for size in options.sizes or []):
        parser.error("a size must be at least 1")
    options.tools = options.tools or ["maty"] * (not options.broken) + ["spin", "stateright"]
    # Two philosophers need the same two forks, so checking one of them is no fault.
    options.sizes = options.sizes or ([3] if options.broken else None)
    return options


def sizes(system, tool, options):
    """The sizes at which `tool` runs `system`: none, if it has no model of that."""
    own = SYSTEMS[system].sizes.get(tool.removesuffix("-plain"), [])
    return own and (options.sizes or own)


def main():
    options = parse_arguments()
    tools = {name: TOOLS[name](options) for name in options.tools}
    expected, surprises = "violated" if options.broken else "holds", 0
    print("| System | Size | Tool | Result | States | Time (s) | Processor (s) | Peak memory (MiB) |")
    print("| --- | ---: | --- | --- | ---: | ---: | ---: | ---: |")
    for system in options.systems:
        runs = [(size, name) for name in tools for size in sizes(system, name, options)]
        beaten = set()
        for size, name in sorted(runs):
            if name in beaten:
                continue
            run, verdict, states = tools[name].check(system, size, options)
            result = run.stopped or verdict or f"failed with status {run.status}"
            if result != expected:
                beaten.add(name)
                surprises += not run.stopped
            count = "" if states is None else f"{states:,}"
            cells = [system, f"{size:,}", tools[name].title, result, count]
            cells += [f"{run.seconds:.3f}", f"{run.processor:.2f}", f"{run.mebibytes:.0f}"]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
    return 1 if surprises else 0


if __name__ == "__main__":
    sys.exit(main())
