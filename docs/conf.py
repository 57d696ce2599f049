"""How Sphinx builds the manual. The pages are plain Markdown, to read well in the repository."""

import re
from typing import Any

import levyx

project = "levyx"
author = "The levyx developers"
copyright = author
release = levyx.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
# The contents stand apart from the front page, where they would show as code in the repository.
root_doc = "contents"
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
html_theme = "furo"
html_show_sourcelink = html_copy_source = False

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autosummary_ignore_module_all = False
# This would share a file with a class, where file names ignore case.
autosummary_filename_map = {"levyx.exposure": "levyx.exposure-function"}
napoleon_google_docstring = False
# These keep names that share one description, such as "times, rates", on one line.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_rtype = False


def escape_formulas(
    _app: Any, _kind: str, _name: str, _item: Any, _options: Any, lines: Any
) -> None:
    """In a docstring | and * are mathematics, and not markup. Code is left as it is."""
    in_example = False
    for i, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if not in_example:
            lines[i] = re.sub(r"(`[^`]*`)|([|*])", lambda found: found[1] or f"\\{found[2]}", line)


def caption_files(_app: Any, _page: str, source: list[str]) -> None:
    """A block that opens with ```text name.csv is a file for the reader to save."""
    source[0] = re.sub(
        r"^```(text|python) (\S+)$", r"```{code-block} \1\n:caption: \2", source[0], flags=re.M
    )


def setup(app: Any) -> None:
    # Before napoleon, whose own markup must not be escaped.
    app.connect("autodoc-process-docstring", escape_formulas, priority=100)
    app.connect("source-read", caption_files)
