"""Settings of the documentation site, which `make docs` builds from the pages in docs/."""

import sys
from pathlib import Path

import solideos

sys.path.append(str(Path(__file__).parent))

project = "solideos"
release = solideos.__version__
html_title = f"solideos {release}"
html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["site.css"]
smartquotes_action = "D"  # dashes only, since curly quotes would change K0' and quoted values

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "example_archives",
    "mathml",
    "reference_pages",
]
exclude_patterns = ["examples", "sphinx"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_dmath_allow_space = False
myst_heading_anchors = 3
html_math_renderer = "mathml"

default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in words and with units
autosummary_generate = False
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False  # a type is given in words, so it is not looked up as a name
napoleon_use_rtype = False
