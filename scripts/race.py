#!/usr/bin/env python3
"""Race gcirc against clingo and Konclude on the families of `gcirc generate`, as whole processes.

Needs GNU time, `pip install clingo`, and Konclude on the PATH. Prints a Markdown table; exits 1 if answers differ.
"""
import argparse
import json
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from measure import measure, write

ENCODINGS = Path(__file__).resolve().parent.parent / "encodings"
# Seconds after which either side is stopped.
PATIENCE = 10


class Row(NamedTuple):
    family: str
    question: list[str]
    ours: Callable[[Any], object]
    # The flags for clingo; without any, the peer is Konclude.
    clingo: list[str]
    theirs: Callable[[str], object]
    # For `gcirc generate`.
    flags: tuple[str, ...] = ()


def models(text: str) -> int:
    return int(re.findall(r"Models\s*: (\d+)", text)[0])


COUNT = ["groundings", "--count"]
ROWS = {
    "cover": Row("cover", COUNT, lambda out: int(out["count"]), ["0", "-q"], models),
    "diagnosis": Row("diagnosis", COUNT, lambda out: int(out["count"]), ["0", "-q", "--heuristic=Domain", "--enum-mod=domRec", "--dom-mod=5,16"], models),
    "colouring": Row("colouring", ["groundings", "--limit=1"], lambda out: len(out["common"]), ["1"], lambda text: text.count("colour(")),
    "defaults": Row("defaults", ["instances", "Flier"], lambda out: len(out["instances"]), ["0", "--enum-mode=cautious", "--quiet=1"],
                    lambda text: text.split("Answer:")[-1].count("flier(")),
    # clingo cannot count these, so it is timed on finding one.
    "product": Row("defaults", COUNT, lambda out: out["count"] != "0", ["1", "-q"], lambda text: models(text) > 0),
    "qbf": Row("qbf", ["entails", "not True(goal)"], lambda out: out["entailed"], ["1", "-q"], lambda text: "UNSATISFIABLE" in text, ("--size=18",)),
    "modal": Row("modal", ["check"], lambda out: out["satisfiable"], [], lambda text: "is consistent" in text),
}


def race(gcirc: str, row: Row, seed: int, folder: str) -> tuple[float, float, bool | None]:
    """Our time, the peer's, and whether the answers agree; None if one was stopped."""
    generate = [gcirc, "generate", row.family, f"--seed={seed}", *row.flags]
    kb = write([gcirc, "convert", write(generate, f"{folder}/kb.gc"), "--to=functional"], f"{folder}/kb.ofn")
    if row.clingo:
        peer = [sys.executable, "-m", "clingo", str(ENCODINGS / f"{row.family}.lp"), write([*generate, "--facts"], f"{folder}/facts.lp"), *row.clingo]
    else:
        peer = ["Konclude", "consistency", "-w", "2", "-i", kb]
    own = [gcirc, row.question[0], kb, *row.question[1:], "--format=json"]
    theirs, ours = (measure(["timeout", "--signal=KILL", str(PATIENCE), *command]) for command in (peer, own))
    stopped = max(theirs.seconds, ours.seconds) >= PATIENCE
    return ours.seconds, theirs.seconds, None if stopped else row.ours(json.loads(ours.output)) == row.theirs(theirs.output)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gcirc")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--seeds", type=int, default=3)
    arguments, agreed = parser.parse_args(), True
    print("| Family | Peer | gcirc, s | Peer, s | Ratio for each seed |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.rows or ROWS:
            runs = [race(arguments.gcirc, ROWS[name], seed, folder) for seed in range(1, arguments.seeds + 1)]
            ours, theirs = sum(run[0] for run in runs) / len(runs), sum(run[1] for run in runs) / len(runs)
            ratios = ", ".join(f"{own / other:.2g}" + {True: "", False: " (answers differ)", None: " (stopped)"}[same] for own, other, same in runs)
            print(f"| {name} | {'clingo' if ROWS[name].clingo else 'Konclude'} | {ours:.3f} | {theirs:.3f} | {ratios} |", flush=True)
            agreed &= all(run[2] is not False for run in runs)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
