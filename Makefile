PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(shell find native -name '*.cpp' -o -name '*.hpp')

.PHONY: demo test lint format build clean

demo: build
	$(BIN)/python examples/gifts.py

test: build
	$(BIN)/python -m pytest --numprocesses=2

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(NATIVE)

format: .venv/.tools
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format --quiet .
	$(BIN)/clang-format -i $(NATIVE)

build: .venv/.built

clean:
	rm -rf .venv build

# The build tools live in the environment, so that a rebuild compiles only what has changed.
.venv/.tools: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check scikit-build-core nanobind cmake ninja
	touch $@

.venv/.built: .venv/.tools CMakeLists.txt $(NATIVE)
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pip install --quiet --disable-pip-version-check --no-build-isolation \
		-Cbuild-dir=build/native -Ccmake.define.MATCHBOUND_WERROR=$(if $(CI),ON,OFF) --editable '.[dev]'
	touch $@
