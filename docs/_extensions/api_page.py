"""Add every public name to docs/api.md, with its docstring and a link to its notebook."""

import importlib
import inspect

from reading_order import parts

PAGE = "docs/api"
PACKAGES = {
    "cpue_lit": "cl",
    "cpue_lit.datasets": "cl.datasets",
    "cpue_lit.charts": "charts",
    "cpue_lit.widgets": "widgets",
}


def notebook_of(thing):
    return thing.__module__.replace("cpue_lit", "nbs", 1).replace(".", "/")


def plain_signature(thing):
    """The arguments and their defaults, without annotations."""
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return ""
    parameters = inspect.signature(thing).parameters.values()
    shown = [p.replace(annotation=p.empty) for p in parameters if not p.name.startswith("_")]
    return str(inspect.Signature(shown)).replace("<factory>", "...")


def entry(prefix, name, thing):
    kind = "class" if inspect.isclass(thing) else "function"
    return (
        f"`````{{py:{kind}}} {prefix}.{name}{plain_signature(thing)}\n\n"
        f"{inspect.getdoc(thing) or ''}\n\n"
        f"Notebook: [](/{notebook_of(thing)}.ipynb)\n`````"
    )


def public_things(package):
    module = importlib.import_module(package)
    things = {name: getattr(module, name) for name in module.__all__}
    return {name: thing for name, thing in things.items() if callable(thing)}


def sections(env):
    """Entries by heading: the main package follows the parts of the book."""
    part_of = {page: caption for caption, pages in parts(env).items() for page in pages}
    order = list(part_of)
    found = {}
    for package, prefix in PACKAGES.items():
        things = public_things(package)
        for name in sorted(things, key=lambda name: order.index(notebook_of(things[name]))):
            heading = part_of[notebook_of(things[name])] if prefix == "cl" else f"`{prefix}`"
            found.setdefault(heading, []).append(entry(prefix, name, things[name]))
    return found


def add_entries(app, docname, source):
    if docname == PAGE:
        for heading, entries in sections(app.env).items():
            source[0] += "\n\n".join(["", f"## {heading}", *entries])


def setup(app):
    app.connect("source-read", add_entries)
    app.connect("env-get-outdated", lambda *_: [PAGE])
    return {"parallel_read_safe": True}
