"""Sphinx's settings, for ``make docs``."""

from extfactor import __version__

project, release = "extfactor", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order, autodoc_typehints = "bysource", "none"
napoleon_use_ivar = True
html_show_copyright = html_show_sourcelink = False
html_theme_options = {"page_width": "1150px", "sidebar_width": "250px"}
