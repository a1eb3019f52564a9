# Every target sets up what it needs in .venv, with the versions in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin
PARALLEL := -n auto --maxprocesses 4 --dist worksteal

.PHONY: serve test test-lowest lint test-system bench generate pin

serve: .venv/.base
	$(BIN)/reactive-means serve $(ARGS)

# Without the tests that are marked slow.
test: .venv/.test
	$(BIN)/pytest $(PARALLEL) $(ARGS)

# The quick tests, with every dependency at its lower bound in pyproject.toml.
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) scripts/lowest.py > build/lowest/pins.txt
	build/lowest/bin/pip install --quiet --disable-pip-version-check -c build/lowest/pins.txt -e '.[test]'
	build/lowest/bin/pytest $(PARALLEL) $(ARGS)

lint: .venv/.test .venv/.ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# All that `test` leaves out. tests/system also needs the programs that .ci/run installs.
# Its files are not split over processes, so that only one language model runs at a time.
test-system: .venv/.test .venv/.ci
	$(BIN)/pytest $(PARALLEL) --dist loadfile tests/system -m '' $(ARGS)
	$(BIN)/pytest $(PARALLEL) -m slow $(ARGS)

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

# Rewrites docs/openapi.json, docs/public-names.txt and the generated tables.
generate: .venv/.test
	$(BIN)/python -m scripts.generate

# Moves every pin to its newest release. Run it with Python 3.11. Axelrod 4.14 would pull in torch.
# The last releases of numpy, scipy and contourpy for 3.11 have no wheels from Python 3.15 on, so
# those three are not pinned there.
pin:
	$(PYTHON) -m venv --clear build/pin
	build/pin/bin/pip install --quiet '.[test,ci,bench]' 'axelrod==4.13.1'
	build/pin/bin/pip freeze --exclude reactive-means --exclude torch \
		| sed -E 's/^(contourpy|numpy|scipy)==.*/& ; python_version < "3.15"/' > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[$*]'
	@touch $@
