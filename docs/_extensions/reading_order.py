"""Build the site's navigation from contents.toml."""

import json
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path

CONTENTS = Path(__file__).resolve().parent.parent / "contents.toml"
TITLES = {"README": "Install and run"}


def parts(env):
    """The pages of each part of the book, in order."""
    unplaced = sorted(env.found_docs - {env.config.root_doc})
    placed = {}
    for caption, patterns in tomllib.loads(CONTENTS.read_text(encoding="utf-8")).items():
        for pattern in patterns:
            for page in [page for page in unplaced if fnmatchcase(page, pattern)]:
                placed.setdefault(caption, []).append(page)
                unplaced.remove(page)
    return placed


def toctree(caption, pages):
    entries = [f"{TITLES[page]} </{page}>" if page in TITLES else f"/{page}" for page in pages]
    return "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", "", *entries, "```"])


def add_contents(app, docname, source):
    if docname != app.config.root_doc:
        return
    text = "\n\n".join(toctree(caption, pages) for caption, pages in parts(app.env).items())
    notebook = json.loads(source[0])
    notebook["cells"].append(
        {"cell_type": "markdown", "id": "contents", "metadata": {}, "source": text}
    )
    source[0] = json.dumps(notebook)


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("env-get-outdated", lambda app, *_: [app.config.root_doc])
    return {"parallel_read_safe": True}
