import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest
import yaml
from browsing import unavailable
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PYTHONS = [classifier.rpartition(" ")[2] for classifier in PROJECT["classifiers"]]
EXTRAS = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
WANTED = [r for r in map(Requirement, PROJECT["dependencies"] + EXTRAS) if r.name != "relcore"]
LOCK = ROOT / "requirements.lock"
# Only relcore and what it requires are installed, so there is no Jupyter to run the notebook.
RUN_CELLS = """
import json
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
for cell in json.load(open("mine.ipynb", encoding="utf-8"))["cells"]:
    if cell["cell_type"] == "code":
        shell.run_cell("".join(cell["source"])).raise_error()
print(shell.user_ns["model"], shell.user_ns["rc"].__file__)
"""
WITHOUT_NUMBA = """
import sys
sys.modules["numba"] = sys.modules["llvmlite"] = None  # importing either now fails
import doctest, relcore as rc
runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
for name in sorted(set(rc.__all__) - {"simulate"}):
    for test in doctest.DocTestFinder().find(getattr(rc, name)):
        if test.examples and not any("simulate(" in line.source for line in test.examples):
            assert not runner.run(test).failed
            print(name)
"""


def run(*command, cwd):
    environment = {name: x for name, x in os.environ.items() if not name.startswith("PYTHON")}
    environment |= {"MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    if done.returncode and re.search("NewConnectionError|ConnectTimeoutError", done.stderr):
        unavailable("installing the wheel needs a package index")
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def files(folder):
    found = (p for p in folder.rglob("*") if p.is_file())
    litter = {"__pycache__", ".ipynb_checkpoints", ".DS_Store"}
    return {p.relative_to(folder): p.read_bytes() for p in found if not litter & set(p.parts)}


@pytest.mark.slow
def test_the_wheel_installs_alone_and_a_copied_chapter_runs(tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=ROOT)  # by way of the sdist
    (wheel,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "env", with_pip=True)
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    work = tmp_path / "work"
    work.mkdir()
    run(scripts / "python", "-m", "pip", "install", "--no-compile", "-c", LOCK, wheel, cwd=work)

    assert "repair_machines" in run(scripts / "relcore", "list", cwd=work)
    run(scripts / "relcore", "copy", "repair_machines", "mine.ipynb", cwd=work)
    last_line = run(scripts / "python", "-c", RUN_CELLS, cwd=work).splitlines()[-1]
    assert "<Model: " in last_line
    assert str(tmp_path / "env") in last_line

    run(scripts / "relcore", "fork", "degraded_units", cwd=work)
    assert "rc.Fork(" in (work / "degraded_units_fork.ipynb").read_text("utf-8")

    run(scripts / "relcore", "copy", "book", "copy", cwd=work)
    assert files(work / "copy" / "book") == files(ROOT / "book")
    for name in ("_config.yml", "_toc.yml"):
        assert (work / "copy" / name).read_bytes() == (ROOT / name).read_bytes()


def test_the_lock_pins_every_requirement_within_its_range():
    pins = [Requirement(line) for line in LOCK.read_text("utf-8").splitlines()]
    versions = {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in pins}
    for wanted in WANTED:
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier
    assert "://" not in LOCK.read_text("utf-8")


def test_every_requirement_has_a_lower_bound():
    assert [r.name for r in WANTED if ">=" not in {s.operator for s in r.specifier}] == []


@pytest.mark.parametrize(
    ("system", "machine", "wanted"),
    [
        ("darwin", "x86_64", False),
        ("darwin", "arm64", True),
        ("linux", "x86_64", True),
        ("win32", "AMD64", True),
    ],
)
def test_numba_is_required_except_on_an_intel_mac(system, machine, wanted):
    (numba,) = (r for r in WANTED if r.name == "numba")
    assert numba.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == wanted


@pytest.mark.slow
def test_without_numba_every_example_works_that_does_not_simulate(tmp_path):
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r})" + WITHOUT_NUMBA
    worked = set(run(sys.executable, "-c", script, cwd=tmp_path).split())
    assert worked >= {"Audit", "Model", "confidence_interval", "derive", "sliders", "solve"}


def test_the_workflow_tries_the_oldest_and_the_newest_python():
    jobs = yaml.safe_load((ROOT / ".github/workflows/package.yml").read_text("utf-8"))["jobs"]
    assert jobs["locked"]["strategy"]["matrix"]["python"] == [PYTHONS[0], PYTHONS[-1]]
    assert PROJECT["requires-python"] == f">={PYTHONS[0]}"


def test_the_conda_environment_hands_over_to_the_same_requirements():
    python, pip, section = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))[
        "dependencies"
    ]
    allowed = Requirement(python).specifier.filter(f"3.{minor}" for minor in range(30))
    assert (list(allowed), pip) == (PYTHONS, "pip")
    constraint, project = section["pip"]
    assert constraint == f"--constraint {LOCK.name}"
    extra = re.fullmatch(r"--editable \.\[(\w+)\]", project)[1]
    assert "book" in Requirement(PROJECT["optional-dependencies"][extra][0]).extras


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert (citation["version"], citation["license"]) == (PROJECT["version"], PROJECT["license"])
