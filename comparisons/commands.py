"""Runs whole commands and measures them."""

import json
import os
import platform
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gnep_hybrid.model.examples import DATA

GNEP = (sys.executable, "-m", "gnep_hybrid")


@dataclass(frozen=True)
class Run:
    """`output` is the JSON that the command printed, or None. `megabytes` is the peak of its largest process."""

    seconds: float
    megabytes: float
    output: Any


def measure(command: Sequence[str | Path], timeout: float = 3600) -> Run:
    with tempfile.TemporaryFile() as printed:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=printed, stderr=subprocess.DEVNULL, start_new_session=True)
        timer = threading.Timer(timeout, os.killpg, (process.pid, signal.SIGKILL))
        timer.start()
        try:
            _, _, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            timer.cancel()
            process.returncode = 0
        seconds = time.perf_counter() - start
        printed.seek(0)
        try:
            output = json.load(printed)
        except ValueError:
            output = None
    return Run(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output)


def gnep(*words: str | Path, timeout: float = 3600) -> Run:
    return measure([*GNEP, *words, "--json"], timeout)


def reference_answers() -> dict[str, Any]:
    return json.loads((DATA / "answers.json").read_text())


def same_points(got: Sequence[Sequence[float]], wanted: Sequence[Sequence[float]], tolerance: float = 1e-6) -> bool:
    def near(u: Sequence[float], v: Sequence[float]) -> bool:
        return all(abs(a - b) <= tolerance * max(1, abs(b)) for a, b in zip(u, v, strict=True))

    covered = all(any(near(u, v) for u in got) for v in wanted) and all(any(near(u, v) for v in wanted) for u in got)
    return covered and len(got) == len(wanted)


def points(result: Any) -> list[list[float]]:
    return [entry["x"] for entry in result["equilibria"]]


def markdown(rows: Sequence[Sequence[object]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def machine() -> str:
    return f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
