PYTHON ?= python3
NEW_PYTHON ?= python3.12
VENV ?= .venv
BUILD ?= build/native
SANITIZED := build/sanitized
# These reach every kernel in a few minutes. `make test-sanitized SANITIZED_TESTS=tests` runs all.
SANITIZED_TESTS ?= -k 'not (any_mix or every_combination or long_chain or loose_groups)' $(addprefix tests/,stops \
	flows/test_contract.py packing pairing/test_oracles.py trees/test_oracles.py assignment/test_oracles.py assignment/test_row_search.py \
	assignment/test_plain.py::test_long_rows_agree_with_scipy assignment/test_questions.py::test_long_rows_agree_with_scipy \
	assignment/test_questions.py::test_the_best_of_a_larger_matching)
BIN := $(VENV)/bin
SITE := import sysconfig; print(sysconfig.get_path("purelib"))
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
test-sanitized: SANITIZED_PYTHON = LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:malloc_context_size=5 PYTHONDONTWRITEBYTECODE= $(SANITIZED)/venv/bin/python
test-sanitized: $(SANITIZED)/.configured
	$(BIN)/cmake --build $(SANITIZED)/native --parallel $(shell getconf _NPROCESSORS_ONLN)
	$(SANITIZED_PYTHON) -c "from _matchbound_native import blocks_run"
	EFFORT=$(or $(EFFORT),0.15) $(SANITIZED_PYTHON) -m pytest --numprocesses=2 --dist=loadgroup --capture=sys $(SANITIZED_TESTS)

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
		-Cbuild-dir=$(BUILD) -Ccmake.define.MATCHBOUND_WERROR=$(if $(CI),ON,OFF) --editable '.[dev]'
	touch $@

# This environment installs nothing: it finds the sanitized kernels first, and then borrows the other's packages.
$(SANITIZED)/.configured: $(VENV)/.tools | build
	$(PYTHON) -m venv --without-pip $(SANITIZED)/venv
	printf '%s\n' "$(abspath $(SANITIZED))/native" "$(CURDIR)" "$$($(BIN)/python -c '$(SITE)')" \
		> "$$($(SANITIZED)/venv/bin/python -c '$(SITE)')/borrowed.pth"
	PATH="$(abspath $(BIN)):$$PATH" cmake -S . -B $(SANITIZED)/native -G Ninja -DMATCHBOUND_SANITIZE=ON \
		-DMATCHBOUND_WERROR=$(if $(CI),ON,OFF) -DPython_EXECUTABLE="$(abspath $(BIN))/python" \
		-Dnanobind_DIR="$$($(BIN)/python -m nanobind --cmake_dir)"
	touch $@
