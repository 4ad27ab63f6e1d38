"""Sphinx's settings for `make docs`.

The site's source is the repository's root, so that every link between pages reads the same there
and here. The README is the front page, and its table of pages gives the site's navigation.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import arclp_fast

project = "arclp-fast"
release = arclp_fast.__version__
copyright = "2026, the arclp-fast developers"

root_doc = "README"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "netlib_data/README.md",
    "docs/*",
]
exclude_patterns = [".*", "docs/_build"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4  # the anchors that GitHub gives to headings
smartquotes_action = "D"  # dashes only: quoted option values must keep their straight quotes

# A name between single backticks in a docstring becomes a link, if the reference has it.
default_role = "py:obj"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_inherit_docstrings = False
# PyTorch is too large to install for its docstrings, and COBRApy would hold pandas below 3.
autodoc_mock_imports = ["torch", "cobra", "optlang", "swiglpk"]
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = False


def _add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """A page that the README's tables leave out is then in no contents, which fails the build."""
    if page == root_doc:
        for group in source[0].partition("\n## Manual\n")[2].split("\n### ")[1:]:
            caption = group.partition("\n")[0]
            pages = "\n".join(re.findall(r"\]\((\S+\.(?:md|rst))\)", group))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def _hide_private_fields(
    app: Sphinx, kind: str, name: str, thing: object, *details: object
) -> tuple[str, None] | None:
    """Results are returned, never constructed, and their constructors take private fields."""
    return ("", None) if kind == "class" and re.search(r"[( ]_\w", str(details[1])) else None


def _skip_fields(app: Sphinx, kind: str, name: str, thing: object, *details: object) -> bool | None:
    """A named tuple's docstring has described its fields already."""
    return str(thing.__doc__).startswith("Alias for field number") or None


def _add_index_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_navigation)
    app.connect("autodoc-process-signature", _hide_private_fields)
    app.connect("autodoc-skip-member", _skip_fields)
    app.connect("build-finished", _add_index_page)
