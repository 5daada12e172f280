"""The configuration of Sphinx, with which `scripts/docs` builds the manual as a site.

The source folder is the whole checkout, so that the links between the README, the changelog and
the pages are the same on the site as in the Markdown files.
"""

import re
from importlib.metadata import version as installed_version
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

project = "pdmatch"
release = installed_version("pdmatch")

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "docs/api.rst", "docs/api/*"]
exclude_patterns = ["docs/package.md"]
templates_path = [str(Path(__file__).parent / "templates")]
extensions = ["myst_parser", "sphinx.ext.autosummary", "numpydoc"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "code"
nitpicky = True
smartquotes = False
autodoc_typehints = "none"
# PyTorch is a download of several gigabytes, and the docstrings do not need it.
autodoc_mock_imports = ["torch"]
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"pdmatch {release}"
html_extra_path = ["index.html"]
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False


def add_navigation(_: Sphinx, page: str, source: list[str]) -> None:
    """Makes the sidebar from the README's tables of pages, with one section for each table."""
    if page == root_doc:
        manual = source[0].partition("\n## Manual\n")[2]
        for caption, rows in re.findall(r"^\| (.+?) \|.*\n\|-.*\n((?:\|.*\n)+)", manual, re.M):
            pages = "\n".join(re.findall(r"^\| \[.*?\]\((.*?)\)", rows, re.M))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def write_formula(writer: HTML5Translator, formula: nodes.Element) -> None:
    """Browsers display MathML by themselves, so the formulas need no script from the network."""
    is_block = isinstance(formula, nodes.math_block)
    writer.body.append(tex2mathml(formula.astext(), as_block=is_block))
    raise nodes.SkipNode


def skip_foreign_member(
    _: Sphinx, kind: str, name: str, member: object, *rest: object
) -> bool | None:
    """Leaves out the methods that a class inherits from scikit-learn or PyTorch."""
    module = getattr(getattr(member, "fget", member), "__module__", None) or ""
    return None if module.startswith("pdmatch") else True


def hide_constructor(_: Sphinx, kind: str, name: str, *rest: object) -> tuple[str, None] | None:
    """Only `match` constructs a `Matching`, so its arguments are not shown."""
    return ("", None) if name == "pdmatch.Matching" else None


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("autodoc-skip-member", skip_foreign_member)
    app.connect("autodoc-process-signature", hide_constructor, priority=100)
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
