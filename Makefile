PYTHON ?= python3
BIN := .venv/bin
PYTEST := pytest -n auto --dist worksteal
OLD_PYTEST := bin/$(PYTEST) --disable-warnings # old libraries warn about each other
LOWEST_PYTHON = $(shell sed -n 's/^requires-python = ">=\(.*\)"/\1/p' pyproject.toml)

# Tests that need only what the plugin bundles and no HiGHS, and those that run in QGIS's own Python.
CORE_TESTS := tests/solver/test_exactness.py tests/solver/rotated/medians
STUDY_TESTS := tests/bundled
QGIS_TESTS := tests/qgis_plugin

# The QGIS that test-qgis-conda installs from conda-forge.
QGIS_VERSION ?= 3.44
MICROMAMBA ?= micromamba
CONDA_QGIS = .qgis/$(QGIS_VERSION)

# The oldest libraries that QGIS comes with. On macOS those are SciPy 1.5.1 and matplotlib 3.3.0,
# which have no wheels for Python 3.9. Ubuntu 22.04 has SciPy 1.8, but flows must work from 1.7.
macos := "numpy>=1.20.1" "scipy>=1.5.4" "matplotlib>=3.3.3"
ubuntu := "numpy>=1.21.5" "scipy>=1.7.0" "matplotlib>=3.5.1"

.PHONY: demo test test-slow test-all test-bundled test-lowest test-qgis-conda lint plugin bench
.PRECIOUS: .venv/has-%

# The tests already use every core, so threads inside NumPy would only get in each other's way.
test test-slow test-all test-bundled test-lowest: export OPENBLAS_NUM_THREADS = 1

demo: .venv/has-app
	mkdir -p demo
	$(BIN)/rotloc-geo solve sample_data/town.gpkg -w trips --block 100 -o demo/plan.gpkg \
		--barriers sample_data/town.gpkg:water --keep-streets sample_data/town.gpkg:bridge \
		--plot demo/plan.png --report demo/plan.html --overwrite

test: .venv/has-test
	$(BIN)/$(PYTEST) -m "not slow"

test-slow: .venv/has-test
	$(BIN)/$(PYTEST) -m slow

test-all: .venv/has-test
	$(BIN)/$(PYTEST)

test-bundled: .oldest/macos/ready .oldest/ubuntu/ready
	.oldest/macos/$(OLD_PYTEST) $(CORE_TESTS) $(STUDY_TESTS)
	.oldest/ubuntu/$(OLD_PYTEST) $(STUDY_TESTS)

test-lowest: .oldest/lowest/ready
	.oldest/lowest/$(OLD_PYTEST) $(addprefix --ignore=,$(QGIS_TESTS))

test-qgis-conda: .venv/has-test $(CONDA_QGIS)/ready
	ROTLOC_REQUIRE_GIS=1 QGIS_PYTHON="$(CURDIR)/$(CONDA_QGIS)/bin/python" \
		$(BIN)/pytest -n auto $(QGIS_TESTS)

lint: .venv/has-lint node_modules/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	node_modules/.bin/eslint --max-warnings 0 --no-error-on-unmatched-pattern "rotloc_geo/**/*.js"

plugin: .venv/has-app
	$(BIN)/python scripts/build_plugin.py

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-app: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

# A lock file would record the registry that was used, so package.json pins the versions instead.
node_modules/ready: package.json
	npm install --no-package-lock --ignore-scripts --no-audit --no-fund --loglevel error
	touch $@

.qgis/%/ready:
	@command -v $(MICROMAMBA) >/dev/null || { echo "Install micromamba, or set MICROMAMBA to its path."; exit 1; }
	rm -rf $(@D)
	$(MICROMAMBA) create --yes --quiet --prefix "$(CURDIR)/$(@D)" --override-channels \
		--channel conda-forge qgis=$* scipy matplotlib-base
	touch $@

# shapely and pyproj stand in for QGIS.
.oldest/%/ready: Makefile .ci/oldest .ci/python | .venv/has-oldest
	.ci/oldest $(@D) 3.9 $($*) -- --only-binary :all: hypothesis pyproj pytest pytest-xdist shapely \
		XStatic-Leaflet
	touch $@

.oldest/lowest/ready: pyproject.toml .ci/oldest .ci/python | .venv/has-oldest
	.ci/oldest $(@D) $(LOWEST_PYTHON) -r pyproject.toml -- --editable ".[test]"
	touch $@
