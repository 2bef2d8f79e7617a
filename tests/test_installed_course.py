"""The course as a reader gets it: from a wheel or from git in a clean environment, or on Binder."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from lab import ERRORS, PICTURE, private_home, running_lab
from links import dead_links
from playwright.sync_api import expect

from mocourse.cli import main

ROOT = Path(__file__).parents[1]
FIRST = "notebooks/00_start_here.ipynb"


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """A repository with the working tree's files, and an empty environment."""
    folder = tmp_path_factory.mktemp("clean")
    shutil.copytree(
        ROOT, folder / "clone", ignore=shutil.ignore_patterns(".?*", "build", "dist", "__pycache__")
    )
    git = ["git", "-C", folder / "clone", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], ["-c", "commit.gpgsign=false", "commit", "-m", "Copy"]):
        run(*git, *arguments)
    venv.create(folder / "env", with_pip=True)
    return folder


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_course_copies_itself_and_opens_on_lesson_00(clean, route, tmp_path):
    programs = clean / "env" / ("Scripts" if os.name == "nt" else "bin")
    package = f"git+{(clean / 'clone').as_uri()}"
    if route == "wheel":
        run(
            sys.executable, "-m", "build", "--outdir", tmp_path / "dist", clean / "clone"
        )  # by way of the sdist
        [package] = (tmp_path / "dist").glob("*.whl")
    run(programs / "pip", "uninstall", "--yes", "mocourse")
    run(programs / "pip", "install", "-c", ROOT / "constraints.txt", package)

    run(programs / "mocourse", "start", "all", "--solutions", "--no-launch", cwd=tmp_path)
    for part in ("notebooks", "exercises", "solutions", "docs"):
        assert contents(tmp_path / "all" / part) == contents(clean / "clone" / part)
    with running_lab(tmp_path, [programs / "mocourse", "start", "my course"]) as lab:
        assert lab.open() == FIRST
        lab.run_all()
        expect(lab.page.locator(PICTURE)).to_be_visible(timeout=60_000)
        expect(lab.page.locator(ERRORS)).to_have_count(0)
        lab.open("exercises/01_pareto_dominance.ipynb")
        lab.run_all()
        expect(lab.page.locator(ERRORS)).to_have_text(["This task is not attempted yet."] * 4, timeout=60_000)


@pytest.mark.parametrize("flags", [[], ["--solutions"]])
def test_the_copy_has_no_dead_link(tmp_path, flags):
    assert main(["start", str(tmp_path), "--no-launch", *flags]) == 0
    assert (tmp_path / "solutions").exists() == bool(flags)
    assert len(list(tmp_path.glob("notebooks/*.ipynb"))) == len(list(ROOT.glob("notebooks/*.ipynb")))
    assert not any(map(dead_links, [*tmp_path.rglob("*.ipynb"), *tmp_path.rglob("*.md")]))


def test_starting_again_keeps_the_readers_work_and_restores_what_is_missing(tmp_path, capsys):
    main(["start", str(tmp_path), "--no-launch"])
    (tmp_path / FIRST).write_text("mine")
    before = contents(tmp_path)
    (tmp_path / "exercises" / "capstone.ipynb").unlink()
    main(["start", str(tmp_path), "--no-launch"])
    assert contents(tmp_path) == before and "Copied 1 file " in capsys.readouterr().err


def test_a_file_in_the_way_is_told_in_one_line(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        main(["start", str(tmp_path / "taken"), "--no-launch"])
    assert capsys.readouterr().err.count("\n") == 1 and (tmp_path / "taken").read_text() == "mine"


def test_after_binders_script_jupyterlab_opens_on_lesson_00(tmp_path):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    run("bash", ROOT / "postBuild", env=private_home(tmp_path))
    with running_lab(tmp_path) as lab:
        assert lab.open() == FIRST
