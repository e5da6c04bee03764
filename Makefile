PYTHON ?= python3
BIN := .venv/bin
LAYERS := network bounds models bnb

.PHONY: demo test examples lint wheel clean

demo: .venv/demo build/kernels
	$(BIN)/python experiments/demo.py

test: .venv/test build/kernels
	$(BIN)/pytest -n 2 --dist loadfile --ignore tests/manual $(ARGS)

# The examples in the README and the docs, and each experiment's quick mode.
examples: .venv/test .venv/demo .venv/benchmark build/kernels
	$(BIN)/pytest -n 2 tests/manual $(ARGS)

# mypy and import-linter need the folders laid out as they install.
lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/tree && mkdir -p build/tree
	cp -R interface build/tree/edgeloc && cp -R $(LAYERS) build/tree/edgeloc
	MYPYPATH=build/tree $(BIN)/mypy -p edgeloc
	PYTHONPATH=build/tree $(BIN)/lint-imports --no-cache

wheel: | $(BIN)/python
	rm -rf dist build/lib
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo .venv/test .venv/lint .venv/benchmark: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$(@F)]"
	touch $@

# Numba does not see that a cached kernel calls one that changed in another file.
build/kernels: $(wildcard $(LAYERS:%=%/*.py))
	find $(LAYERS) interface -name '*.nb[ic]' -delete
	mkdir -p build && touch $@
