"""Runs whole commands and measures them."""

import json
import os
import platform
import re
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


def machine() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    processor = named[1] if named else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"
