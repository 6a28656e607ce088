# `make demo` and `make test` need only Python 3.11 or later. They build .venv from the lock files.
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python scripts/install.py $(BIN)/python
# Python writes a module's bytecode when it first imports it. Where it is told not to, every command would compile it.
COMPILE_ALL := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests?/'
# Many tests start a process, and each would compile the source again where Python is told to write no bytecode.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --numprocesses 3 --dist loadfile
LOCK := uv pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header --no-annotate
export PATH := $(CURDIR)/$(BIN):$(PATH)

IMAGE := caretier:0.1.0
# STAND_INS=1 is for a machine that can pull no image.
ifdef STAND_INS
BUILD_FLAGS := --network host --build-arg BASE=caretier-stand-in/python:trixie
export NATS_IMAGE := caretier-stand-in/nats:trixie
endif

.PHONY: demo studio up test about-containers acceptance image containers lint bench generate lock

demo: .venv/run.installed
	@$(BIN)/caretier demo

studio: .venv/run.installed
	@exec $(BIN)/caretier studio $(or $(DIR),caretier-studio)

up: .venv/run.installed
	@scripts/get-nats-server $(BIN)
	@exec $(BIN)/caretier up

# Without nats-server the tests that need it are skipped, except in CI.
test: .venv/dev.installed
	-@scripts/get-nats-server $(BIN)
	$(PYTEST) -m 'not acceptance and not containers'
	@$(MAKE) --no-print-directory about-containers

about-containers:
	@if docker info >/dev/null 2>&1; then echo 'The container tests are not among these: `make containers` runs them.'; \
	else echo 'The container tests are skipped: they need Docker, which is not installed or not running.'; fi

acceptance: .venv/dev.installed
	-@scripts/get-nats-server $(BIN)
	$(PYTEST) -m 'acceptance and not containers'

image:
	$(if $(STAND_INS),scripts/build-stand-in-images)
	docker build $(BUILD_FLAGS) --tag $(IMAGE) .

# One at a time, since most share one deployment. docs/operate/install.md lists the programs that they need.
containers: .venv/dev.installed image
	$(BIN)/python -m pytest tests/deploy -m containers

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	scripts/check-proto

# One benchmark: make bench ONLY=scoring
bench: .venv/dev.installed .venv/bench.installed
	-@scripts/get-nats-server $(BIN)
	$(BIN)/python -m benchmarks $(ONLY)

generate: .venv/dev.installed
	$(BIN)/buf breaking proto --against proto/api.binpb
	$(BIN)/buf build proto --exclude-source-info --output proto/api.binpb
	scripts/generate src

# Needs uv, which any install puts in .venv.
lock:
	$(LOCK) --group installer -o requirements/uv.lock
	$(LOCK) pyproject.toml --extra rasters --group build --group dev -o requirements/dev.lock
	$(LOCK) pyproject.toml --extra rasters --group build --constraint requirements/dev.lock -o requirements/run.lock
	$(LOCK) pyproject.toml --extra rasters --group build --group bench --constraint requirements/dev.lock -o requirements/bench.lock

.venv/created:
	@test -n "$(PYTHON)" || { echo "caretier needs Python 3.11 or later. Install it, or set PYTHON to its path." >&2; exit 1; }
	@$(PYTHON) -m venv .venv || { echo "Python could not make an environment. On Debian or Ubuntu, install python3-venv." >&2; exit 1; }
	@touch $@

.venv/%.installed: requirements/%.lock pyproject.toml | .venv/created
	@echo "Installing $< into .venv. This is done once." >&2
	@$(INSTALL) --require-hashes -r $<
	@$(INSTALL) --no-deps --no-build-isolation --editable .
	@test -z "$$PYTHONDONTWRITEBYTECODE" || $(COMPILE_ALL) src services .venv/lib/*/site-packages || true
	@touch $@
