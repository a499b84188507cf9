PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet

.PHONY: demo setup data test lint messages accuracy bench pins

demo: setup  ## Options go in ARGS: make demo ARGS="--port 8080 --import DIR"
	@exec $(BIN)/holtera demo $(ARGS)

setup: .venv/installed

data: .venv/installed-dev  ## Fetch the recordings that tests read. Only some: ARGS="mitdb ludb"
	PYTHONPATH=analysis $(BIN)/python -m training.physionet $(ARGS)

# The tests start hundreds of processes, which must not each compile the source again. Batch workers
# yield the CPU, and would starve beside other tests unless all were as low.
test: .venv/installed-dev  ## In parallel. One at a time: ARGS="-n 0"
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 \
		nice -n 19 $(BIN)/python -m pytest -n auto $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

messages: .venv/installed-dev  ## Bring the catalogues in line with the source, for translating
	$(BIN)/python -m tests.languages.catalogues

accuracy: .venv/installed-dev  ## Rebuild docs/accuracy.md. Training the folds needs the training extra
	PYTHONPATH=analysis $(BIN)/python -m training.scorecard

bench: .venv/installed-dev
	$(PIP) -c requirements.txt -e ".[benchmark]"
	$(BIN)/python benchmarks/day_record.py
	$(BIN)/python benchmarks/week_upload.py
	$(BIN)/python benchmarks/review.py
	$(BIN)/python benchmarks/live_alerts.py
	.ci/servers $(BIN)/python benchmarks/live_load.py 100 $(if $(PEER),--peer $(PEER))
	.ci/servers $(BIN)/python benchmarks/live_load.py
	$(BIN)/python benchmarks/worklist.py
	.ci/servers $(BIN)/python benchmarks/worklist.py

pins:  ## Needs uv
	uv pip compile $(PIN_OPTIONS) -o requirements.txt
	uv pip compile $(PIN_OPTIONS) --extra test --extra lint -c requirements.txt -o requirements-dev.txt
PIN_OPTIONS := pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Holtera needs Python 3.11 or later. Name one: make PYTHON=python3.12 …")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/pip
	@echo "Installing Holtera into .venv. The first time, this takes a minute or two."
	$(PIP) -r requirements.txt -e .
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(PIP) -r requirements-dev.txt
	@touch $@
