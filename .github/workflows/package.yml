# The package's tests and doctests. book.yml runs the notebooks, whose stored outputs are Linux's.
name: package

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  CI: ""  # so a test that lacks a browser or a font is skipped; book.yml runs them all
  OMP_NUM_THREADS: 1
  OPENBLAS_NUM_THREADS: 1
  PYTEST_ADDOPTS: -n auto --dist loadscope --ignore tests/book

jobs:
  locked:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: requirements.lock
      - run: python -m pip install -c requirements.lock --editable ".[dev]"
      - run: python -m pytest tests relcore

  lowest:
    name: lowest versions
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: sudo apt-get update -qq && sudo apt-get install -y -qq pandoc
      - run: python -m pip install uv
      - run: uv pip install --system --resolution lowest-direct --editable ".[dev]"
      - run: python -m pytest tests relcore
      - run: jupyter-book build . --warningiserror --keep-going
