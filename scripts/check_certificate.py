#!/usr/bin/env python3
"""Check certificates of `gcirc certify` with another reasoner. Exits 1 if one is rejected, and 3 if one stays undecided."""
import argparse
import json
import sys
from pathlib import Path
from typing import Any

from peers import REASONERS, Hermit, Konclude

Grounding = set[tuple[int | str, tuple[str, ...]]]


def is_at_least_as_good(a: Grounding, b: Grounding) -> bool:
    """Level 0 has the highest priority. Groundings that differ in a fixed atom are not compared."""
    levels = {level for level, _ in a ^ b}
    return not levels or "fixed" not in levels and all(level != min(levels) for level, _ in a - b)


def expected_ontologies(manifest: dict[str, Any]) -> dict[str, bool] | None:
    """The ontologies that the claims of a manifest need, or None if a refuted query has none."""
    numbers = range(1, len(manifest["groundings"]) + 1)
    needed = {f"grounding-{number}.ofn": True for number in numbers} | {"no-other.ofn": False}
    listed = {entry["file"] for entry in manifest["ontologies"]}
    for at, query in enumerate(manifest["queries"], 1):
        names = [f"query-{at}-grounding-{number}.ofn" for number in numbers]
        if not query["entailed"] and listed.isdisjoint(names):
            return None
        needed |= {name: not query["entailed"] for name in names if query["entailed"] or name in listed}
    return needed


def check(folder: Path, reasoner: Hermit | Konclude) -> tuple[str, str]:
    """The verdict and its reason."""
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    if manifest["version"] != 1:
        return "undecided", f"version {manifest['version']} is unknown"
    groundings = [{(entry["level"], tuple(entry["atom"])) for entry in grounding} for grounding in manifest["groundings"]]
    for i, a in enumerate(groundings, 1):
        for j, b in enumerate(groundings, 1):
            if i != j and is_at_least_as_good(a, b):
                return "rejected", f"grounding {i} is at least as good as grounding {j}"
    listed = {entry["file"]: entry["consistent"] for entry in manifest["ontologies"]}
    if listed != expected_ontologies(manifest):
        return "rejected", "the manifest does not list the ontologies that its claims need"
    undecided = []
    for name, expected in listed.items():
        verdict = reasoner.consistent(folder / name)
        if verdict is None:
            undecided.append(name)
        elif verdict != expected:
            return "rejected", f"{name} is {'' if verdict else 'in'}consistent"
    return ("undecided", "no answer for " + ", ".join(undecided)) if undecided else ("confirmed", f"{len(listed)} ontologies")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR")
    parser.add_argument("--reasoner", choices=REASONERS, default="hermit")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for one ontology")
    arguments = parser.parse_args()
    reasoner, verdicts = REASONERS[arguments.reasoner](arguments.timeout), set()
    for folder in arguments.folders:
        try:
            verdict, reason = check(folder, reasoner)
        except (OSError, ValueError, LookupError) as fault:
            verdict, reason = "rejected", f"not a whole certificate: {fault!r}"
        verdicts.add(verdict)
        print(f"{verdict}: {folder}: {reason}", flush=True)
    return 1 if "rejected" in verdicts else 3 if "undecided" in verdicts else 0


if __name__ == "__main__":
    sys.exit(main())
