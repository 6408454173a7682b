"""Prints the table of docs/performance.md for this machine. Run it alone: python -m benchmarks [PART ...]"""

import argparse
import os
import platform
from pathlib import Path


def main() -> int:
    # Imported here, because each timed process loads this module first.
    from benchmarks import application, solver, what_ifs, working

    quick = (solver.laboratory, solver.right_answers, solver.what_if, solver.scale, solver.district)
    quick += (application.window, application.importing, application.roads)
    slow = (working.two_thousand, working.twenty_thousand, working.large_what_if, working.hundred_thousand)
    slow += (working.treatments, working.stages, working.conflict, working.against_highs, working.other_shapes)
    slow += (what_ifs.pooled_what_ifs, what_ifs.fresh_what_ifs)
    slow += (solver.proof, solver.baseline, solver.sites, solver.quality)
    parts = {part.__name__: part for part in (*quick, *slow)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure fdss against its targets.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all if none is named")
    parser.add_argument("--quick", action="store_true", help="stop after the part roads")
    parser.add_argument(
        "--shared",
        type=Path,
        default=Path(__file__).resolve().parents[2] / "shared",
        help="the folder of public cases and data; rows that need what it lacks are skipped",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    chosen = [parts[name] for name in arguments.parts] or (quick if arguments.quick else parts.values())

    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Target | Measured | Met |\n| --- | --- | --- | --- |")
    missed = 0
    for part in chosen:
        for row in part(arguments.shared):
            print("|", " | ".join([*row[:3], {True: "yes", False: "**no**", None: ""}[row.met]]), "|", flush=True)
            missed += row.met is False
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
