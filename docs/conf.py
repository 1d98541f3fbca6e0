"""Sphinx builds the manual as a site with this; see `make docs`."""

import re
from pathlib import Path

project = "frailcop"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title, html_show_copyright = "furo", "frailcop", False
html_theme_options = {"light_css_variables": {"code-font-size": "69%"}}  # for 100 columns
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"
suppress_warnings = ["ref.python"]  # A word in a type, such as "dim", may name several members.


def readme_as_first_page(app, name, source):
    """The table of its last section gives the order of the pages."""
    if name == "index":
        text = (Path(app.srcdir).parent / "README.md").read_text("utf-8")
        text = text.replace("](docs/", "](").replace("](LICENSE)", "](../LICENSE)")
        pages = re.findall(r"\]\((\w+)\.md\)", text.partition("## Manual")[2])
        source[0] = "\n".join([text, "```{toctree}", ":hidden:", *pages, "reference", "```"])


def keep_bars(app, what, name, obj, options, lines):
    """In a docstring, |x| is an absolute value and no substitution."""
    lines[:] = [x if re.search(r">>>|``", x) else x.replace("|", r"\|") for x in lines]


def setup(app):
    app.connect("autodoc-process-docstring", keep_bars)
    app.connect("source-read", readme_as_first_page)
