# Publishes the book. In the repository's settings, set the source of Pages to GitHub Actions.
name: Pages

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

jobs:
  build:
    # By hand, a workflow can be run on any branch.
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make book
        env:
          TORCH_INDEX: https://download.pytorch.org/whl/cpu
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      id-token: write
      pages: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  colab:
    needs: deploy
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v7
        with:
          name: github-pages
      - run: mkdir site && tar -C site -xf artifact.tar
      # Colab opens only files that are on GitHub, and these copies know where to install from.
      - name: Replace the branch colab with the notebooks that the site's buttons open
        run: |
          export GIT_INDEX_FILE="$RUNNER_TEMP/index"
          git --work-tree=site/_sources add notebooks
          commit=$(git -c user.name=github-actions -c user.email=github-actions@github.com \
              commit-tree -m "Notebooks for Colab, from $GITHUB_SHA" "$(git write-tree)")
          git push --force origin "$commit:refs/heads/colab"
