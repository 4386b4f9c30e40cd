#!/usr/bin/env python3
"""Compare gcirc with HermiT or Konclude on the consistency of random SROIQ KBs, and with HermiT on their hierarchies. Exits 1 on a disagreement.

A disagreement is kept in --keep, together with what else speaks to it: the verdict of the other peer, and whether
gcirc's evaluator accepts a finite model.
"""
import argparse
import collections
import json
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from compare_classification import closure, normal
from peers import REASONERS, Hermit, Konclude


def shape(seed: int, logic: str) -> list[str]:
    """Up to 8 individuals, 5 roles and 14 inclusions nested 4 deep, which makes about half of the KBs consistent."""
    rng = random.Random(seed)
    sizes = {"individuals": (2, 8), "classes": (4, 9), "roles": (2, 5), "size": (5, 14), "depth": (3, 4)}
    flags = [f"--{name}={rng.randint(*bounds)}" for name, bounds in sizes.items()]
    return [*flags, f"--logic={logic}", "--closed-classes=0", f"--seed={seed}"]


def rules(seed: int) -> str:
    """One to three rules over the names that every random KB has."""
    rng, lines = random.Random(seed), []

    def atom(variables: str) -> str:
        first, second = rng.choice(variables), rng.choice(variables)
        return rng.choice([f"{rng.choice('ABCD')}(?{first})", f"{rng.choice('rs')}(?{first}, ?{second})"])

    for _ in range(rng.randint(1, 3)):
        body = ", ".join(atom("xyz") for _ in range(rng.randint(1, 3)))
        lines.append(f"Rule: {body} -> {atom(''.join(name for name in 'xyz' if f'?{name}' in body))}\n")
    return "".join(lines)


def same_hierarchy(answer: subprocess.CompletedProcess[str], peer: Hermit | Konclude, path: Path) -> bool | None:
    """None if either gives no answer."""
    words = peer.ask("classify", path) if answer.returncode == 0 and isinstance(peer, Hermit) else None
    return None if words is None else normal(closure(answer.stdout)) == normal(set(zip(words.split()[::2], words.split()[1::2])))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gcirc")
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1, help="the first seed")
    parser.add_argument("--logic", default="sroiq", choices=["alc", "alchoi", "sroiq", "sroiq-d"])
    parser.add_argument("--rules", action="store_true", help="add rules; HermiT needs simple roles in them, as in alchoi")
    parser.add_argument("--reasoner", choices=REASONERS, default="hermit")
    parser.add_argument("--timeout", type=float, default=2, help="seconds for one KB")
    parser.add_argument("--keep", type=Path, default=Path("disagreements"))
    arguments = parser.parse_args()
    peer, tally = REASONERS[arguments.reasoner](arguments.timeout), collections.Counter[str]()
    other = next(name for name in REASONERS if name != arguments.reasoner)

    def gcirc(*words: str, text: str = "") -> subprocess.CompletedProcess[str]:
        return subprocess.run([arguments.gcirc, *words], input=text, check=False, capture_output=True, text=True)

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "kb.ofn"
        for seed in range(arguments.seed, arguments.seed + arguments.count):
            text = gcirc("generate", "random", *shape(seed, arguments.logic)).stdout + rules(seed) * arguments.rules
            path.write_text(gcirc("convert", "-", "--to=functional", text=text).stdout)
            flags = [str(path), "--no-una", "--format=json", f"--timeout={arguments.timeout}"]
            run = gcirc("check", *flags)
            if run.returncode not in (0, 1, 3):
                sys.exit(f"seed {seed}: {run.stderr}")
            ours, theirs = {0: True, 1: False}.get(run.returncode), peer.consistent(path)
            if ours is None or theirs is None:
                outcome = "no answer from " + " or ".join(name for name, verdict in (("gcirc", ours), (arguments.reasoner, theirs)) if verdict is None)
                if ours is None:
                    print(f"seed {seed}: {outcome}", flush=True)
            elif not ours and not theirs:
                outcome = "agree: inconsistent"
            elif ours == theirs and (same := same_hierarchy(gcirc("classify", *flags), peer, path)) is not False:
                outcome = "agree: consistent" + ", with the same hierarchy" * bool(same)
            else:
                outcome = "disagree"
                arguments.keep.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, arguments.keep / f"seed-{seed}.ofn")
                verified = ours and json.loads(gcirc("model", *flags).stdout).get("finite", False)
                third = REASONERS[other](10).consistent(path)
                print(f"seed {seed}: gcirc {ours}, {arguments.reasoner} {theirs}, {other} {third}, finite model verified: {verified}", flush=True)
            tally[outcome] += 1
    for outcome, count in sorted(tally.items()):
        print(f"{count:6} {outcome}")
    return 1 if tally["disagree"] else 0


if __name__ == "__main__":
    sys.exit(main())
