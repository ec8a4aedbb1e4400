# Every target sets up what it needs, in .venv/ and build/.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
R_LIBRARY := $(CURDIR)/build/r-library
WITH_ENGINE := RETICULATE_PYTHON="$(BIN)/python" R_LIBS="$(R_LIBRARY)$(if $(R_LIBS),:$(R_LIBS))"
PIP_INSTALL = install --quiet --prefer-binary $(INSTALL_FLAGS)

.PHONY: demo docs test lint lint-python lint-r test-python test-r test-r-no-engine test-lowest
.PHONY: r-tools r-package r-tarball r-offline install-r benchmark

demo: .venv/engine
	"$(BIN)/python" vignettes/demo.py

docs: .venv/docs
	"$(BIN)/sphinx-build" -W --keep-going -b html docs build/site

# The installs and the checks overlap, and each prints its output in one piece when it ends.
# A make too old for that (3.81, on macOS) runs them in turn.
OVERLAPPED := $(if $(filter output-sync,$(.FEATURES)),--jobs --output-sync=target)
test:
	@$(MAKE) --no-print-directory --keep-going $(OVERLAPPED) lint test-r test-r-no-engine test-python \
		|| { echo 'FAILED. Above, a line with "***" ends the output of each failed part.'; exit 1; }

lint: lint-python lint-r

lint-python: .venv/test-without-r
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

lint-r: r-tools
	Rscript -e 'found <- lapply(c("r-wrapper", "tests", "benchmarks"), lintr::lint_dir)' \
		-e 'invisible(lapply(found, print)); quit(status = sum(lengths(found)) > 0)'

test-python: .venv/test r-package
	$(WITH_ENGINE) OMP_NUM_THREADS=1 "$(BIN)/pytest" -n auto --dist worksteal

# The Python tests with each dependency at its lower bound. Those have wheels for Python 3.10
# and 3.11, so PYTHON must be one of them. PYTEST_FLAGS can choose the tests.
LOWEST := $(CURDIR)/build/lowest
PYTEST_FLAGS ?= -n auto --dist worksteal
test-lowest: build/lowest/installed r-package
	$(WITH_ENGINE) RETICULATE_PYTHON="$(LOWEST)/bin/python" OMP_NUM_THREADS=1 \
		"$(LOWEST)/bin/pytest" $(PYTEST_FLAGS)

build/lowest/installed: pyproject.toml | r-tools
	$(PYTHON) -m venv --clear "$(LOWEST)"
	sed -nE '/^dependencies/,/^]/s/^ *"([a-z0-9_-]+)>=([0-9.]+).*/\1==\2/p' $< > "$(LOWEST)/pins.txt"
	echo 'pyarrow<22' >> "$(LOWEST)/pins.txt"  # The newest needs NumPy 2, but does not tell pip.
	"$(LOWEST)/bin/pip" $(PIP_INSTALL) --constraint "$(LOWEST)/pins.txt" --editable ".[test]"
	touch $@

# Building the tarball ran the vignette, and test-r-no-engine analyses the code.
test-r: .venv/test r-tarball r-offline
	cd build && $(WITH_ENGINE) $(OFFLINE) PYSHAPE_REQUIRE_ENGINE=true OMP_NUM_THREADS=1 \
		_R_CHECK_USE_CODETOOLS_=false R CMD check --no-manual --no-vignettes pyshape_*.tar.gz \
		|| { cat pyshape.Rcheck/tests/*.fail; exit 1; }
	! grep -E '^Status:.*(WARNING|ERROR)' build/pyshape.Rcheck/00check.log

test-r-no-engine: r-tarball r-offline
	$(OFFLINE) bash .ci/check-r-no-engine.sh "$(BIN)/python" build/pyshape_*.tar.gz

# An empty package index keeps the checks off the network.
OFFLINE := R_PROFILE_USER="$(CURDIR)/build/offline.R"
r-offline:
	mkdir -p build/index/src/contrib && touch build/index/src/contrib/PACKAGES
	echo 'options(repos = c(CRAN = "file://$(CURDIR)/build/index"))' > build/offline.R

benchmark: .venv/benchmark r-package
	$(WITH_ENGINE) "$(BIN)/python" benchmarks/performance.py

install-r:
	bash .ci/install-r.sh reticulate generics knitr rmarkdown || echo "Trying R's own installer."
	Rscript r-wrapper/tools/install.R

# The tarball carries the engine's source, so that it installs away from this clone.
# Its vignette must not run while pip is still changing the environment for the tests.
r-tarball: $(if $(filter test-r,$(MAKECMDGOALS)),.venv/test,.venv/engine) r-tools
	rm -rf build/r-source build/pyshape_*.tar.gz && mkdir -p build
	cp -R r-wrapper build/r-source
	Rscript r-wrapper/tools/bundle.R . build/r-source/inst
	cd build && $(WITH_ENGINE) R CMD build r-source

r-package: r-tools
	mkdir -p "$(R_LIBRARY)"
	R CMD INSTALL --library="$(R_LIBRARY)" r-wrapper

r-tools:
	bash .ci/install-r.sh --dev reticulate generics testthat knitr rmarkdown lintr haven tibble \
		bit64 hms zoo ggplot2 sandwich fdrtool lpSolve quadprog quantreg AER

.venv/engine: pyproject.toml
	$(PYTHON) -m venv .venv || { echo "Install Python 3.10+ with venv (Debian: python3-venv)."; exit 1; }
	"$(BIN)/pip" $(PIP_INSTALL) --editable .
	touch $@

# rpy2 compiles against R, so it waits for R. The rest of the extra installs meanwhile.
.venv/test-without-r: .venv/engine
	sed -nE '/^test = /,/^]/s/^ *"([^"]+)".*/\1/p' pyproject.toml | grep -v ^rpy2 > $@.txt
	"$(BIN)/pip" $(PIP_INSTALL) --requirement $@.txt
	touch $@

.venv/test: .venv/test-without-r
.venv/test .venv/benchmark: | r-tools
.venv/test .venv/benchmark .venv/docs: .venv/engine
	"$(BIN)/pip" $(PIP_INSTALL) --editable ".[$(@F)]"
	touch $@
