"""A copy of the book with only its set-up page and one chapter, which builds in a few seconds."""

import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import yaml

from relcore._cli import main

SET_UP, CHAPTER = "book/guide/setup", "book/papers/repair_machines"


def build(book, settings=None, **environment):
    """Copy the book to a folder and build it, knowing only the addresses that are given here."""
    assert main(["copy", "book", str(book)]) == 0
    config = yaml.safe_load((book / "_config.yml").read_text("utf-8"))
    config |= {"repository": {"url": "", "branch": "main"}, "html": {"baseurl": ""}}
    config |= settings or {}
    config["execute"]["execute_notebooks"] = "off"
    config["sphinx"]["config"]["suppress_warnings"] += ["myst", "ref"]  # links to the other pages
    (book / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
    contents = {"format": "jb-book", "root": SET_UP, "chapters": [{"file": CHAPTER}]}
    (book / "_toc.yml").write_text(yaml.safe_dump(contents), "utf-8")
    ours = {k: v for k, v in os.environ.items() if not k.startswith(("GITHUB_", "BOOK_"))}
    script = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", script, "build", "-W", "-q", book]
    subprocess.run(command, check=True, env=ours | environment)
    return book / "_build" / "html"


@contextmanager
def served(folder):
    """The address at which a folder is served, on the loopback interface."""
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
