"""Saving a document never loses a file that somebody has worked on."""

import os
import zipfile

import pytest
from sample_documents import need

from relcore import ModelError
from relcore._display.document import Document, Paragraph, Ref, check_path, files, save

OLD, NEW = Document("Old", [Paragraph(["é"])]), Document("New", [])
pytestmark = pytest.mark.filterwarnings("error")


def edit(path):
    if path.suffix == ".docx":
        with zipfile.ZipFile(path, "a") as archive:  # this keeps the checksum, as Word might
            archive.writestr("word/mine.xml", "<mine/>")
    else:
        path.write_bytes(path.read_bytes().replace(b"Old", b"Own"))


@pytest.mark.parametrize("suffix", [".tex", ".md", ".docx"])
def test_only_an_unedited_file_is_replaced(suffix, tmp_path):
    if suffix == ".docx":
        need("pandoc")
    path, second = tmp_path / f"paper{suffix}", tmp_path / f"paper-2{suffix}"
    new = save(NEW, path, "unedited").read_bytes()
    assert save(OLD, path, "unedited") == path and path.read_bytes() != new
    edit(path)
    mine = path.read_bytes()
    for _ in range(2):
        with pytest.warns(UserWarning, match=rf"paper\{suffix} .* kept.*paper-2\{suffix}"):
            assert save(NEW, path, "unedited") == second
    assert (path.read_bytes(), second.read_bytes()) == (mine, new)
    assert set(tmp_path.iterdir()) == {path, second}


def test_a_word_file_holds_no_date(tmp_path, monkeypatch):
    need("pandoc")
    first = save(NEW, tmp_path / "a.docx").read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")  # which Pandoc takes for the time
    assert save(NEW, tmp_path / "b.docx").read_bytes() == first


@pytest.mark.parametrize("name", ["a.tex", "a.MD"])
def test_other_line_endings_are_no_edit_but_a_last_line_is(name, tmp_path):
    path = save(OLD, tmp_path / name)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert save(NEW, path, "unedited") == path
    path.write_bytes(path.read_bytes() + b"A thought.\n")
    with pytest.warns(UserWarning, match="was kept"):
        assert save(NEW, path, "unedited") != path


def test_names_that_others_have_taken_are_passed_over(tmp_path):
    (tmp_path / "a.tex").write_bytes(b"")
    (tmp_path / "a-2.tex").mkdir()
    (tmp_path / "a-3.tex").write_bytes(b"\xff mine")
    with pytest.warns(UserWarning, match="a-4.tex"):
        assert save(NEW, tmp_path / "a.tex", "unedited").name == "a-4.tex"


def test_an_existing_file_is_replaced_only_when_asked(tmp_path):
    (path := tmp_path / "a.tex").write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        save(NEW, path)
    assert path.read_text() == "mine"
    assert save(NEW, str(path), True).read_text().startswith(r"\documentclass")


def test_a_file_that_appears_during_the_work_is_kept(tmp_path, monkeypatch):
    path = tmp_path / "a.tex"
    monkeypatch.setattr(files, "to_latex", lambda _: str(path.write_text("mine")))
    with pytest.raises(FileExistsError, match="overwrite=True"):
        save(NEW, path)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["mine"]


def test_a_failure_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("no room")

    before = (path := save(OLD, tmp_path / "a.tex")).read_bytes()
    with pytest.raises(ValueError, match="no block"):
        save(Document("T", [Paragraph([Ref("lost")])]), path, True)
    monkeypatch.setattr(os, "link", refuse)  # as on a memory stick
    assert save(OLD, tmp_path / "b.tex").read_bytes() == before
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(OSError, match="no room"):
        save(NEW, path, True)
    assert [x.read_bytes() for x in tmp_path.iterdir()] == [before, before]


@pytest.mark.skipif(os.name == "nt", reason="Windows has other links and modes")
def test_a_link_stays_a_link_and_a_private_file_private(tmp_path):
    (real := save(OLD, tmp_path / "real.md")).chmod(0o600)
    (link := tmp_path / "link.md").symlink_to(real)
    save(NEW, link, True)
    assert (
        link.is_symlink() and "# New" in real.read_text() and real.stat().st_mode & 0o777 == 0o600
    )


@pytest.mark.parametrize(
    ("name", "overwrite", "error", "message"),
    [
        ("a.pdf", False, ModelError, "must end in .tex or .md, or in .docx"),
        ("lost/a.tex", False, FileNotFoundError, "there is no folder"),
        ("folder.tex", False, FileExistsError, "exists"),
        ("folder.tex", True, IsADirectoryError, "is a folder"),
        ("a.tex", "no", ModelError, "must be True, False or"),
    ],
)
def test_a_faulty_path_is_refused_before_any_work(name, overwrite, error, message, tmp_path):
    (tmp_path / "folder.tex").mkdir()
    with pytest.raises(error, match=message):
        check_path(tmp_path / name, overwrite)
