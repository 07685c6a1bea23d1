"""`scripts/bench faults`: run the trial in a real Home Assistant, and print a table."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
import os
import sys
import time

from .. import network
from .plan import Plan
from .results import Outcome, Violation
from .rigs import RIGS
from .trial import SHARED, run_standalone

FINDINGS_SHOWN = 10


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench faults",
        description="Send random commands under faults, and count what misfires.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--commands", type=_positive, default=Plan.commands, help="for each rig")
    add("--reloads", type=_positive, default=Plan.reloads, help="for each rig")
    add("--seed", type=int, default=Plan.seed, help="of the commands and faults")
    add(
        "--only",
        nargs="+",
        choices=list(RIGS),
        default=list(RIGS),
        metavar="RIG",
        help="the rigs to run",
    )
    add(
        "--jobs",
        type=_positive,
        default=os.process_cpu_count() or 1,
        help="how many Home Assistants share the rigs",
    )
    add("--stories", action="store_true", help="print a timeline for each finding")
    return parser.parse_args()


def _table(outcomes: dict[str, Outcome]) -> str:
    rows = [["rig", "commands", "succeeded", "faults", "runs", "s", *Violation]]
    for name, outcome in outcomes.items():
        counts = Counter(finding.violation for finding in outcome.findings)
        faults = outcome.faults.total()
        work = (
            outcome.commands,
            outcome.succeeded,
            faults,
            outcome.runs,
            outcome.seconds,
        )
        rows.append(
            [name, *(f"{n:,}" if outcome.commands else "" for n in work)]
            + [str(counts[violation]) for violation in Violation]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:], strict=True)]
        )
        for row in rows
    )


def main() -> int:
    """Run the trial, and return 1 if there is any finding."""
    options = _arguments()
    rigs = [name for name in RIGS if name in options.only]
    plan = Plan(commands=options.commands, reloads=options.reloads, seed=options.seed)
    jobs = min(options.jobs, len(rigs))
    plans = [replace(plan, rigs=rigs[job::jobs]) for job in range(jobs)]
    network.isolate()
    began = time.monotonic()
    outcomes = {name: Outcome() for name in (*rigs, SHARED)}
    with ProcessPoolExecutor(jobs, max_tasks_per_child=1) as pool:
        for part in pool.map(run_standalone, plans):
            outcomes[SHARED].findings += part.pop(SHARED).findings
            outcomes |= part

    print(_table(outcomes))
    print(
        f"Seed {plan.seed}, {plan.reloads} reloads a rig,"
        f" {time.monotonic() - began:.0f} s."
    )
    crashes, cuts = (
        sum(
            n
            for o in outcomes.values()
            for name, n in o.scenarios.items()
            if word in name
        )
        for word in ("crash", "power cut")
    )
    cancelled = sum(outcome.cancelled for outcome in outcomes.values())
    print(f"{crashes} crashes, {cuts} power cuts, {cancelled:,} cancelled callers.")
    for name, outcome in outcomes.items():
        for finding in outcome.findings[:FINDINGS_SHOWN]:
            print(f"{name}: {finding.violation}: {finding.detail}", file=sys.stderr)
            if options.stories and finding.timeline:
                print(finding.timeline, file=sys.stderr)
    return int(any(outcome.findings for outcome in outcomes.values()))


if __name__ == "__main__":
    sys.exit(main())
