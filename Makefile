PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable
GNURADIO_PYTHON ?= /usr/bin/python3
GR_BIN := build/gnuradio/bin

# Compiling every installed module takes a minute, and compiling none costs seconds at each start
# where Python may not write bytecode. So installing compiles just those that a run loads.
BYTECODE := PYTHONDONTWRITEBYTECODE= $(BIN)/python -c 'import numba; numba.njit(lambda: 0)(); \
	import dirtypaper.flowgraphs, dirtypaper.cli.app, dirtypaper.lab.simulation.running'

# The tests start Python over a hundred times, so it may keep its bytecode. Each of the two processes
# takes half of the list, so that they seldom compile the same kernel.
PYTEST = PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n 2 --dist worksteal

.PHONY: demo edit test test-editor test-gnuradio test-oldest chromium lint bench docs site

# While the demo builds its code, another core compiles the trellis kernels that it needs next.
WARM_UP := $(BIN)/python -c 'import numpy as np; from dirtypaper import codes; \
	trellis, rows = codes.Trellis.ungerboeck(["1033", "0342"]), np.random.rand(30_000, 4); \
	[algorithm(trellis, rows.astype("f")) for algorithm in (codes.viterbi, codes.bcjr)]'

demo: .venv/installed
	@$(WARM_UP) & $(BIN)/python examples/demo.py && wait

edit: .venv/installed-editor
	$(BIN)/dirtypaper edit

test: .venv/installed-test
	$(PYTEST)

test-editor: .venv/installed-editor-dev chromium
	.ci/editor
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q editor/tests

chromium:
	@for name in "$$CHROMIUM" chromium chromium-browser google-chrome; do \
		command -v "$$name" > /dev/null && exit; done; \
	[ "$$(id -u)" = 0 ] || { echo "Install Chromium, or name it in CHROMIUM." >&2; exit 1; }; \
	apt-get update --quiet=2 && DEBIAN_FRONTEND=noninteractive \
		apt-get install --quiet=2 --no-install-recommends chromium > /dev/null

# Our tests and the editor's again, on the lowest allowed version of each dependency. That needs
# Python 3.11, for which those versions have wheels. ONLY=tests/lab picks some of the tests.
# Old libraries use what their newer dependencies have deprecated, so those warnings are let pass.
test-oldest: BIN := .venv-oldest/bin
test-oldest: .venv-oldest/installed chromium
	for tests in $(or $(ONLY),tests editor/tests); do \
		$(PYTEST) -W ignore::DeprecationWarning $$tests || exit; done

# With GNURADIO_REQUIRED set, the tests that need GNU Radio fail without it, and do not skip.
test-gnuradio: build/gnuradio/installed
	GNURADIO_REQUIRED=1 $(GR_BIN)/pytest -q tests/lab/test_gnuradio.py

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	.ci/layers

# make bench ONLY="viterbi ldpc" picks benchmarks by name; AVX2=1 adds the figures for AVX2.
bench: .venv/installed
	$(BIN)/python benchmarks/run.py $(if $(AVX2),--avx2) $(ONLY)

docs: .venv/installed
	$(BIN)/dirtypaper list --markdown > docs/blocks.md
	$(BIN)/python docs/notebook.py > docs/tutorial.ipynb
	$(MAKE) site

# A broken link, or any other warning, fails the build.
site: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/site

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	$(BYTECODE)
	touch $@

# While pip works, another core compiles our own modules.
.venv/installed-test: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m compileall -q runtime codes blocks flowgraphs lab cli & \
		$(INSTALL) '.[test]' && wait
	touch $@ .venv/installed

.venv/installed-lint: pyproject.toml | .venv/installed-test
	$(INSTALL) '.[lint]'
	touch $@

.venv/installed-docs: pyproject.toml | .venv/installed
	$(INSTALL) '.[docs]'
	touch $@

# Installing the editor bundles its page, so it is done again whenever the page changes.
EDITOR_SOURCES := editor/pyproject.toml editor/package-lock.json editor/bundle.mjs \
	$(shell find editor/page -type f)

.venv/installed-editor: $(EDITOR_SOURCES) | .venv/installed
	$(INSTALL) ./editor
	touch $@

.venv/installed-editor-dev: $(EDITOR_SOURCES) | .venv/installed-lint
	$(INSTALL) './editor[dev]'
	touch $@ .venv/installed-editor

.venv-oldest/installed: pyproject.toml $(EDITOR_SOURCES)
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) .ci/floors > .venv-oldest/floors.txt
	.venv-oldest/bin/pip install --quiet --no-compile --constraint .venv-oldest/floors.txt \
		--editable '.[test]' --editable './editor[dev]'
	touch $@

# GNU Radio belongs to the system's Python, and loads only under the NumPy that it was built with.
build/gnuradio/installed: pyproject.toml
	$(GNURADIO_PYTHON) -c 'import ensurepip, gnuradio.gr' || \
		$(if $(filter 0,$(shell id -u)),,sudo) \
		sh -c 'apt-get update && apt-get install --yes gnuradio python3-venv'
	$(GNURADIO_PYTHON) -m venv --system-site-packages build/gnuradio
	$(GR_BIN)/pip install --quiet --no-compile --editable '.[live]' pytest hypothesis \
		"$$($(GNURADIO_PYTHON) -c 'import numpy; print(f"numpy=={numpy.__version__[0]}.*")')"
	touch $@
