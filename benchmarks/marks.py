"""The marks that the checks give to wrong answers: ``python benchmarks/marks.py --help``.

The wrong answers are mutants of the model solutions, and of a second set written with plain loops.
Each is run against the hidden checks of its own question, in this process, for each cohort.
"""

import argparse
import functools
import itertools
import sys
import time
from pathlib import Path

from _tables import print_header, print_row

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from coursework import source  # noqa: E402
from coursework.checking import checks  # noqa: E402
from tests.coursework.mutation import scoring  # noqa: E402
from tests.coursework.mutation.mutants import make_mutants, make_variable_swaps  # noqa: E402
from tests.coursework.mutation.scoring import EVENTS, EXPERIMENT, Cohort, Record  # noqa: E402


def measure_assignment(name: str, options: argparse.Namespace) -> tuple[list[Record], list[str]]:
    """Return the records of an assignment's mutants, and the checks that a right answer failed."""
    cohorts = (Cohort(name, f"cohort-{k}", options.directory) for k in range(options.cohorts))
    first_cohort = next(cohorts)
    correct_solutions = [
        s for s in scoring.list_solutions(first_cohort) if s[0] in (options.parts or s)
    ]
    mutate = make_variable_swaps if options.swaps else make_mutants
    records = [
        record
        for solution in correct_solutions
        for record in scoring.make_records(first_cohort, *solution, mutate)
    ]
    correct_solutions += [
        (r.part, f"{r.origin}, {r.mutant.change}", r.mutant.code)
        for r in records
        if r.state == "right" and options.harmless
    ]
    false_failures = []
    for k, cohort in enumerate(itertools.chain([first_cohort], cohorts)):
        scoring.score_functions(cohort, [record for record in records if record.part != EXPERIMENT])
        experiments = [record for record in records if record.part == EXPERIMENT]
        if experiments and k < options.experiments:
            scoring.score_experiments(cohort, experiments)
        for part, origin, code in correct_solutions:
            if part != EXPERIMENT or k < options.experiments:
                passed = functools.partial(
                    scoring.passes_check, variables=cohort.run_code(code, part)
                )
                failed = itertools.filterfalse(passed, cohort.get_checks(part))
                false_failures += [
                    f"{part} ({origin}) fails '{c.name}' in cohort-{k}" for c in failed
                ]
        checks.load_checks.cache_clear()
    return records, false_failures


def count_outcomes(records: list[Record]) -> list[int]:
    states = [sum(r.state == state for r in records) for state in ("broken", "right", "wrong")]
    return [len(records), *states, *(sum(bool(r.events[e]) for r in records) for e in EVENTS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=source.NAMES, help="assignments")
    parser.add_argument("--cohorts", type=int, default=8)
    parser.add_argument("--experiments", type=int, default=2, help="cohorts for the experiments")
    parser.add_argument("--parts", nargs="+", help=f"names of functions, or {EXPERIMENT}")
    parser.add_argument("--swaps", action="store_true", help="swap variables instead")
    parser.add_argument("--harmless", action="store_true", help="mark the right mutants too")
    parser.add_argument("--directory", type=Path, default=source.PACKAGE_DIRECTORY / "assignments")
    options = parser.parse_args()

    print_header("Assignment", "Mutants", "Broken", "Right", "Wrong", *EVENTS, "CPU s")
    all_records, details = [], []
    for name in options.names:
        start = time.process_time()
        records, false_failures = measure_assignment(name, options)
        print_row(name, *count_outcomes(records), round(time.process_time() - start))
        all_records += records
        details += false_failures
    print_row("All", *count_outcomes(all_records), round(time.process_time()))
    details += [
        f"{event} in {r.events[event]} of {r.events['tried']}: {r.part} ({r.origin}), "
        + r.mutant.change
        for event in EVENTS
        for r in all_records
        if r.events[event]
    ]
    print("", *details, sep="\n")


if __name__ == "__main__":
    main()
