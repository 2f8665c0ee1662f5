# Each target does its own set-up in .venv. It needs Python 3.11 or later and a C++17 compiler.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# An editable install compiles no bytecode, and with PYTHONDONTWRITEBYTECODE every worker would do it at every start.
COMPILE := $(BIN)/python -m compileall -q $(dir $(wildcard */__init__.py)) package
NATIVE := CMakeLists.txt $(wildcard kernels/*/*.[ch]pp kernels/*/*.cmake)
# A file stays on one worker, so its fixtures are made, and the stand-in driver is built, only once.
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile
# The network's models come out of Google's wheel, which is never installed, so one platform's serves for all.
MODELS := .cache/models
WHEEL := --no-deps --only-binary :all: --python-version 3.11 --platform manylinux_2_28_x86_64 mediapipe==0.10.21
LOWEST := .cache/lowest

.PHONY: demo test test-slow test-wine lowest benchmark speed lint models

demo: .venv/installed
	$(BIN)/hullcap demo

test: .venv/installed-dev models
	$(PYTEST) -m 'not slow'

test-slow: .venv/installed-dev
	$(PYTEST) -m slow

# The tests on Windows' own Python and wheels; tests/system/wine/run says what that needs.
# Some tests only: make test-wine TESTS=tests/server
test-wine: models
	tests/system/wine/run $(TESTS)

# The tests with every requirement at its lower bound, which has wheels for Python 3.11.
# Some tests only: make lowest TESTS=tests/capture
lowest: models
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[a-z][][a-z-]*>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(LOWEST)/bounds.txt
	PIP_CONSTRAINT=$(abspath $(LOWEST))/bounds.txt PIP_BUILD_CONSTRAINT=$(abspath $(LOWEST))/bounds.txt \
		$(LOWEST)/bin/python -m pip install --quiet --only-binary :all: -C build-dir=$(LOWEST)/build '.[dev]'
	$(LOWEST)/bin/pytest -m 'not slow' $(TESTS)

# Some cases only: make benchmark CASES="whirl 'fused crane'"
benchmark: .venv/installed-dev models
	HULLCAP_MODELS=$(MODELS) $(BIN)/python -P -m hullcap.lab.bench.accuracy $(CASES)

# Some takes or parts only: make speed CASES="coat network"
speed: .venv/installed-dev models
	HULLCAP_MODELS=$(MODELS) $(BIN)/python -P -m hullcap.lab.bench.speed $(CASES)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(wildcard kernels/*/*.[ch]pp kernels/*/*.cu tests/*/*.[ch]pp)
	$(BIN)/pyright
	$(BIN)/pyright --pythonplatform Windows system
	$(BIN)/pyright --pythonplatform Darwin system

models: $(MODELS)/pose_detection.tflite $(MODELS)/pose_landmark_full.tflite

# One pattern with two targets, so that the recipe runs once for both files.
%/pose_detection.tflite %/pose_landmark_full.tflite: | .venv/installed-dev
	$(BIN)/python -m pip download --quiet --dest .cache/wheel $(WHEEL)
	HULLCAP_MODELS=$(MODELS) $(BIN)/hullcap models fetch --from .cache/wheel/mediapipe-0.10.21-*.whl
	rm -r .cache/wheel

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt $(NATIVE) | $(BIN)/python
	$(INSTALL) --editable .
	$(COMPILE)
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt $(NATIVE) | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	$(COMPILE)
	touch .venv/installed $@
