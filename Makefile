PYTHON ?= python3
NEW_PYTHON ?= python3.12
VENV ?= .venv
BUILD ?= build/native
BIN := $(VENV)/bin
NATIVE := $(shell find native -name '*.cpp' -o -name '*.hpp')

.PHONY: demo test test-pulp4 test-sanitized lint format build clean

demo: build
	$(BIN)/python examples/gifts.py
	$(BIN)/matchbound solve examples/spreadsheet/projects.yaml
	$(BIN)/matchbound run configs/demo.yaml
	$(BIN)/matchbound report results/demo.jsonl --out results/demo.html > /dev/null

test: build
	EFFORT=$(EFFORT) PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --numprocesses=2 --dist=loadgroup

# PuLP 4 needs Python 3.12 or later, so it gets an environment of its own.
test-pulp4:
	$(MAKE) build PYTHON=$(NEW_PYTHON) VENV=build/pulp4/venv BUILD=build/pulp4/native
	build/pulp4/venv/bin/python -c "import pulp; pulp.LpSolveStats"
	build/pulp4/venv/bin/python -m pytest tests/test_compare.py -k cbc

# Python itself is not built with the sanitizers, so their runtime is loaded first, and its leaks are not reported.
test-sanitized:
	$(MAKE) build VENV=build/sanitized/venv BUILD=build/sanitized/native SANITIZE=ON
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 build/sanitized/venv/bin/python -m pytest --numprocesses=2 --capture=sys \
		--ignore=tests/batch --ignore=tests/test_compare.py --ignore=tests/test_project.py

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(NATIVE)

format: $(VENV)/.tools
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format --quiet .
	$(BIN)/clang-format -i $(NATIVE)

build: $(VENV)/.built

clean:
	rm -rf $(VENV) build

# The build tools live in the environment, so that a rebuild compiles only what has changed.
$(VENV)/.tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check scikit-build-core nanobind cmake ninja
	touch $@

$(VENV)/.built: $(VENV)/.tools CMakeLists.txt $(NATIVE)
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pip install --quiet --disable-pip-version-check --no-build-isolation \
		-Cbuild-dir=$(BUILD) -Ccmake.define.MATCHBOUND_WERROR=$(if $(CI),ON,OFF) \
		-Ccmake.define.MATCHBOUND_SANITIZE=$(or $(SANITIZE),OFF) --editable '.[dev]'
	touch $@
