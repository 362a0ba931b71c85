# To publish, set the repository's Settings > Pages > Source to "GitHub Actions".
name: book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    permissions:
      contents: read
      pages: read
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - name: Ask where the site will be, if Pages is switched on
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          if address=$(gh api "repos/$GITHUB_REPOSITORY/pages" --jq .html_url); then
            echo "BOOK_ADDRESS=$address" >> "$GITHUB_ENV"
          fi
      - run: bash .ci/run # installs pdflatex and Pandoc, so the example manuscript is made in every format
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: check
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # Colab and Binder open only what is in a repository, and the forks are made by the build. So the
  # site's downloads replace all that is on the branch gh-notebooks. See book/_ext/addresses.py.
  notebooks:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: check
    runs-on: ubuntu-latest
    concurrency: notebooks
    permissions:
      actions: read
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - run: gh run download "$GITHUB_RUN_ID" --repo "$GITHUB_REPOSITORY" --name github-pages
      - run: gh auth setup-git
      - name: Push the downloads
        run: |
          tar -xf artifact.tar
          cd downloads
          git init --quiet --initial-branch gh-notebooks
          git add -- *.ipynb *.whl requirements.txt runtime.txt
          git -c user.name="github-actions[bot]" -c user.email="github-actions[bot]@users.noreply.github.com" \
            commit --quiet --message "The notebooks of $GITHUB_SHA"
          git push --force "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" gh-notebooks
