"""The Markdown file, as a parser of CommonMark reads it."""

import base64
import html
import io
import re

import pytest
from markdown_it import MarkdownIt
from PIL import Image
from sample_documents import SIGNS, awkward, paper

from relcore._display.document import Document, Emphasis, Paragraph, to_markdown


def rendered(document):
    return MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(to_markdown(document))


def test_a_paper_has_its_numbers_its_diagram_and_its_plot():
    page = rendered(paper())
    assert "See Figure 1, Table 1, (2), Section 2, Figure 2 and [1]. It is <em>cold</em>." in page
    assert "<h3>1.1 Notation</h3>" in page and "<strong>Table 1.</strong> Availability." in page
    assert re.findall(r"\\tag\{(\d)\}", page) == ["1", "2", "3"]
    assert r"<td>$\vert x\vert$</td>" in page
    assert 's1 -.->|"$$g(t)$$"| s0' in html.unescape(page)
    (data,) = re.findall(r'<img src="data:image/png;base64,([^"]*)" alt="Figure 2"', page)
    darkest, lightest = Image.open(io.BytesIO(base64.b64decode(data))).convert("L").getextrema()
    assert (darkest, lightest) == (0, 255)


def test_odd_names_stay_text():
    page = rendered(awkward())
    assert page.count(html.escape(SIGNS)) >= 13
    assert page.count("<img") == 1 and "<em>" not in page and "<é" not in page
    diagram = html.unescape(re.search(r"flowchart LR(.*?)</code>", page, re.DOTALL)[1])
    assert "a_b #38; 5#37; #35;1 #92;input" in diagram


@pytest.mark.parametrize(
    "text", ["1. a", "2) a", "- a", "+ a", "---", "    a", "> a", "# a", "a\n\n# b", "~~a~~", "0.5"]
)
def test_a_paragraph_stays_a_paragraph(text):
    expected = html.escape(text.strip().replace("\n", " "))
    assert rendered(Document("T", [Paragraph([text])])) == f"<h1>T</h1>\n<p>{expected}</p>\n"


def test_emphasis_may_end_in_a_space():
    assert "<em>Proof.</em> It" in rendered(Document("T", [Paragraph([Emphasis("Proof. "), "It"])]))
