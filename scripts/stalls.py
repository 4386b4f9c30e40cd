#!/usr/bin/env python3
"""Seek random KBs of 10 to 50 individuals on which gcirc stalls although a peer decides consistency in time.

Each such KB is shrunk, a line at a time, and kept in --keep. Exits 1 if there is one.
"""
import argparse
import collections
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from peers import REASONERS


def draw(gcirc: str, seed: int) -> list[str]:
    """The lines of a few random axioms and of many plain assertions. Half of the KBs keep all names apart."""
    rng = random.Random(seed)
    count, roles = rng.randint(10, 50), rng.randint(2, 4)
    sizes = {"individuals": count, "classes": rng.randint(4, 8), "roles": roles, "size": rng.randint(3, 10), "depth": rng.randint(2, 3)}
    flags = [f"--{name}={size}" for name, size in sizes.items()]
    command = [gcirc, "generate", "random", *flags, "--logic=sroiq", "--closed-classes=0", f"--seed={seed}"]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    names = ["abcdefgh"[at % 8] + (str(at // 8) if at >= 8 else "") for at in range(count)]
    lines += [f"{rng.choice('ABCD')}({name})" for name in rng.sample(names, count // 2)]
    lines += [f"{rng.choice('rstu'[:roles])}({rng.choice(names)}, {rng.choice(names)})" for _ in range(count)]
    return lines + [f"different {', '.join(names)}"] * (seed % 2)


def run(gcirc: str, verb: str, lines: list[str], timeout: float) -> int:
    command = [gcirc, verb, "-", "--no-una", f"--timeout={timeout}"]
    return subprocess.run(command, input="\n".join(lines), check=False, capture_output=True, text=True).returncode


def shrink(gcirc: str, verb: str, lines: list[str], timeout: float) -> list[str]:
    """Drops ever smaller runs of lines while the stall stays."""
    size = len(lines) // 2
    while size:
        at = 0
        while at < len(lines):
            fewer = lines[:at] + lines[at + size :]
            lines, at = (fewer, at) if run(gcirc, verb, fewer, timeout) == 3 else (lines, at + size)
        size //= 2
    return lines


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gcirc")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1, help="the first seed")
    parser.add_argument("--verb", default="check", choices=["check", "classify", "realize"])
    parser.add_argument("--reasoner", choices=REASONERS, default="konclude")
    parser.add_argument("--timeout", type=float, default=1, help="seconds for one KB")
    parser.add_argument("--whole", action="store_true", help="keep the KBs without shrinking them")
    parser.add_argument("--keep", type=Path, default=Path("stalls"))
    arguments = parser.parse_args()
    gcirc, verb, timeout = arguments.gcirc, arguments.verb, arguments.timeout
    peer, tally = REASONERS[arguments.reasoner](timeout), collections.Counter[str]()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "kb.ofn"
        for seed in range(arguments.seed, arguments.seed + arguments.count):
            lines = draw(gcirc, seed)
            code = run(gcirc, verb, lines, timeout)
            outcome = {0: "consistent", 1: "inconsistent", 3: "neither answers"}.get(code)
            if outcome is None:
                sys.exit(f"seed {seed}: exit {code}")
            if code == 3:
                subprocess.run([gcirc, "convert", "-", "--to=functional", f"--output={path}"], input="\n".join(lines), check=True, text=True)
                if (verdict := peer.consistent(path)) is not None:
                    outcome = "only the peer answers"
                    print(f"seed {seed}: {outcome}: {verdict}", flush=True)
                    arguments.keep.mkdir(parents=True, exist_ok=True)
                    kept = lines if arguments.whole else shrink(gcirc, verb, lines, timeout)
                    (arguments.keep / f"seed-{seed}.gc").write_text("\n".join(kept) + "\n")
            tally[outcome] += 1
    for outcome, count in sorted(tally.items()):
        print(f"{count:6} {outcome}")
    return 1 if tally["only the peer answers"] else 0


if __name__ == "__main__":
    sys.exit(main())
