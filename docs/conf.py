"""Sphinx's settings."""

import nx_nac

project = "nx_nac"
release = nx_nac.__version__
myst_enable_extensions = ["dollarmath"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["tables.css"]
html_show_copyright = False
default_role = "py:obj"
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 300
nb_output_stderr = "warn"  # so a warning that a page does not expect fails the build
nb_merge_streams = True
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
