"""Sphinx's settings. `python3 run.py book` gathers the pages and builds them."""

import json
import os
from pathlib import Path
from typing import Any

from docutils import nodes

project = html_title = "Multi-objective optimization"
author = "the mocourse contributors"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks are saved with their outputs, and the tests run them
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]
nb_ipywidgets_js: dict = {}
if Path("_static/mathjax.js").exists():
    mathjax_path = "mathjax.js"

default_role = "code"
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "member-order": "bysource"}
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_static_path = ["_static"]
html_css_files = ["course.css"]
html_show_copyright = False
html_theme_options: dict[str, Any] = {"home_page_in_toc": True, "use_fullscreen_button": False}
if repository := os.environ.get("MOCOURSE_REPOSITORY"):
    html_theme_options |= {
        "repository_url": repository,
        "repository_branch": "HEAD",
        "use_repository_button": True,
        "launch_buttons": {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"},
    }


def describe_figures(app: Any, tree: nodes.document) -> None:
    """Give each figure the alt text that is saved beside it."""
    source = Path(app.env.doc2path(app.env.docname))
    if source.suffix == ".ipynb":
        cells = json.loads(source.read_text(encoding="utf-8"))["cells"]
        outputs = [
            out for cell in cells for out in cell.get("outputs", []) if "image/png" in out.get("data", {})
        ]
        for image, output in zip(tree.findall(nodes.image), outputs, strict=True):
            image["alt"] = output["metadata"]["image/png"]["alt"]


def setup(app: Any) -> None:
    app.connect("doctree-read", describe_figures)
