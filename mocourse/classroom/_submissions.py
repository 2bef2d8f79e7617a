"""From a folder or zip, as a learning platform exports it, to each student's files.

Archives are read in memory and never unpacked, so no name in them becomes a path.
"""

import io
import json
import re
import unicodedata
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ._personal import plain

MOST_BYTES = 50_000_000
_LITTER = re.compile(r"(^|/)(\.(?!\.?/)|__MACOSX/|__pycache__/|~\$|Thumbs\.db$|desktop\.ini$)")
_COPY = re.compile(r"( ?\(\d{1,2}\)|-Copy\d+| - Copy| copy( \d+)?|-checkpoint)+$")
_MOODLE = re.compile(r"[^/]+?_\d+(?=_assignsubmission_)")
_ID = re.compile(r"""^STUDENT_ID\s*=\s*(?:(["'])(.*?)\1|(\d+))""", re.M)
_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True)
class Cell:
    kind: str
    source: str
    id: str
    grade_id: str
    tags: list


@dataclass
class Submission:
    """One file. If it cannot be graded it has no cells, and `fault` says why."""

    path: PurePosixPath
    cells: list[Cell] = field(default_factory=list)
    stamp: dict[str, Any] = field(default_factory=dict)  # what the handout recorded about itself
    fault: str = ""

    @property
    def student_id(self) -> str:
        found = _ID.findall("\n".join(cell.source for cell in self.cells if cell.kind == "code"))
        return (found[-1][1] or found[-1][2]).strip() if found else ""


def collect(source: Path, assignment: str, by: str, out: Path) -> dict[str, list[Submission]]:
    """Return each student's files. `by` is "file", "folder" or "id", and says what names a student."""
    if source.is_dir():
        paths = [
            path for path in sorted(source.rglob("*")) if not path.resolve().is_relative_to(out.resolve())
        ]
        entries = [(path.relative_to(source).as_posix(), path) for path in paths if not path.is_dir()]
        files = [file for name, path in entries for file in _read(name, partial(_open, path))]
    elif zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as archive:
            files = [file for name, opener in _members(archive) for file in _read(name, opener)]
    elif source.suffix.lower() == ".ipynb" and source.exists():
        files = list(_read(source.name, partial(_open, source.resolve())))
    else:
        raise ValueError(f"{source} is neither a folder, a zip file nor a notebook.")
    if not files:
        raise ValueError(f"{source} holds no files.")
    return dict(sorted(_by_student(files, assignment, by).items(), key=lambda item: plain(item[0])))


def _open(path: Path) -> IO[bytes]:
    if path.is_symlink() or not path.is_file():
        raise OSError("it is a link or a device")
    return path.open("rb")


def _members(archive: zipfile.ZipFile) -> Iterator[tuple[str, Callable[[], IO[bytes]]]]:
    for member in archive.infolist():
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & 0x800:  # many programs write UTF-8 without saying so
            try:
                name = name.encode("cp437").decode()
            except UnicodeError:
                name = member.filename.replace("\\", "/")
        if not name.endswith("/"):
            yield name, partial(archive.open, member)


def _read(name: str, opener: Callable[[], IO[bytes]], nested: bool = False) -> Iterator[Submission]:
    name = unicodedata.normalize("NFC", _as_text(name))
    parts = [part for part in name.split("/") if part not in ("", ".", "..")]
    if not parts or _LITTER.search("/".join(parts)):
        return
    path = PurePosixPath(*parts)
    try:
        with opener() as stream:
            data = stream.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            yield Submission(path, fault=f"is larger than {MOST_BYTES // 10**6} MB")
        elif path.suffix.lower() == ".zip" and not nested:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                notebooks = [entry for entry in _members(archive) if entry[0].lower().endswith(".ipynb")]
                inside = [file for entry in notebooks[:20] for file in _read(*entry, nested=True)]
            for file in inside:
                file.path = path  # the zip bears the student's name
            yield from inside or [Submission(path, fault="is a zip file with no notebook in it")]
        else:
            yield _parse(path, data)
    except _UNREADABLE as error:
        yield Submission(path, fault=f"cannot be read: {getattr(error, 'strerror', None) or error}")


def _parse(path: PurePosixPath, data: bytes) -> Submission:
    try:
        try:
            notebook = json.loads(data)
        except UnicodeDecodeError:
            notebook = json.loads(data.decode("cp1252", errors="replace"))
        cells = [_cell(cell) for cell in notebook["cells"]]
        return Submission(path, cells, dict(notebook.get("metadata", {}).get("mocourse", {})))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        why = "it is damaged or cut short" if b'"cells"' in data[:200] else "it is of another kind"
        return Submission(path, fault=f"is not a notebook: {why if data.strip() else 'it is empty'}")


def _cell(cell: dict[str, Any]) -> Cell:
    metadata = cell.get("metadata") or {}
    return Cell(
        str(cell["cell_type"]),
        _as_text("".join(cell.get("source") or "")).replace("\r\n", "\n"),
        str(cell.get("id") or metadata.get("id")),
        str((metadata.get("nbgrader") or {}).get("grade_id")),
        list(metadata.get("tags") or []),
    )


def _as_text(text: str) -> str:
    return text.encode(errors="replace").decode().replace("\0", "")


def _by_student(files: list[Submission], assignment: str, by: str) -> dict[str, list[Submission]]:
    places = [_place(file, assignment, by) for file in files]
    folders_with = Counter(name for _, name in set(places))
    students: dict[str, list[Submission]] = {}
    for file, (folder, name) in zip(files, places):
        students.setdefault(f"{folder}/{name}" if folder and folders_with[name] > 1 else name, []).append(
            file
        )
    # "ana (1)" is ana's second file, unless the IDs say that two people chose the same file name.
    for name in sorted(students):
        first = _COPY.sub("", name)
        if by == "file" and first != name and first in students:
            ids = {plain(file.student_id) for file in students[first] + students[name]} - {""}
            if len(ids) <= 1:
                students[first] += students.pop(name)
    # A drawing or a table beside a student's notebook is not another student.
    for file, (_, name) in zip(files, places):
        home = file.path.parent
        owners = {n for n, own in students.items() if any(f.cells and f.path.parent == home for f in own)}
        stray = file.fault and file.path.suffix.lower() != ".ipynb" and students.get(name) == [file]
        if stray and owners == {home.name}:
            students[home.name] += students.pop(name)
    return students


def _place(file: Submission, assignment: str, by: str) -> tuple[str, str]:
    """Return the student's name, and the folder in which it is unique."""
    path = file.path
    folder = "/".join(path.parent.parts)
    if by == "id" and file.student_id:
        return "", plain(file.student_id)
    if moodle := _MOODLE.search(str(path)):
        return "", moodle[0]
    stem = re.sub(r"\.ipynb$", "", path.stem, flags=re.I)
    if folder and (by == "folder" or _COPY.sub("", stem) == assignment):
        return "/".join(path.parent.parent.parts), path.parent.name
    return folder, stem
