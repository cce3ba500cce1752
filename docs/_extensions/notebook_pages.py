"""Show a notebook as a page: directives hidden, imports and solutions folded, charts described."""

import ast
import html
import json
import re

DIRECTIVES = re.compile(r"\A(?:#\s*\|.*\n?)+")
CHART_TITLE = re.compile(r"""aria-label="Title text '(.*?)'\"""")
SOLUTION = "# Solution\n"


def only_sets_up(source):
    """Whether a cell holds nothing but imports and the choice of chart renderer."""
    return all(
        isinstance(statement, ast.Import | ast.ImportFrom)
        or ast.unparse(statement).startswith("alt.renderers.enable(")
        for statement in ast.parse(source).body
    )


def fold(cell, what):
    cell["metadata"]["tags"].append("hide-cell")
    prompts = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
    cell["metadata"]["mystnb"] = prompts


def prepare_code(cell):
    source = "".join(cell["source"])
    directives = "".join(DIRECTIVES.findall(source))
    source = source.removeprefix(directives)
    tags = cell["metadata"].setdefault("tags", [])
    if exported := re.search(r"\bexport\b", directives):
        tags.append("exported")
    if re.search(r"\bhide\b", directives) or not source.strip():
        tags.append("remove-cell")
    elif source.startswith(SOLUTION):
        source = source.removeprefix(SOLUTION)
        fold(cell, "the solution")
    elif source.startswith(("import ", "from ")) and only_sets_up(source):
        fold(cell, "the library's imports" if exported else "this page's imports")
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
