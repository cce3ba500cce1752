"""The labs as a student gets them."""

import argparse
import builtins
import os
import re
import subprocess
import symtable
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest

import cpue_lit as cl
from cpue_lit.cli.course import add_course_command

ROOT = Path(__file__).resolve().parent.parent
LABS = sorted(path.name for path in ROOT.glob("nbs/course/[0-9]*.ipynb"))


def course(*arguments):
    parser = argparse.ArgumentParser()
    add_course_command(parser.add_subparsers())
    options = parser.parse_args(["course", *map(str, arguments)])
    options.run(options)


def code(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def solutions(path):
    return [cell.source for cell in code(path) if cell.source.startswith("# Solution")]


@pytest.mark.parametrize("lab", LABS)
def test_students_copy_has_their_seed_and_no_answers(tmp_path, lab):
    course(tmp_path / "week 1" / "labs", "--seed", 42)
    copy = tmp_path / "week 1" / "labs" / lab
    cells = code(copy)
    assert re.findall(r"(?m)^SEED = (\d+)", "\n".join(cell.source for cell in cells)) == ["42"]
    assert not solutions(copy) and not any(cell.outputs or cell.execution_count for cell in cells)
    blanks = [cell for cell in cells if cell.source.startswith("# Your answer")]
    assert len(blanks) == len(solutions(ROOT / "nbs/course" / lab)) > 0


@pytest.mark.parametrize("lab", LABS)
def test_students_copy_uses_no_name_that_only_a_solution_defines(tmp_path, lab):
    course(tmp_path)
    defined = {*dir(builtins), "display"}
    for cell in code(tmp_path / lab):
        table = symtable.symtable(cell.source, lab, "exec")
        defined |= {symbol.get_name() for symbol in table.get_symbols() if symbol.is_local()}
        scopes = [table]
        for scope in scopes:
            scopes += scope.get_children()
            used = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_global()}
            assert used <= defined, cell.source


def test_teachers_copy_has_every_solution(tmp_path):
    course(tmp_path, "--solutions")
    for lab in LABS:
        assert solutions(tmp_path / lab) == solutions(ROOT / "nbs/course" / lab)
        assert not any(cell.outputs for cell in code(tmp_path / lab))


def test_work_is_kept_and_a_deleted_lab_comes_back(tmp_path, capsys):
    course(tmp_path)
    lab = tmp_path / LABS[0]
    original = lab.read_bytes()
    lab.write_text("my work")
    course(tmp_path, "--solutions", "--seed", 7)
    assert lab.read_text() == "my work" and f"kept  {lab.name}" in capsys.readouterr().out
    lab.unlink()
    course(tmp_path)
    assert lab.read_bytes() == original


@pytest.mark.parametrize("folder", ["notes.txt", "notes.txt/labs", "x" * 300])
def test_unusable_folder(tmp_path, folder):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(cl.InputError, match="Cannot write the labs"):
        course(tmp_path / folder)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_wheel_hands_out_the_labs(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
    script = """
import argparse
from cpue_lit.cli import course
assert "installed" in course.__file__
parser = argparse.ArgumentParser()
course.add_course_command(parser.add_subparsers())
options = parser.parse_args(["course", "labs"])
options.run(options)
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    subprocess.run([sys.executable, "-c", script], check=True, cwd=tmp_path, env=environment)
    assert sorted(path.name for path in (tmp_path / "labs").iterdir()) == LABS
