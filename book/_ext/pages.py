"""What the site's pages need beyond the theme: alt text for outputs, and nothing from outside."""

from typing import Any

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


def setup(app: Sphinx) -> dict[str, bool]:
    keep_output_alt()
    app.connect("doctree-read", describe_images)
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
