# Builds the source archive and the wheels, and tests them. They are kept with the run, and published nowhere.
name: Wheels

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

defaults:
  run:
    shell: bash

jobs:
  sdist:
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: pipx run build --sdist
      - uses: actions/upload-artifact@v6
        with:
          name: sdist
          path: dist/*.tar.gz

  wheels:
    needs: sdist
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: actions/download-artifact@v7
        with:
          name: sdist
          path: dist

      - name: Build the wheels from the archive, and run the demo on each Python
        run: |
          python -m pip install cibuildwheel==4.4.0
          python -m cibuildwheel --output-dir wheelhouse dist/*.tar.gz
      - uses: actions/upload-artifact@v6
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl

      - name: Install the stable-ABI wheel
        run: |
          python -m venv .venv
          bin=.venv/bin
          [ -d $bin ] || bin=.venv/Scripts
          echo "BIN=$bin" >> "$GITHUB_ENV"
          wheels=(wheelhouse/*-abi3-*.whl)
          $bin/python -m pip install --only-binary :all: --constraint constraints.txt "${wheels[0]}[test]"
      - name: Fetch the person network
        if: matrix.os != 'macos-15-intel'  # It has no LiteRT.
        run: HULLCAP_MODELS=.cache/models "$BIN/hullcap" models fetch
      # With CI=true, a test would fail for want of the benchmark's material or a system tool. Here it skips.
      - name: Test
        run: CI=false "$BIN/pytest" --numprocesses 2 --dist loadfile -m "not slow"
