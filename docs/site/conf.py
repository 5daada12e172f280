"""The configuration of Sphinx, with which `scripts/docs` builds the manual as a site.

The source folder is the whole checkout, so that the links between the README, the changelog and
the pages are the same on the site as in the Markdown files.
"""

import re
from importlib.metadata import version as installed_version

from sphinx.application import Sphinx

project = "pdmatch"
release = installed_version("pdmatch")

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "docs/api.rst", "docs/api/*"]
exclude_patterns = ["docs/package.md"]
templates_path = ["templates"]
extensions = ["myst_parser", "sphinx.ext.autosummary", "numpydoc"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "code"
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False

html_theme = "furo"
html_title = f"pdmatch {release}"
html_extra_path = ["index.html"]
html_show_copyright = False
html_copy_source = False


def add_navigation(_: Sphinx, page: str, source: list[str]) -> None:
    """Makes the sidebar from the README's tables of pages, with one section for each table."""
    if page == root_doc:
        manual = source[0].partition("\n## Manual\n")[2]
        for caption, rows in re.findall(r"^\| (.+?) \|.*\n\|-.*\n((?:\|.*\n)+)", manual, re.M):
            pages = "\n".join(re.findall(r"^\| \[.*?\]\((.*?)\)", rows, re.M))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
