"""The ``grade`` command: from a platform's download to marks, feedback and a gradebook upload."""

import re
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .checking.cache import Cache
from .checking.runner import CodeResult, make_job, summarize_report
from .checking.sandbox import Confinement, Limits, RunAborted, require_bubblewrap
from .checking.scheme import WRONG_COHORT_PREFIX, make_scheme
from .platforms.archives import list_files
from .platforms.gradebook import Gradebook
from .platforms.students import CANVAS, Upload, find_students
from .platforms.table import back_up_file
from .reports.feedback import write_feedback, write_feedback_zip
from .reports.grades import Grade, describe_selection, write_summary
from .reports.marking_page import write_marking_page
from .reports.sheet import CODE, Sheet
from .source import PACKAGE_DIRECTORY, Assignment
from .submissions.selection import Submission, select_submission

# The other outputs are named after the summary file, with these suffixes.
_SHEET, _MARKING_PAGE, _FEEDBACK_ZIP = "-written.csv", "-marking.html", "-feedback.zip"
_CACHE, _UPLOAD, _FILES = "-cache", "-upload", "-files"
_CANVAS_ADVICE = (
    "Canvas downloads only the latest attempt. If an earlier one had the notebook, unzip the "
    "download, add that file from an earlier download, and grade the directory."
)

#: A submission's result and notes, or else None and the reason.
RunOutcome = tuple[CodeResult | None, list[str]]


def grade_submissions(
    assignment: Assignment,
    download: Path,
    output: Path,
    gradebook: Gradebook | None,
    limits: Limits,
    confinement: Confinement,
    job_count: int,
) -> None:
    """Write a row to ``output`` for each student in ``download``, and the other files beside it."""
    if output.is_dir():
        raise ValueError(f"the output {str(output)!r} is a directory, but it must name a file")
    if gradebook and gradebook.path.resolve() in _list_outputs(output):
        raise ValueError(f"GRADEBOOK is {str(gradebook.path)!r}, which grading replaces: move it")
    if confinement is Confinement.BUBBLEWRAP:
        require_bubblewrap([PACKAGE_DIRECTORY, download, output])
    sheet_path = _get_sibling(output, _SHEET)
    excluded_paths = _list_outputs(output) + ([gradebook.path] if gradebook else [])
    if output.parent.resolve() != download.resolve():
        excluded_paths.append(output.parent)
    with tempfile.TemporaryDirectory() as scratch_directory:  # for the members of zips
        files = list_files(download, Path(scratch_directory), excluded_paths)
        students, unowned_uploads = find_students(files, assignment.name)
        if unowned_uploads:
            entries = sorted({upload.entry for upload in unowned_uploads})
            print("Ignored, as they belong to no student:", ", ".join(entries))
        if not students:
            raise ValueError(f"SUBMISSIONS is {str(download)!r}, which holds no submissions")
        submissions = [select_submission(student, assignment) for student in students]
        # Report an invalid mark before any notebook runs.
        Sheet(sheet_path, assignment, submissions)
        output.parent.mkdir(parents=True, exist_ok=True)
        cache = Cache(_get_sibling(output, _CACHE))
        outcomes = _run_notebooks(assignment, submissions, cache, limits, confinement, job_count)
        sheet = Sheet(sheet_path, assignment, submissions)  # a marker may have saved it meanwhile
        grades = [
            Grade(submission, *outcome, sheet.get_entries(submission.key))
            for submission, outcome in zip(submissions, outcomes, strict=True)
        ]
        _write_reports(assignment, grades, unowned_uploads, sheet, output)
    upload = _get_sibling(output, _UPLOAD + gradebook.path.suffix) if gradebook else None
    _remove_uploads(output, keep=upload)
    if gradebook and upload:
        totals = [(grade.submission.student, grade.final_mark) for grade in grades]
        print(*gradebook.write_upload(totals, upload), sep="\n")


def _remove_uploads(output: Path, keep: Path | None) -> None:
    """Replace each earlier upload by a backup, since its marks may no longer be valid."""
    for path in _list_outputs(output):
        if path.stem == output.stem + _UPLOAD and not (keep and path == keep.resolve()):
            back_up_file(path)
            path.unlink()


def _get_sibling(output: Path, suffix: str) -> Path:
    return output.with_name(output.stem + suffix)


def _list_outputs(output: Path) -> list[Path]:
    """Return the existing files and directories that grading to ``output`` writes."""
    suffixes = _SHEET.removesuffix(".csv"), _MARKING_PAGE, _FEEDBACK_ZIP, _CACHE, _UPLOAD, _FILES
    alternatives = "|".join(map(re.escape, [*suffixes, output.suffix]))
    pattern = re.compile(rf"feedback|{re.escape(output.stem)}({alternatives})(\..*)?")
    return [path for path in output.parent.resolve().glob("*") if pattern.fullmatch(path.name)]


