"""Settings of the manual's site, which `make docs` builds. It needs no network to build or read."""

import sys
from pathlib import Path

import pyshape

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "pyshape"
author = copyright = "The pyshape developers"
release = pyshape.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "generated_pages",
]
exclude_patterns = ["_site"]
templates_path = ["_site/templates"]

# The sidebar. It stands here so that index.md reads well in the repository too.
navigation = {
    "Start": ["First steps <self>", "installing", "choosing", "glossary"],
    "Guides": [
        "describe",
        "monotone",
        "u-shape",
        "fit",
        "panels",
        "outcomes",
        "density",
        "reporting",
    ],
    "Vignettes": ["examples/getting_started", "examples/*"],
    "Reference": ["api", "generated/reference", "input", "r", "upgrading"],
    "Methods": ["method", "multiscale", "dependence", "models", "kernel", "established-tests"],
    "Evidence": ["real-noise", "hard-designs", "replication", "simulation", "performance"],
    "Project": ["bibliography", "contributing"],
}

smartquotes_action = "D"  # Dashes only: the docstrings quote values that readers will copy.
myst_heading_anchors = 3  # The same anchors as in the repository.

nb_execution_mode = "cache"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600
nb_merge_streams = True

default_role = "py:obj"  # Single backticks are code, and a link if they name something public.
autodoc_typehints = "none"  # The docstrings give the types in words.
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # This allows several names a line.
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"pyshape {release}"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
copybutton_exclude = ".gp, .go"  # Prompts and output.
