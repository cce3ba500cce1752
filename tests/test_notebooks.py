"""The notebooks are the tests: run each one, and check what is committed with it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = sorted(p for p in ROOT.glob("nbs/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts)
each_notebook = pytest.mark.parametrize(
    "path", NOTEBOOKS, ids=lambda path: path.relative_to(ROOT / "nbs").as_posix()
)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@each_notebook
def test_notebook_runs_without_a_stray_warning(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": tmp_path}}
    NotebookClient(
        notebook, timeout=180, resources=resources, shutdown_kernel="immediate"
    ).execute()
    complaints = [o.text for o in outputs(notebook) if o.get("name") == "stderr"]
    assert not [text for text in complaints if re.search("Warning|Traceback", text)]
    # An error inside a widget's callback is shown, not raised.
    assert not [o.evalue for o in outputs(notebook) if o.output_type == "error"]


@each_notebook
def test_notebook_is_saved_small_and_clean(path):
    assert path.stat().st_size < 320_000
    assert not re.search(r"site-packages|/tmp/|/home/|/Users/", path.read_text(encoding="utf-8"))


def test_export_is_current(tmp_path):
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    export = shutil.which("nbdev-export", path=Path(sys.executable).parent) or "nbdev-export"
    subprocess.run([export], cwd=tmp_path, check=True)

    def modules(root):
        files = root.glob("cpue_lit/**/[a-z]*.py")
        return {file.relative_to(root): file.read_text(encoding="utf-8") for file in files}

    assert modules(tmp_path) == modules(ROOT), "run nbdev-export"
