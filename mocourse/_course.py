"""Where the course's notebooks are: inside the installed package, or beside it in a clone."""

from pathlib import Path


def course_folder() -> Path:
    package = Path(__file__).resolve().parent
    return package / "course" if (package / "course").is_dir() else package.parent
