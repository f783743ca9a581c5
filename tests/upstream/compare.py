"""The command behind scripts/compare: reports as TAP, or as the table by exporter."""

import argparse
import signal
import subprocess
import sys
from collections import Counter
from typing import TextIO

import cases
import runs
from verdict import Verdict, judge

HEADINGS = {"owner": "Match the owner", "FMPy": "Match FMPy", "constant": "Match, but constant",
            "outside": "Cause outside Baton", "unexplained": "Unexplained"}
REMARKS = {"owner": "matches its owner", "FMPy": "matches FMPy",
           "constant": "matches, but is constant", "outside": "has a cause outside Baton"}


def report(number: int, verdict: Verdict, out: TextIO) -> None:
    line = f"ok {number} - {verdict.case.name}"
    if verdict.kind == "skipped":
        print(f"{line} # SKIP {verdict.note}", file=out, flush=True)
        return
    lines = [f"{line}: {REMARKS[verdict.kind]}" if verdict.kind in REMARKS else f"not {line}"]
    print(*lines, *(f"#   {each}" for each in verdict.note.splitlines()),
          sep="\n", file=out, flush=True)


def table(verdicts: list[Verdict]) -> str:
    def row(name: str, members: list[Verdict]) -> list[str]:
        kinds = Counter(each.kind for each in members)
        files = {each.case.file for each in members}
        return [name, *map(str, [len(files), len(members), *(kinds[kind] for kind in HEADINGS)])]

    ran = [each for each in verdicts if each.kind != "skipped"]
    exporters = sorted({each.case.exporter for each in ran},
                       key=lambda name: (name == cases.SYSTEMS, name.lower()))
    rows = [row(name, [each for each in ran if each.case.exporter == name]) for name in exporters]
    header = ["Exporter", "Files", "Runs", *HEADINGS.values()]
    lines = [f"| {' | '.join(cells)} |" for cells in [header, *rows, row("All", ran)]]
    lines.insert(1, "|-|" + "-:|" * (len(header) - 1))
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/compare", description=(
        "Compares Baton's numbers for the FMUs and systems under BATON_UPSTREAM with others'."))
    parser.add_argument("patterns", nargs="*", metavar="PATTERN",
                        help="a regular expression that chooses among the tests' names")
    parser.add_argument("--table", action="store_true", help="print the counts by exporter")
    arguments = parser.parse_args()

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the child is ended too.
    if subprocess.run([*runs.UNSHARE, "true"]).returncode:
        print("Bail out! Others' FMUs are run only in a network namespace, and none can be made.")
        return 2
    chosen = cases.select(arguments.patterns)
    if not any(case.experiment for case in chosen):
        print("Bail out! No Linux FMU or system was found.")
        return 2

    if not arguments.table:
        print(f"1..{len(chosen)}")
    verdicts = []
    for number, case in enumerate(chosen, 1):
        verdicts.append(judge(case))
        if not arguments.table:
            report(number, verdicts[-1], sys.stdout)
        elif verdicts[-1].kind == "unexplained":
            report(number, verdicts[-1], sys.stderr)
    if arguments.table:
        print(table(verdicts))
    return int(any(each.kind == "unexplained" for each in verdicts))


if __name__ == "__main__":
    sys.exit(main())
