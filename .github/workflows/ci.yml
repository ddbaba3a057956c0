name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    # The reference data cannot be redistributed, so a hosted runner does not have it. A pass here
    # says nothing about the tests that read it; see CONTRIBUTING.md.
    name: All checks that need no reference data
    runs-on: ubuntu-latest
    # Debian 12, because the Windows tests hold some wheels back to suit its Wine 8.
    container: python:3.11-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          persist-credentials: false
      - name: Let git read a checkout that belongs to the runner's user
        run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          git config --global --add safe.directory "$GITHUB_WORKSPACE/.git"
      - run: .ci/run --without-reference
