# Each target installs what it needs, into .venv. Only Python 3.11 or later and make are assumed.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := UV_NATIVE_TLS=1 $(BIN)/uv pip install --quiet --compile-bytecode

.PHONY: study test lint benchmark test-cluster reference lock

study: .venv/installed
	$(BIN)/reliplan run config/studies --published config/published

test: .venv/installed
	$(BIN)/pytest --numprocesses auto --dist loadgroup

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmark: .venv/installed .venv-peers/installed
	$(BIN)/python -m benchmarks $(ONLY)

test-cluster: .venv-slurm/installed
	tests/cluster/on-slurm .venv-slurm/bin

# Writes docs/study-keys.md and workflow/schemas from the code that reads study files.
reference: .venv/installed
	$(BIN)/python -m reliplan.studies.reference .

lock: $(BIN)/uv
	UV_NATIVE_TLS=1 $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev \
		--no-header --no-annotate pyproject.toml --output-file requirements.lock

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"reliplan needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

.venv/installed: requirements.lock pyproject.toml | $(BIN)/uv
	$(INSTALL) --python $(BIN)/python --requirement requirements.lock --editable .
	$(BIN)/python -m compileall -q src
	touch $@

.venv-peers/installed: benchmarks/peers/requirements.lock | $(BIN)/uv
	$(PYTHON) -m venv .venv-peers
	$(INSTALL) --python .venv-peers/bin/python --requirement $<
	touch $@

# The Slurm plugin slows every start of Snakemake, so it gets an environment of its own.
.venv-slurm/installed: requirements.lock pyproject.toml | $(BIN)/uv
	$(PYTHON) -m venv .venv-slurm
	$(INSTALL) --python .venv-slurm/bin/python --constraint requirements.lock --editable '.[slurm]'
	touch $@
