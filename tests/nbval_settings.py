"""A pytest plugin that finds nbval's settings from any working directory."""

from pathlib import Path


def pytest_configure(config):
    config.option.nbval_sanitize_with = str(Path(__file__).parent / "book" / "nbval.cfg")
