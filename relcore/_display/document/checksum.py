"""A checksum inside a file, by which `save` knows that nobody has edited it."""

import hashlib
import re

NOTE = "Written by relcore, which tells by this checksum whether the file was edited: "
COMMENTS = {".tex": "% {}\n", ".md": "\n<!-- {} -->\n"}


def sealed(content: bytes, suffix: str) -> bytes:
    """The content, and after it the checksum as a comment of its format."""
    note = NOTE + hashlib.sha256(content).hexdigest()[:16]
    if suffix in COMMENTS:
        return content + COMMENTS[suffix].format(note).encode()
    # A .docx is a zip file, which ends with the length of its comment and then the comment.
    return content[:-2] + len(note).to_bytes(2, "little") + note.encode()


def is_unedited(data: bytes, suffix: str) -> bool:
    """Whether `sealed` gave these bytes. Git may since have changed the ends of their lines."""
    if suffix in COMMENTS:
        data = re.sub(rb"\r\n?", b"\n", data)
        content = data[: -len(sealed(b"", suffix))]
    else:
        content = data[: -len(sealed(b"", suffix))] + b"\0\0"
    return sealed(content, suffix) == data
