"""The manual's site: `sphinx-build -W docs build/site`. It needs no network, and solves nothing."""

import inspect
from importlib.metadata import version as installed_version

project = "idaes-hen-steam"
release = installed_version(project)

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
# The tests run the notebook, and compare what it prints with what is stored.
nb_execution_mode = "off"

default_role = "literal"
autodoc_member_order = "bysource"


def _describe_block(app, what, name, block, options, lines):
    """IDAES's own text for a block class is not valid reStructuredText, so build it from the data class."""
    data = getattr(block, "_ComponentDataClass", None)
    if what != "class" or data is None:
        return
    lines[:] = [*inspect.getdoc(data).splitlines(), ""]
    for key in data.CONFIG:
        if key not in ("dynamic", "has_holdup") and (meaning := data.CONFIG.get(key)._description):
            lines.append(f":param {key}: {' '.join(meaning.split())}")
    lines.append("")


def setup(app):
    app.connect("autodoc-process-docstring", _describe_block, priority=400)
