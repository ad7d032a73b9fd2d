"""Sphinx settings. The build needs no network."""

from sklearn_icrnn import __version__

project = "sklearn-icrnn"
author = "The sklearn-icrnn developers"
copyright = author
release = __version__

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
html_theme = "furo"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_member_order = "bysource"
autodoc_typehints = "none"
default_role = "literal"
numpydoc_show_class_members = False
