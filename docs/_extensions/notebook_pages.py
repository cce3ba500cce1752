"""Show a notebook as a page: directives hidden, solutions folded, charts described."""

import html
import json
import re

DIRECTIVES = re.compile(r"\A(?:#\s*\|.*\n?)+")
CHART_TITLE = re.compile(r"""aria-label="Title text '(.*?)'\"""")
SOLUTION = "# Solution\n"


def prepare_code(cell):
    source = "".join(cell["source"])
    directives = "".join(DIRECTIVES.findall(source))
    source = source.removeprefix(directives)
    tags = cell["metadata"].setdefault("tags", [])
    if re.search(r"\bhide\b", directives) or not source.strip():
        tags.append("remove-cell")
    if re.search(r"\bexport\b", directives):
        tags.append("exported")
    if source.startswith(SOLUTION):
        source = source.removeprefix(SOLUTION)
        tags.append("hide-cell")
        cell["metadata"]["mystnb"] = {
            "code_prompt_show": "Show the solution",
            "code_prompt_hide": "Hide the solution",
        }
    cell["source"] = source


def describe_charts(cell):
    """Give the cell's pictures their titles as alternative text."""
    pictures = [output.get("data", {}).get("image/svg+xml", "") for output in cell["outputs"]]
    titles = CHART_TITLE.findall("".join("".join(picture) for picture in pictures))
    if titles:
        text = html.unescape("; ".join(titles))
        cell["metadata"].setdefault("mystnb", {})["image"] = {"alt": f"Chart: {text}"}


def prepare_notebook(app, docname, source):
    if app.env.doc2path(docname).suffix != ".ipynb":
        return
    notebook = json.loads(source[0])
    notebook["metadata"].pop("widgets", None)  # a megabyte of script for each explorer
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            prepare_code(cell)
            describe_charts(cell)
    source[0] = json.dumps(notebook)


def setup(app):
    app.connect("source-read", prepare_notebook)
    return {"parallel_read_safe": True}
