"""How Sphinx builds the manual: `make docs`. Neither the build nor the pages need a network."""

import re
import shutil
from pathlib import Path

import panel
from docutils import nodes
from latex2mathml.converter import convert

import stargas

project = "Stargas"
author = "The Stargas developers"
release = stargas.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build", "**/.ipynb_checkpoints"]

myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
smartquotes = False  # quotes and dashes here are mostly code

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 600
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_merge_streams = True
# An interactive plot comes as HTML, which is shown, and again in a type that only Jupyter reads.
suppress_warnings = ["mystnb.unknown_mime_type"]

default_role = "literal"  # `name` in a docstring is code, as in Markdown
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_math_renderer = "mathml"  # which a browser typesets itself, where MathJax would be fetched
html_theme = "furo"
html_title = f"Stargas {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]

PANEL_STYLE_URL = re.compile(r"https://cdn\.holoviz\.org/panel/[\w.]+/dist/([\w/.-]+\.css)")


def follow_links_out_of_docs(app, page, source):
    """Notebooks are pages, through the symbolic link beside this file. The rest are downloads."""
    source[0] = re.sub(r"(README\.md)#[\w-]+", r"\1", source[0])
    source[0] = source[0].replace("](../notebooks/", "](notebooks/").replace("](../", "](path:../")


def bring_plot_styles_along(app, page, template, context, doctree):
    """Panel's plots would fetch their style sheets from the internet: use the installed ones."""

    def copied(url):
        installed = Path(panel.__file__).parent / "dist" / url[1]
        copy = Path(app.outdir, "_static", "panel", url[1])
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(installed, copy)
        return context["pathto"](f"_static/panel/{url[1]}", resource=True)

    if "body" in context:
        context["body"] = PANEL_STYLE_URL.sub(copied, context["body"])


def write_math(writer, node):
    is_block = isinstance(node, nodes.math_block)
    math = convert(node.astext(), display="block" if is_block else "inline")
    writer.body.append(f'<div class="equation">{math}</div>' if is_block else math)
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_math, None), (write_math, None))
    app.connect("source-read", follow_links_out_of_docs)
    app.connect("html-page-context", bring_plot_styles_along)