def _run_notebooks(
    assignment: Assignment,
    submissions: list[Submission],
    cache: Cache,
    limits: Limits,
    confinement: Confinement,
    job_count: int,
) -> list[RunOutcome]:
    """Check every submission, and print each result as it arrives."""
    scheme = make_scheme(assignment)

    def check_submission(submission: Submission) -> tuple[RunOutcome, bool]:
        if submission.problem:
            return (None, [submission.problem]), False
        try:
            job = make_job(scheme, submission.cells, limits, confinement)
            report, was_cached = cache.get_report(submission.key, job)
        except RunAborted as reason:
            return (None, [str(reason)]), False
        result = summarize_report(assignment, submission.cells, report)
        has_seed = any(assignment.seed_line in source for source in job.code)
        notes = [] if has_seed else ["the SEED line is missing or was changed"]
        return (result, notes + result.notes), was_cached

    mode = "WITHOUT a sandbox" if confinement is Confinement.NONE else "in a sandbox"
    print(f"Grading {assignment.label}. Students' code runs {mode}.", flush=True)
    outcomes = []
    with warnings.catch_warnings(action="ignore"), ThreadPoolExecutor(job_count) as pool:
        runs = pool.map(check_submission, submissions)
        for submission, (outcome, was_cached) in zip(submissions, runs, strict=True):
            _print_outcome(submission, outcome, was_cached)
            outcomes.append(outcome)
    return outcomes


def _print_outcome(submission: Submission, outcome: RunOutcome, was_cached: bool) -> None:
    result, notes = outcome
    status = str(result.total) if result else f"not marked: {repr(notes[0])[1:-1]}"
    lines = [f"{submission.student.label}: {status}{' (as before)' * was_cached}"]
    if extras := [e.upload.original_name for e in submission.work.extras if not e.is_version]:
        lines.append(f"for the marker: {', '.join(extras)}")
    if submission.skipped_files:
        lines.append(describe_selection(submission))
    if submission.student.platform == CANVAS and not submission.cells:
        lines.append(_CANVAS_ADVICE)
    print(*lines, sep="\n    ", flush=True)


def _write_reports(
    assignment: Assignment,
    grades: list[Grade],
    unowned_uploads: list[Upload],
    sheet: Sheet,
    output: Path,
) -> None:
    unchecked_keys = {grade.submission.key for grade in grades if not grade.code_result}
    if len(unchecked_keys) == len(grades):
        for problem in (grade.submission.problem for grade in grades):
            if problem.startswith(WRONG_COHORT_PREFIX):
                raise ValueError(f"nothing was marked; check NAME and SEED. One was {problem}")
        if all(grade.code_mark is None for grade in grades):
            write_summary(assignment, grades, write_feedback(assignment, [], output), output)
            _get_sibling(output, _FEEDBACK_ZIP).unlink(missing_ok=True)
            _remove_uploads(output, keep=None)
            raise ValueError(f"nothing was marked. The reasons are above, and in {output}")
    sheet.save(unchecked_keys)
    feedback_pages = write_feedback(assignment, grades, output)
    write_summary(assignment, grades, feedback_pages, output)
    page, files_directory = _get_sibling(output, _MARKING_PAGE), _get_sibling(output, _FILES)
    unowned_files = [upload for upload in unowned_uploads if upload.original_name]
    write_marking_page(assignment, grades, unowned_files, sheet.path.name, page, files_directory)
    complete = [(g, feedback_pages[g.submission.key]) for g in grades if g.final_mark is not None]
    zip_path = _get_sibling(output, _FEEDBACK_ZIP)
    manual_pages = write_feedback_zip(assignment, complete, zip_path)

    print(f"Marked {len(grades) - len(unchecked_keys)} of {len(grades)}. Written to {output}")
    _print_exceptions(grades, sheet)
    if len(complete) < len(grades):
        print(f"  Read {page}\n  Fill in {sheet.path}\n  Then run this command again.")
    if complete:
        location = f": {zip_path}" if zip_path.exists() else ""
        print(f"Feedback is complete for {len(complete)} of {len(grades)}{location}")
    if manual_pages:
        print("  Send these yourself, as the platform would not:", *manual_pages, sep="\n    ")


def _print_exceptions(grades: list[Grade], sheet: Sheet) -> None:
    """Print the overrides, the students who are held back, and those who lack a mark."""
    for grade in grades:
        label = grade.submission.student.label
        if grade.entries[CODE].mark is not None:
            print(f"Override: {label}: {grade.describe_override()}")
        for question in grade.unconfirmed:
            print(f"Held back: {label}, {question}: {grade.entries[question].warning}")
    for warning in dict.fromkeys(sheet.warnings):
        print("Check:", warning)
    incomplete = [g for g in grades if g.final_mark is None and not g.unconfirmed]
    if incomplete:
        labels = ", ".join(grade.submission.student.label for grade in incomplete)
        print("Marks are still to enter for", "every student" if incomplete == grades else labels)
