import json
from pathlib import Path

import pytest

from relcore._cli import main

ROOT = Path(__file__).parents[1]
CHAPTER = ROOT / "book" / "papers" / "repair_machines.ipynb"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_list_names_every_notebook_with_its_title(capsys):
    assert main(["list"]) == 0
    listed = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    paths = [p for p in (ROOT / "book").rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts]
    assert sorted(listed) == sorted(path.stem for path in paths)
    first_cell = "".join(json.loads(CHAPTER.read_text("utf-8"))["cells"][0]["source"])
    heading = first_cell.splitlines()[0].removeprefix("# ")
    assert listed["repair_machines"] == f"{heading} (Ibrahim Yusuf)"
    assert listed["two_repair_types"].endswith("(G. S. Mokaddis, G. S. Khalil and Hanaa Alhajri)")
    assert all(listed[path.stem].endswith(")") for path in CHAPTER.parent.glob("*.ipynb"))


@pytest.mark.parametrize(
    ("arguments", "written"),
    [
        (["repair_machines"], "repair_machines.ipynb"),
        (["repair_machines.ipynb", "."], "repair_machines.ipynb"),
        (["repair_machines", "new/"], "new/repair_machines.ipynb"),
        (["repair_machines", "my plant/mine.ipynb"], "my plant/mine.ipynb"),
    ],
)
def test_copy_writes_the_notebook(arguments, written):
    assert main(["copy", *arguments]) == 0
    assert contents() == {Path(written): CHAPTER.read_bytes()}


def test_copy_book_brings_the_sources_and_no_litter():
    assert main(["copy", "book", "mine"]) == 0
    files = contents()
    assert files[Path("mine/book/papers/repair_machines.ipynb")] == CHAPTER.read_bytes()
    assert {Path("mine/_config.yml"), Path("mine/_toc.yml")} < set(files)
    assert not [path for path in files if path.suffix == ".pyc"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["repair_machines", "mine.ipynb"], "mine.ipynb already exists"),
        (["book", "."], "_toc.yml already exists"),
        (["book", "mine.ipynb"], "cannot write"),
        (["book", "half"], "cannot write"),
        (["repair_machine"], "the nearest is 'repair_machines'"),
        (["repair_machines", "mine.py"], "must end in .ipynb"),
    ],
)
def test_a_refused_copy_says_why_and_changes_nothing(arguments, message, capsys):
    Path("half").mkdir()
    for name in ("mine.ipynb", "_toc.yml", "half/book"):
        Path(name).write_text("my work", "utf-8")
    before = contents()
    assert main(["copy", *arguments]) == 1
    assert message in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize(
    ("arguments", "written"),
    [
        (["repair_machines"], "repair_machines_fork.ipynb"),
        (["repair_machines.ipynb", "new/"], "new/repair_machines_fork.ipynb"),
        (["repair_machines", "my plant/Zoë's.ipynb"], "my plant/Zoë's.ipynb"),
    ],
)
def test_fork_writes_the_chapters_parts_and_names_the_manuscript_after_itself(arguments, written):
    assert main(["fork", *arguments]) == 0
    assert list(contents()) == [Path(written)]
    cells = json.loads(Path(written).read_text("utf-8"))["cells"]
    code = "".join(line for cell in cells for line in cell["source"])
    assert '"A1": unit_of_a(b1, a1)' in code
    assert f'fork.write_up("{Path(written).stem}.tex")' in code


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["repair_machines", "mine.ipynb"], "mine.ipynb already exists"),
        (["repair_machines", "mine.ipynb/inside.ipynb"], "cannot write"),
        (["repair_machines", "mine.py"], "must end in .ipynb"),
        (["degraded"], "the nearest is 'degraded_units'"),
        (["malik"], "by author, there is 'degraded_units' (S. C. Malik and P. Chand);"),
        (["Yousuf2013"], "'repair_machines' (Ibrahim Yusuf)"),
        (["primer"], "copy it with 'relcore copy primer', or fork one of repair_machines"),
        (["book"], "copy it with 'relcore copy book'"),
    ],
)
def test_a_refused_fork_says_why_and_changes_nothing(arguments, message, capsys):
    Path("mine.ipynb").write_text("my work", "utf-8")
    assert main(["fork", *arguments]) == 1
    assert message in capsys.readouterr().err
    assert contents() == {Path("mine.ipynb"): b"my work"}


@pytest.mark.parametrize("command", [[], ["list"], ["copy"], ["fork"]])
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    assert capsys.readouterr().out.startswith(" ".join(["usage: relcore", *command]))
