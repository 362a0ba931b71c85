"""What the README and the guide promise to someone who starts from them."""

import re
import warnings
from math import exp
from pathlib import Path

import nbformat
import pytest
from reading_latex import compiled

import relcore as rc

ROOT = Path(__file__).parents[2]


def test_the_example_in_the_readme_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    *steps, solve, simulate = code.splitlines()
    exec("\n".join(steps), names := {})
    assert eval(simulate, names).value == pytest.approx(eval(solve, names), rel=0.02)
    assert "mean sojourn time" in compiled(tmp_path / "pumps.tex").lower()


@pytest.mark.slow
def test_a_second_run_refreshes_the_report_and_keeps_one_that_was_edited(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = nbformat.read(ROOT / "book/guide/audit.ipynb", as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    report = tmp_path / "report.tex"
    exec(code, {})
    exec(code.replace("1100.0", "1234.5"), {})
    assert list(tmp_path.glob("*.tex")) == [report] and "1234.5" in report.read_text("utf-8")
    edited = report.read_text("utf-8").replace("1234.5", "my own words")
    report.write_text(edited, "utf-8")
    with warnings.catch_warnings(action="ignore"):
        exec(code, {})
    (new,) = set(tmp_path.glob("*.tex")) - {report}
    assert report.read_text("utf-8") == edited and "1100.0" in new.read_text("utf-8")


@pytest.mark.slow
def test_the_page_of_the_paper_runs_twice_in_one_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = nbformat.read(ROOT / "book/guide/paper.ipynb", as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    exec(code, {})
    exec(code.replace("Three pumps in", "Three fans in"), {})
    (paper,) = tmp_path.iterdir()
    assert "Three fans in" in paper.read_text("utf-8")


def erlang(s, mean=10):
    """The transform of the catalogue's repair time, which has two stages."""
    return (1 + s * mean / 2) ** -2


def cold_pair(c, rate=0.01, mean=None):
    """The textbook's MTSF and availability, if a repair ends before a life with probability c."""
    mtsf = (2 - c) / (rate * (1 - c))
    return [mtsf] if mean is None else [mtsf, 1 / (c + rate * mean)]


def two_up_states(leaving, goes_on, rate):
    """The MTSF if the first state is left at one rate, and the second fails at another."""
    c = erlang(rate)
    return [(1 / leaving + goes_on * (1 - c) / rate) / (1 - goes_on * c)]


def typed(arcs, up, paused=None, restart=None, **clocks):
    """A diagram typed by hand. One that stops at the first failure gives only the MTSF."""
    transitions = [
        (i, x if x in clocks else float(x), j) for i, x, j in map(str.split, arcs.split(","))
    ]
    ages = {"paused": paused or {}, "restart": restart or {}}
    model = rc.Model(transitions, clocks=clocks, labels={"up": up.split()}, **ages)
    ends = "end" in model.states
    return [rc.solve(model, x) for x in ([rc.MTSF()] if ends else [rc.MTSF(), rc.Availability()])]


G, REPAIR = erlang(0.01), rc.Erlang(shape=2, mean=10)
SWAP = 0.5 / 0.51  # the chance that a replacement ends before a life
IN_TIME = G * (1 - exp(-0.21 * 15) * (1 + 0.21 * 15))  # a repair ends before a life and the limit
BEFORE_TWO_STAGES = erlang(0.02) + 0.02 * 10 * 1.1**-3  # g*(a) - a g*'(a)

# For each entry of the catalogue, its MTSF and perhaps its availability, found without parts.
CATALOGUE = {
    "The pair": lambda: cold_pair(G, mean=10),
    "A late repairer": lambda: cold_pair(G * exp(-0.05)),
    "A repairer who rests": lambda: typed(
        "0 .01 1, 1 .01 2, 1 g 0r, 2 g 1r, 0r .01 1r, 1r .01 2r, 0r .25 0, 1r .25 1, 2r .25 2",
        "0 1 0r 1r",
        g=REPAIR,
    ),
    "Waiting for N failures": lambda: typed(
        "0 .01 1a, 1a .01 2, 2 g 1, 1 .01 2, 1 g 0", "0 1a 1", g=REPAIR
    ),
    # With a repairer each, the shares of time depend only on the mean: 1 to 0.1 to 0.1**2 / 2.
    "A second repairer": lambda: [*cold_pair(G), 1.1 / 1.105],
    "A server that fails": lambda: cold_pair(erlang(0.01 + 0.02 - 0.02 * 0.2 / 0.21), mean=11),
    "Failure modes": lambda: cold_pair(0.7 * erlang(0.01, 4) + 0.3 * erlang(0.01, 24), mean=10),
    "Degradation": lambda: cold_pair(BEFORE_TWO_STAGES),
    "Coverage and reboot": lambda: two_up_states(0.01, 0.9, 0.01),
    "A shared load": lambda: two_up_states(0.01, 1, 0.02),
    "A common cause": lambda: two_up_states(0.0105, 0.01 / 0.0105, 0.0105),
    "Shocks": lambda: cold_pair(erlang(0.014), rate=0.014, mean=10),
    "Weather": lambda: typed(
        "0 .01 1, 1 .01 2, 1 g 0, 2 g 1, 0s .03 1s, 1s .03 2s, "
        "0 .005 0s, 1 .005 1s, 2 .005 2s, 0s .05 0, 1s .05 1, 2s .05 2",
        "0 1 0s 1s",
        {"1s": ["g"], "2s": ["g"]},
        g=REPAIR,
    ),
    "A longest repair time": lambda: cold_pair(IN_TIME + 4 * exp(-3) * exp(-0.15) * SWAP),
    "Inspection, then repair or replacement": lambda: cold_pair(
        (0.8 * G + 0.2 * SWAP) / 1.01, mean=1 + 0.8 * 10 + 0.2 * 2
    ),
    "Priority by kind of job": lambda: typed(
        "0 .007 q, 0 .003 s, q g 0, s h 0, q .007 qq, q .003 qs, s .007 qs, s .003 ss, "
        "qq g q, qs g s, ss h s",
        "0 q s",
        {"qs": ["h"]},
        g=rc.Erlang(shape=2, mean=4),
        h=rc.Erlang(shape=2, mean=24),
    ),
    "Preventive maintenance": lambda: typed(
        "0 life 1, 0 due m, 1 g 0, m .5 0, 1 life end, m life end",
        "0 1 m",
        restart={("0", "m"): ["life"]},
        life=rc.Weibull(shape=2, mean=100),
        due=rc.Deterministic(value=50),
        g=REPAIR,
    ),
    "Repairs that worsen, and replacement at the Nth": lambda: typed(
        "a .01 b, b g c, c .01 d, d g e, e .015 f, f .5 h, h .015 i, i .5 a, "
        "b .01 end, d .015 end, f .015 end, i .01 end",
        "a b c d e f h i",
        g=REPAIR,
    ),
}


def entries():
    """The code under each heading of the catalogue, less the diagrams."""
    found, title = {}, None
    for cell in nbformat.read(ROOT / "book/guide/parts.ipynb", as_version=4).cells:
        if cell.cell_type == "markdown":
            title = [title, *re.findall(r"(?m)^#+ (.*)", cell.source)][-1]
        else:
            found[title] = f"{found.get(title, '')}{cell.source}\n"
    return {title: re.sub(r"\w+\.diagram\(\)", "", code) for title, code in found.items()}


def copied(title):
    """The names that are left by one entry, run after the pair's cells and no others."""
    code = entries()
    exec(code["The pair"] + code[title], names := {})
    return names


@pytest.mark.parametrize("title", CATALOGUE)
def test_an_entry_of_the_catalogue_runs_alone_and_is_right(title):
    _, *found = copied(title)["results"][title]
    expected = CATALOGUE[title]()
    assert found[: len(expected)] == pytest.approx(expected, rel=1e-6)


def test_every_entry_of_the_catalogue_is_checked():
    assert [title for title, code in entries().items() if "report(" in code] == list(CATALOGUE)


def test_a_step_added_to_units_gives_the_catalogues_common_cause():
    flooded = copied("Start from units")["flooded"]
    assert [rc.solve(flooded, rc.MTSF())] == pytest.approx(CATALOGUE["A common cause"]())


def test_the_pumps_of_the_second_step_have_the_mtsf_of_their_diagram():
    """nbval holds the notebook to its stored outputs, so those are what is compared."""
    cells = nbformat.read(ROOT / "book/guide/variant.ipynb", as_version=4).cells
    text = "".join(o.get("text", "") for cell in cells for o in cell.get("outputs", []))
    rate, p = 1 / 500, 0.95
    # From none, one or two failed: each spare that is called and does not start has failed too.
    failures = [(0, p, 1), (0, (1 - p) * p, 2), (0, (1 - p) ** 2, 3), (1, p, 2), (1, 1 - p, 3)]
    failures.append((2, 1, 3))
    arcs = ",".join(f"{i}{x} {rate * q} {j}{x}" for i, q, j in failures for x in ("", "a"))
    arcs = re.sub(r" 3a?\b", " end", arcs) + ", 2 g 1, 1 g 0a, 0a h 0, 1a h 1, 2a h 2"
    repair = rc.Erlang(shape=4, mean=20)
    for hours, words in (168, "solved"), (0, "the plain plant"):
        (mtsf,) = typed(arcs, "0 1 2 0a 1a 2a", g=repair, h=rc.Deterministic(value=hours))
        assert f"{words} {mtsf:.1f}" in text
    assert "The three agree." in text
