"""Times whole processes."""
import os
import subprocess
import tempfile
import time
from typing import NamedTuple


class Measurement(NamedTuple):
    output: str
    seconds: float
    megabytes: float


def measure(command: list[str], runs: int = 3, keep_output: bool = True) -> Measurement:
    """The best of several runs, or one if it is long. GNU time reports the peak memory; a child of this script would inherit the script's."""
    best = Measurement("", float("inf"), 0)
    for _ in range(runs):
        with tempfile.NamedTemporaryFile("r") as memory, tempfile.TemporaryFile("w+") if keep_output else open(os.devnull, "w+") as output:
            start = time.perf_counter()
            subprocess.run(["time", "-q", "-f", "%M", "-o", memory.name, *command], check=False, stdout=output, stderr=subprocess.DEVNULL)
            seconds = time.perf_counter() - start
            if seconds < best.seconds:
                output.seek(0)
                best = Measurement(output.read(), seconds, int(memory.read().split()[-1]) / 1024)
        if best.seconds > 8:
            break
    return best


def write(command: list[str], path: str) -> str:
    """Saves the output of a command, and returns the path."""
    with open(path, "w") as output:
        subprocess.run(command, stdout=output, check=True)
    return path
