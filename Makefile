PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt -e
COMPILE := $(BIN)/python -c "from rebaseline.core.search.warmup import load_kernels; load_kernels()"

# The tests start hundreds of processes, which would each compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test lowest lint docs bench clean

demo: .venv/made-run
	$(BIN)/rebaseline demo

# The tests that need no server, on their first seeds.
quick: .venv/made-test
	$(COMPILE)
	$(BIN)/pytest -q -n 2 --dist worksteal --ignore tests/service --seeds=2

test: .venv/made-test build/openapi-client/made
	$(COMPILE)
	$(BIN)/pytest -q -n 4 --maxschedchunk 1

# Some tests again, with the oldest version that pyproject.toml allows of each dependency. The kernels must be compiled
# anew for that, so this run also has the bounds checks that numba otherwise leaves out.
lowest: build/lowest/made
	NUMBA_BOUNDSCHECK=1 build/lowest/bin/pytest -q -n 2 --dist worksteal -m lowest --seeds=8 \
		--ignore-glob 'tests/service/test_console*.py' --ignore tests/service/test_planners_day.py

build/lowest/made: pyproject.toml
	$(PYTHON) -m venv --clear build/lowest
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\([0-9.]*\)\(.*\)",/\1==\2\3/p' pyproject.toml > build/lowest/pins.txt
	build/lowest/bin/python -m pip install --quiet --disable-pip-version-check --no-compile -c build/lowest/pins.txt \
		-e . hypothesis jpype1 mpxj openpyxl pytest pytest-xdist pyyaml
	touch $@

# The generator of clients needs an older httpx than ours.
build/openapi-client/made:
	$(PYTHON) -m venv --clear build/openapi-client
	build/openapi-client/bin/python -m pip install --quiet --disable-pip-version-check --no-compile openapi-python-client==0.29.1
	touch $@

lint: .venv/made-test node_modules/made
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	npx --no-install eslint monitoring/console
	npx --no-install tsc -p jsconfig.json

# A lock file would name the registry's host, so package.json pins the versions.
node_modules/made: package.json
	npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

docs: .venv/made-test
	$(BIN)/python docs/generate.py
	$(BIN)/pytest -q tests/service/test_manual.py -k tutorial --pictures docs/tutorial/pictures

bench: .venv/made-bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@echo "Setting up .venv. The first time, this takes a minute or two."
	$(PYTHON) -m venv .venv

.venv/made-run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/made-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@

clean:
	rm -rf .venv node_modules build dist *.egg-info
