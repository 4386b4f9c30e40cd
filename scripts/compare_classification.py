#!/usr/bin/env python3
"""Compare the class hierarchy of `gcirc classify --no-una` with HermiT's, and their times as whole processes."""
import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

from peers import Hermit, hermit_jar

THING, NOTHING = (f"http://www.w3.org/2002/07/owl#{name}" for name in ("Thing", "Nothing"))


def timed(command: list[str]) -> tuple[str, float]:
    start = time.perf_counter()
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout, time.perf_counter() - start


def normal(pairs: set[tuple[str, str]]) -> set[tuple[str, str]]:
    """Without the trivial pairs. An empty class keeps only its pair with Nothing."""
    empty = {sub for sub, sup in pairs if sup == NOTHING}
    return {(sub, sup) for sub, sup in pairs if sub not in (sup, THING, NOTHING) and sup != THING and (sub not in empty or sup == NOTHING)}


def closure(answer: str) -> set[tuple[str, str]]:
    above = {entry["class"]: entry["parents"] + entry["equivalents"] for entry in json.loads(answer)["classes"]}
    pairs = set()
    for sub in above:
        waiting = [sub] + [name for name, others in above.items() if THING in others]
        while waiting:
            sup = waiting.pop()
            if (sub, sup) not in pairs:
                pairs.add((sub, sup))
                waiting += above.get(sup, [])
    return pairs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gcirc")
    parser.add_argument("files", nargs="+", type=Path)
    arguments, hermit, differences = parser.parse_args(), Hermit(600), 0
    for path in arguments.files:
        answer, our_time = timed([arguments.gcirc, "classify", str(path), "--no-una", "--format=json"])
        _, their_time = timed(["java", "-cp", str(hermit_jar()), "org.semanticweb.HermiT.cli.CommandLine", "-c", path.resolve().as_uri()])
        words = (hermit.ask("classify", path) or sys.exit(f"HermiT cannot classify {path}")).split()
        ours, theirs = normal(closure(answer)), normal(set(zip(words[::2], words[1::2])))
        for sub, sup in sorted(ours ^ theirs):
            print(f"only {'gcirc' if (sub, sup) in ours else 'HermiT'}: {sub} SubClassOf {sup}")
        differences += len(ours ^ theirs)
        print(f"{path.name}: {len(ours)} subsumptions, {len(ours ^ theirs)} differences; gcirc {our_time:.2f} s, HermiT {their_time:.2f} s")
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main())
