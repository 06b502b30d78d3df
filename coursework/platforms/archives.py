"""List the files of a directory or zip, and of the zips inside it, without system files.

Members are extracted under generated names, so none can escape the scratch directory.
"""

import contextlib
import os
import re
import shutil
import tempfile
import unicodedata
import zipfile
import zlib
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

ZIP_LIMITS = 10**9, 20_000  #: the bytes and files that a zip may unpack to
NESTED_ZIP_LIMITS = 200 * 10**6, 5_000  #: the same for a zip in a zip, with all the zips inside it
MAX_ZIP_DEPTH = 4  #: zips within zips
MAX_FILE_BYTES = 100 * 10**6

_IGNORED_NAME = re.compile(
    r"\.(?!ipynb$).*|~\$.*|.*~|__MACOSX|__pycache__|venv|site-packages|node_modules"
    r"|desktop\.ini|Thumbs\.db|Icon\r|.*:Zone\.Identifier",
    re.IGNORECASE | re.DOTALL,
)
_ZIP_ERRORS = zipfile.BadZipFile, zlib.error, EOFError, OSError, UnicodeError, NotImplementedError


class File(NamedTuple):
    """A file, or an empty directory."""

    parts: tuple[str, ...]  #: its path in the download, where a zip counts as a directory
    modified_time: float = 0
    path: Path | None = None  #: where it can be read
    problem: str = ""


class RejectedFile(ValueError):
    """A file or a zip is not read, for the reason given."""


@dataclass
class _Quota:
    max_bytes: int
    max_files: int
    byte_count: int = 0
    file_count: int = 0

    def add_members(self, members: list[zipfile.ZipInfo]) -> None:
        self.byte_count += sum(member.file_size for member in members)
        self.file_count += len(members)
        if self.byte_count > self.max_bytes:
            megabytes = self.max_bytes // 10**6
            raise RejectedFile(f"the zip unpacks to more than the limit of {megabytes} MB")
        if self.file_count > self.max_files:
            raise RejectedFile(f"the zip holds more than the limit of {self.max_files:,} files")


def list_files(download: Path, scratch_directory: Path, excluded_paths: list[Path]) -> list[File]:
    """Return the files in ``download``. Members of zips are copied to ``scratch_directory``."""
    lister = _FileLister(scratch_directory, {path.resolve() for path in excluded_paths})
    if download.is_dir():
        return lister.list_directory(download.resolve(), ())
    if download.is_file() and download.suffix.lower() == ".ipynb":
        return lister.list_file(download, (_normalize_name(download.name),))
    if not download.is_file() or not (_is_zip(download.name) or zipfile.is_zipfile(download)):
        raise ValueError(f"SUBMISSIONS is {str(download)!r}, which is not a directory or a zip")
    try:
        return lister.list_zip(download, (), _Quota(*ZIP_LIMITS), 1)
    except RejectedFile as reason:
        raise ValueError(f"SUBMISSIONS is {str(download)!r}, but {reason}") from None


@dataclass
class _FileLister:
    """In each method, ``parts`` is the path of the file or directory within the download."""

    scratch_directory: Path
    excluded_paths: set[Path]

    def list_directory(self, directory: Path, parts: tuple[str, ...]) -> list[File]:
        files = []
        for path in sorted(directory.iterdir()):
            if path in self.excluded_paths or _IGNORED_NAME.fullmatch(path.name):
                continue
            child_parts = (*parts, _normalize_name(path.name))
            try:
                if parts and path.is_symlink():  # a link could point at a classmate's work
                    raise RejectedFile("not a notebook: a link")
                list_path = self.list_directory if path.is_dir() else self.list_file
                files += list_path(path, child_parts) or [File((*child_parts, ""))]
            except (RejectedFile, OSError) as reason:
                files.append(File(child_parts, problem=str(reason)))
        return files

    def list_file(self, path: Path, parts: tuple[str, ...]) -> list[File]:
        if not path.is_file():
            raise RejectedFile("not a notebook: not an ordinary file")
        if _is_zip(path.name):
            return self.list_zip(path, parts, _Quota(*ZIP_LIMITS), 1)
        _validate_size((status := path.stat()).st_size)
        return [File(parts, status.st_mtime, path)]

    def list_zip(self, path: Path, parts: tuple[str, ...], quota: _Quota, depth: int) -> list[File]:
        if depth > MAX_ZIP_DEPTH:
            raise RejectedFile(f"zips are nested beyond the limit of {MAX_ZIP_DEPTH} deep")
        try:
            archive = zipfile.ZipFile(path)
        except _ZIP_ERRORS:
            raise RejectedFile("the zip is damaged or incomplete") from None
        files = []
        with archive:
            quota.add_members(archive.infolist())
            for member in archive.infolist():
                names = [n for n in re.split(r"[/\\]", _decode_name(member)) if n.strip(".")]
                if member.is_dir() or not names or any(map(_IGNORED_NAME.fullmatch, names)):
                    continue
                child_parts = (*parts, *map(_normalize_name, names))
                try:
                    if _is_zip(child_parts[-1]):
                        inner_quota = _Quota(*NESTED_ZIP_LIMITS) if depth == 1 else quota
                        copy = self._extract_member(archive, member)
                        inner_files = self.list_zip(copy, child_parts, inner_quota, depth + 1)
                        files += inner_files or [File((*child_parts, ""))]
                    else:
                        _validate_size(member.file_size)
                        copy = self._extract_member(archive, member)
                        files.append(File(child_parts, _get_modified_time(member), copy))
                except RejectedFile as reason:
                    files.append(File(child_parts, problem=str(reason)))
        return files

    def _extract_member(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Path:
        if member.flag_bits & 1:
            raise RejectedFile("the zip needs a password")
        # Only with these methods does zipfile stop unpacking at the size that the member declares.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise RejectedFile("the zip uses an unusual compression: unpack it yourself")
        descriptor, name = tempfile.mkstemp(dir=self.scratch_directory)
        try:
            with os.fdopen(descriptor, "wb") as target, archive.open(member) as source:
                shutil.copyfileobj(source, target)
        except _ZIP_ERRORS as error:
            raise RejectedFile(f"the zip could not be unpacked ({error})") from None
        return Path(name)


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def _validate_size(byte_count: int) -> None:
    if byte_count > MAX_FILE_BYTES:
        raise RejectedFile(f"the file is larger than {MAX_FILE_BYTES // 10**6} MB")


def _decode_name(member: zipfile.ZipInfo) -> str:
    """Decode a name: macOS writes names in UTF-8 without setting the flag that says so."""
    with contextlib.suppress(UnicodeError):
        if not member.flag_bits & 0x800:
            return member.filename.encode("cp437").decode()
    return member.filename


def _get_modified_time(member: zipfile.ZipInfo) -> float:
    try:
        return datetime(*member.date_time).timestamp()
    except ValueError:
        return 0


def _normalize_name(name: str) -> str:
    """Return the name in one Unicode form, with control characters and stray bytes escaped."""
    escaped = re.sub(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]", lambda c: ascii(c[0])[1:-1], name)
    return unicodedata.normalize("NFC", escaped)
