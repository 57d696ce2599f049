# Each target makes .venv and builds levyx in it, if that has not been done.
PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find levyx -name '*.pyx' -o -name '*.pxd')
SOURCES := $(KERNELS) $(shell find levyx -name '*.h') setup.py

.PHONY: demo test lint docs pictures bench papers wheel clean

demo: .venv/built .venv/extra-plot
	mkdir -p output
	$(BIN)/levyx calibrate levyx/datasets/samples/quotes.csv --model vg --rate 4.5% \
		--output output/fits.json --plot output/fits.png

# The tests already use every core, and BLAS's own threads would only fight them.
test: .venv/built .venv/extra-test
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto

lint: .venv/built .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy

docs: .venv/built .venv/extra-docs
	rm -rf site docs/api/generated
	$(BIN)/sphinx-build --quiet --fail-on-warning --jobs auto --doctree-dir build/doctrees \
		--fresh-env docs site

pictures: .venv/built .venv/extra-plot
	$(BIN)/python scripts/draw_pictures.py

bench: .venv/built .venv/extra-bench .venv/financepy/installed
	$(BIN)/python benchmarks/run_all.py

papers: .venv/built .venv/extra-plot
	$(BIN)/python examples/papers/run_all.py

# `build` makes the sdist and then the wheel from it, so a file that the sdist lacks fails here.
wheel: $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check build auditwheel patchelf
	rm -rf dist wheelhouse
	$(BIN)/python -m build
	PATH="$(CURDIR)/$(BIN):$$PATH" auditwheel repair --strip --wheel-dir wheelhouse dist/*.whl

clean:
	rm -rf .venv build dist wheelhouse output site docs/api/generated *.egg-info
	find levyx -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv

# FinancePy pins its own SciPy, so it has an environment of its own.
.venv/financepy/installed: | $(BIN)/python
	$(PYTHON) -m venv .venv/financepy
	.venv/financepy/bin/pip install --quiet --disable-pip-version-check financepy==1.1.2
	touch $@

.venv/built: $(SOURCES) pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

# An extra's packages are installed by name, since `pip install .[extra]` would compile again.
.venv/extra-%: pyproject.toml | .venv/built
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement $@.txt
	touch $@
