"""The site that `make docs` builds. Its source is the repository itself, so that a link works in both."""

import sys
from pathlib import Path

import knapcert

sys.path.insert(0, str(Path(__file__).parent))

project = "knapcert"
release = knapcert.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "contents", "reference"]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "examples/*.md", "examples/*.ipynb", "certificates/*.md"]
myst_heading_anchors = 4
# The tests run the notebook, and compare its stored output.
nb_execution_mode = "off"
# It would turn the -- of a flag into a dash.
smartquotes = False

# Docstrings mark code with single backticks, as the pages do.
default_role = "literal"
autodoc_member_order = "groupwise"
autodoc_default_options = {"no-value": True}
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"knapcert {release}"
html_copy_source = False
html_show_copyright = False
# A browser refuses to fetch the excerpts when the site is opened from a folder.
html_show_search_summary = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]
