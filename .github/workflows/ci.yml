name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      ARCLP_DATA_DIR: "" # the public instances are not here, so their tests are skipped
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # asv looks at the history
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/run

  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Build the wheel, with its kernels
        run: |
          python -m pip install build
          python -m build --wheel
      - name: Use it outside the checkout, and fail if a kernel has to compile
        env:
          NUMBA_CACHE_DIR: ${{ runner.temp }}/cache
        run: |
          python -m venv "$RUNNER_TEMP/env"
          scripts=$RUNNER_TEMP/env/bin
          [ "$RUNNER_OS" != Windows ] || scripts=$RUNNER_TEMP/env/Scripts
          "$scripts/python" -m pip install dist/*.whl
          cd "$RUNNER_TEMP"
          "$scripts/python" -I "$GITHUB_WORKSPACE/.ci/use_install.py"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
          if-no-files-found: error
