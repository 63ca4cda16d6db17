"""The manual's site. `make docs` builds it, and runs the notebook."""

import cvi_tune

project, release, copyright = "cvi-tune", cvi_tune.__version__, "The cvi-tune contributors"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", "cvi-tune"
html_static_path, html_css_files = ["static"], ["manual.css"]
myst_heading_anchors = 3
autodoc_typehints, autodoc_member_order = "none", "bysource"
napoleon_google_docstring, napoleon_use_ivar, napoleon_use_rtype = False, True, False
nb_execution_mode, nb_execution_raise_on_error, nb_execution_timeout = "force", True, 120
nb_execution_in_temp = True
