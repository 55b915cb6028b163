# Each target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CORE := $(wildcard $(foreach folder,_core _core/*,$(addprefix src/uetp/$(folder)/*.,pyx pxd c h)))
PYTEST := OMP_WAIT_POLICY=passive $(BIN)/python -m pytest --numprocesses 2 --dist worksteal
SANITIZED := build/sanitized
SANITIZERS := -fsanitize=address,undefined
COMPILERS ?= build/compilers
OLDEST ?= build/oldest
CROSS ?= build/cross
WHEEL ?= build/wheel
WEB := tools/web/node_modules
# The workbench's browser tests need axe-core. Without npm they skip.
AXE := $(if $(shell command -v npm),$(WEB)/.installed)

.PHONY: example workbench test test-slow test-all test-wheel test-compilers test-oldest test-windows test-arm
.PHONY: resolve lint sanitize bench dist clean

example: $(VENV)/.built
	$(BIN)/python -m uetp solve examples/college.in

workbench: $(VENV)/.workbench
	$(BIN)/python -m uetp serve examples/office/project.toml $(ARGS)

test: $(VENV)/.tools
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/.tools $(AXE)
	$(PYTEST) -m slow $(ARGS)

test-all: $(VENV)/.tools $(AXE)
	$(PYTEST) $(ARGS)

# The workbench as a user gets it: from a wheel that is built from the sdist, and started outside the checkout.
test-wheel: $(VENV)/.tools $(AXE)
	rm -rf $(WHEEL)
	$(BIN)/python -m build --quiet --outdir $(WHEEL)
	$(BIN)/python -m pip install --quiet --no-deps --target $(WHEEL)/lib $(WHEEL)/*.whl
	test -f $(WHEEL)/lib/uetp/workbench/example/project.toml
	PYTHONPATH=$(abspath $(WHEEL)/lib) $(PYTEST) tests/workbench -k "keyboard or whole_way" $(ARGS)

# Separate builds with GCC 10, GCC 11.2 and clang, each tested at every width of vector.
test-compilers: $(VENV)/.tools
	tests/core/compilers.sh $(BIN)/python $(COMPILERS)

# A separate venv and build, in which every floor in pyproject.toml is a pin. import-linter needs a newer rich.
# CBC keeps its version too: cbcbox 2.902 aborts on some of the tests' models.
test-oldest:
	rm -rf $(OLDEST)/tree && mkdir -p $(OLDEST)/tree
	cp -r LICENSE README.md pyproject.toml setup.py examples src $(OLDEST)/tree
	grep -oE '"[A-Za-z0-9-]+>=[^"]+"' pyproject.toml | grep -vE 'import-linter|cbcbox|"mip' | tr -d '"' | sed 's/>=/==/' > $(OLDEST)/pins.txt
	$(PYTHON) -m venv $(OLDEST)/venv
	$(OLDEST)/venv/bin/python -m pip install --quiet --requirement $(OLDEST)/pins.txt
	$(OLDEST)/venv/bin/python -m pip install --quiet --no-build-isolation --constraint $(OLDEST)/pins.txt '$(OLDEST)/tree[test]'
	$(subst $(BIN)/,$(OLDEST)/venv/bin/,$(PYTEST)) $(ARGS)

# Cross builds, run by Wine and by QEMU. They are slow, and need root on Debian for the packages.
test-windows test-arm: test-%:
	tools/cross-test $* $(CROSS) $(ARGS)

resolve:
	tools/resolve $(CROSS)

lint: $(VENV)/.tools $(WEB)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter-out %.c %.h,$(CORE))
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(WEB)/.bin/tsc --project tools/web
	$(WEB)/.bin/biome check --error-on-warnings

# A separate build, with index checks, ASan and UBSan. Python itself leaks by design, so leaks are not reported.
sanitize: $(VENV)/.tools
	rm -rf $(SANITIZED) && mkdir -p $(SANITIZED)/tree
	cp -r LICENSE README.md pyproject.toml setup.py examples src $(SANITIZED)/tree
	UETP_BOUNDS_CHECKS=1 CFLAGS="$(SANITIZERS) -fno-sanitize-recover=all -fno-wrapv" LDFLAGS="$(SANITIZERS)" \
		$(BIN)/python -m pip install --quiet --no-deps --target $(SANITIZED)/lib $(SANITIZED)/tree
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0 PYTHONPATH=$(abspath $(SANITIZED)/lib) \
		$(PYTEST) -o faulthandler_timeout=0 $(ARGS)

bench: $(VENV)/.built
	$(BIN)/python bench/instances.py $(ARGS)

dist: $(VENV)/.tools
	$(BIN)/python -m build

clean:
	rm -rf $(VENV) $(WEB) build dist src/*.egg-info src/uetp/_core/*.so src/uetp/_core/*/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml setup.py $(CORE) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.tools: pyproject.toml setup.py $(CORE) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]' build
	touch $@ $(VENV)/.built $(VENV)/.workbench

$(VENV)/.workbench: pyproject.toml setup.py $(CORE) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[workbench]'
	touch $@ $(VENV)/.built

$(WEB)/.installed: tools/web/package-lock.json
	npm ci --prefix tools/web --silent --ignore-scripts
	touch $@
