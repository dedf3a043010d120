"""Sphinx's settings. `make docs` builds the site from the repository's own Markdown files."""

project = "dirtypaper"
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", "docs/**"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
highlight_language = "text"

autodoc_default_options = {"members": True, "imported-members": True}
autodoc_inherit_docstrings = False
autodoc_typehints = "none"

html_theme = "furo"
html_title = project
html_show_copyright = False
html_math_renderer = "mathml"


def visit_math(translator, node):
    """Browsers draw MathML themselves, so formulas need no script from the network."""
    from docutils import nodes
    from docutils.utils.math.latex2mathml import tex2mathml

    translator.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def add_front_page(app, error):
    if not error:
        redirect = '<!DOCTYPE html><meta http-equiv="refresh" content="0; url=README.html">\n'
        (app.outdir / "index.html").write_text(redirect)


def setup(app):
    app.add_html_math_renderer("mathml", (visit_math, None), (visit_math, None))
    app.connect("build-finished", add_front_page)
