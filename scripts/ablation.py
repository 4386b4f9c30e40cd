#!/usr/bin/env python3
"""Times some questions with each accelerator switched off, checks that the answers stay, and prints a Markdown table."""
import argparse
import json
import os
import random
import tempfile

from measure import measure

STAFF = "closed dept\ndept Domain Staff\ndept Range Dept\nStaff DisjointWith Dept\n"
REQUIRED = "Staff SubClassOf dept some Dept\n"
DEFAULT = "closed Odd\nStaff and not Odd SubClassOf Paid\nIntern SubClassOf not Paid\n"
PEER = "Peer EquivalentTo dept some (inverse dept some Intern)\nPeer SubClassOf Seen\n"
SITE = "closed site\ndept o in SubPropertyOf site\n"
REPORTS = "closed boss, Led\nStaff SubClassOf boss some Staff\nboss some Led SubClassOf Led\nLed(top)\nboss(top, top)\n"
BOSS = "closed boss\nNew SubClassOf boss some Staff\nNew(s0)\n"
MONEY = ("closed user\nCurrency SubClassOf user some State\nPrice SubClassOf in some Currency\nInverseFunctional in\n"
    "Price(fare)\nCurrency(euro)\nCurrency(gold)\nuser(euro, malta)\n")
SPONSOR = "closed home\nsponsor Domain Staff\nFunctional sponsor\nsponsor o born SubPropertyOf home\n"
ROOMS = "complete Room\nGuest SubClassOf in some Room\nInverseFunctional in\n"


def members(name: str, count: int) -> str:
    return "".join(f"{name}({name.lower()}{at})\n" for at in range(count))


def records(size: int, seed: int) -> str:
    """Staff, of whom one in a hundred has no department, and half as many departments."""
    rng, departments = random.Random(seed), size // 2
    lines = [f"Dept(d{at})" for at in range(departments)]
    for at in range(size):
        lines.append(f"Staff(s{at})")
        if rng.random() < 0.99:
            lines.append(f"dept(s{at}, d{rng.randrange(departments)})")
        if rng.random() < 0.05:
            lines.append(f"Intern(s{at})")
    return STAFF + "\n".join(lines) + "\n"


def questions(staff: str) -> list[tuple[str, str, str, list[str]]]:
    """Each accelerator, with the name, the KB and the arguments of a question that needs it."""
    small = "Small EquivalentTo Dept and inverse dept max 1\n"
    unneeded = "closed A\ninverse r only ({n0} or A) SubClassOf A\n" + members("N", 30)
    visits = "visits Range Dept\nIntern SubClassOf not Dept\n"
    towns = "".join(f"in(d{at}, town{at % 20})\n" for at in range(10_000))
    sponsors = staff + REQUIRED + SPONSOR + "".join(f"born(s{at}, town{at % 20})\n" for at in range(0, 20_000, 3))
    sponsors += "".join(f"sponsor(s{at}, s{at // 8})\n" for at in range(20_000) if at % 100 != 99)
    chain = "Staff(top)\n" + members("Staff", 20_000) + "".join(f"boss(staff{at}, staff{at // 8})\n" for at in range(20_000) if at % 100 != 99)
    return [
        ("unfolding", "A counting definition", staff + small, ["instances", "Small"]),
        ("splitting", "A definition over an open role", staff + PEER, ["instances", "Seen"]),
        ("saturation", "Records without a link", staff, ["instances", "Staff and not (dept some Thing)"]),
        ("least-candidate", "Blank records with a closed link", "closed r\nr(a, b)\n" + members("N", 100)
            + "".join(f"r(_:x{at}, _:y{at})\n" for at in range(8)), ["instances", "not (r some Thing)"]),
        ("bounds", "A closed chain over gaps", staff + REQUIRED + SITE + towns, ["instances", "not (site value town0)"]),
        ("record-bounds", "Records that gaps cannot reach", REPORTS + chain, ["instances", "boss some Led", "--possible"]),
        ("gap-bound", "A gap beside an open choice", MONEY + members("Other", 600) + "".join(f"next(other{at}, other{at + 1})\n" for at in range(599)),
            ["instances", "not (user some Thing)"]),
        ("default-witness", "A missing open link that needs a name", sponsors + "Staff SubClassOf sponsor some Staff\n",
            ["instances", "not (home value town0)"]),
        ("confinement", "An open link that would cost a closed one", sponsors,
            ["instances", "inverse sponsor some Staff", "--possible"]),
        ("probing", "Who can be visited", staff + REQUIRED + visits,
            ["instances", "Staff and inverse visits some (dept value d0)", "--possible"]),
        ("symmetry", "Who can get five links", "closed r\nT SubClassOf r some T\n" + members("T", 3) + members("N", 8),
            ["instances", "inverse r max 4"]),
        ("analogy", "Records that one gap may point to", staff + BOSS, ["instances", "not (inverse boss some Thing)"]),
        ("narrow-search", "Departments that gaps may fill", staff + REQUIRED, ["instances", "Dept and inverse dept max 1"]),
        ("relaxation", "Links whose targets lack a class", staff + "Staff SubClassOf dept some Open\n", ["instances", "Open"]),
        ("repair", "Departments that need several gaps", staff + REQUIRED, ["instances", "inverse dept max 3 (not Intern)"]),
        ("partitions", "An atom that no partition needs", unneeded, ["instances", "A", "--possible", "--no-una"]),
        ("eager-encoding", "Counting the choices of gaps", STAFF + REQUIRED + members("Staff", 10) + members("Dept", 10),
            ["groundings", "--count"]),
        ("cardinalities", "More guests than rooms", ROOMS + members("Guest", 30) + members("Room", 29), ["check"]),
        ("support", "Nobody needs two links", "closed r\nT SubClassOf r some T\n" + members("T", 3) + members("N", 27),
            ["entails", "T SubClassOf r max 1"]),
        ("conditions", "A default without the UNA", DEFAULT + members("Staff", 3) + members("Intern", 1)
            + "".join(f"knows(staff0, n{at})\nC{at}(n{at})\n" for at in range(12)), ["entails", "Odd SubClassOf Intern", "--no-una"]),
    ]


def answer(output: str) -> object:
    """What a run found, or None if it hit its limit."""
    fields = json.loads(output)
    return None if fields.get("unknown") or fields.get("lower_bound") else fields


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gcirc")
    parser.add_argument("--size", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--timeout", default="3")
    args = parser.parse_args()
    print("| Accelerator | Question | Seconds | Times as long without it |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "kb.gc")
        for stage, name, text, (verb, *words) in questions(records(args.size, args.seed)):
            with open(path, "w") as file:
                file.write(text)
            command = [args.gcirc, verb, path, *words, "--format=json", "--timeout", args.timeout]
            whole, without = measure(command), measure([*command, "--without", stage], runs=1)
            expected, found = answer(whole.output), answer(without.output)
            assert expected is not None and found in (None, expected), f"{name}: {stage} changes the answer, or there is none"
            ratio = f"{without.seconds / whole.seconds:.1f}" if found else f"Over {float(args.timeout) / whole.seconds:.0f}"
            print(f"| `{stage}` | {name} | {whole.seconds:.3f} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
