"""Run notebooks, all of the book's unless some are named, and store their outputs in place."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

BOOK = Path(__file__).parents[1]


def refresh(path: Path) -> str | None:
    """Store the outputs. If a cell fails, leave the file as it was and return the error."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, record_timing=False, coalesce_streams=True, timeout=600)
    try:
        with TemporaryDirectory() as folder:
            client.execute(cwd=folder)
    except Exception as error:
        return str(error)
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)  # the timings that other tools record
    nbformat.write(notebook, path)
    return None


def main(names: list[str]) -> int:
    everything = (p for p in BOOK.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)
    paths, failed = [Path(name) for name in names] or sorted(everything), False
    with ProcessPoolExecutor(2) as pool:
        for path, error in zip(paths, pool.map(refresh, paths)):
            print(f"{path} failed:\n{error}" if error else f"Refreshed {path}", flush=True)
            failed |= bool(error)
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
