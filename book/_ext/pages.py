"""What the site needs beyond Jupyter Book: alt text, no outside request, a parallel build."""

import os
from typing import Any

import sphinx.builders
from docutils import nodes
from sphinx.application import Sphinx


def describe_images(app: Sphinx, doctree: nodes.document) -> None:
    """Give a picture from a cell its alt text: the caption, if the cell supplies nothing better."""
    for image in doctree.findall(nodes.image):
        if "alt" not in image and isinstance(image.parent, nodes.figure):
            for caption in image.parent.findall(nodes.caption):
                image["alt"] = caption.astext()


def keep_output_alt() -> None:
    """MyST-NB reads an output's width and height but not its alt text, as JupyterLab does."""
    from myst_nb.core.render import NbElementRenderer

    render = NbElementRenderer.render_image

    def render_image(self: NbElementRenderer, data: Any) -> list[nodes.Element]:
        images = render(self, data)
        if alt := data.output_metadata.get(data.mime_type, {}).get("alt"):
            images[0].attributes.setdefault("alt", alt)
        return images

    NbElementRenderer.render_image = render_image


def drop_thebe(app: Sphinx, page: str, template: str, context: dict, doctree: Any) -> None:
    """Jupyter Book always loads Thebe, which needs a server and declares its names twice."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename} {asset.attributes.get('body', '')}".lower()
        ]


def offer_download(app: Sphinx, page: str, template: str, context: dict, doctree: Any) -> None:
    """Put the page's source one click away, in place of the theme's menu."""
    buttons = context.get("header_buttons", [])
    for k, button in enumerate(buttons):
        if button.get("label") == "download-buttons":
            source = next(b for b in button["buttons"] if b["label"] == "download-source-button")
            kind = "notebook" if source["url"].endswith(".ipynb") else "page"
            buttons[k] = source | {
                "icon": "fas fa-download",
                "text": "",
                "tooltip": f"Download this {kind}",
            }


def read_in_parallel(app: Sphinx) -> None:
    """Reading a notebook executes it. Jupyter Book has no option to do that on several cores."""
    for name in ("sphinx-mathjax-offline", "sphinx_multitoc_numbering"):
        app.extensions[name].parallel_read_safe = True  # neither says so, but neither reads pages
    if app.config.nb_execution_mode != "off":
        app.parallel = min(os.cpu_count() or 1, 4)
        # Sphinx would hand out ten pages at a time, and one core would get all the chapters.
        sphinx.builders.make_chunks = lambda pages, _: [[page] for page in pages]


def longest_first(app: Sphinx, env: Any, pages: list[str]) -> None:
    """So that the cores finish together."""
    pages.sort(key=lambda page: -os.path.getsize(env.doc2path(page)))


def setup(app: Sphinx) -> dict[str, bool]:
    keep_output_alt()
    app.set_html_assets_policy("always")  # Sphinx does not see the maths in an HTML output
    app.connect("builder-inited", read_in_parallel)
    app.connect("env-before-read-docs", longest_first)
    app.connect("doctree-read", describe_images)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("html-page-context", offer_download, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
