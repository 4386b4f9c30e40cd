#!/usr/bin/env python3
"""Times many questions to one KB from Python, and how soon a cancel takes effect. Needs the installed package."""
import subprocess
import sys
import threading
import time
from pathlib import Path

import gcirc


def generate(family: str, size: int) -> gcirc.KnowledgeBase:
    command = [str(Path(sys.executable).with_name("gcirc")), "generate", family, f"--size={size}"]
    return gcirc.parse(subprocess.run(command, capture_output=True, text=True, check=True).stdout)


def main() -> None:
    kb, start = generate("regions", 10_000), time.perf_counter()
    count = sum(kb.entails(f"Answer(s{site})") for site in range(10_000))
    print(f"10,000 calls of entails, {count} of them true: {time.perf_counter() - start:.2f} s")
    hard, start = generate("cover", 300), time.perf_counter()
    threading.Timer(1, hard.cancel).start()
    try:
        hard.count()
    except gcirc.LimitError:
        print(f"from cancel to the end of the question: {time.perf_counter() - start - 1:.3f} s")


if __name__ == "__main__":
    main()
