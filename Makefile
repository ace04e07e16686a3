# Each target builds the environment that it needs, in .venv. It takes Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCH ?= hil/benches/virtual.toml
PI_CHECKS ?= hil/pi/check_*.py
FUZZ_SECONDS ?= 600
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python

# Every daemon that the tests start would otherwise compile all its libraries again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint hil accept bench fuzz aarch64 pi installer reference system-packages clean

demo: $(VENV)/demo.installed
	$(BIN)/edgemon demo

# Many tests wait on a daemon in real time, so there are more workers than cores.
test: $(VENV)/dev.installed system-packages
	$(BIN)/pytest --numprocesses 4 --dist worksteal

lint: $(VENV)/dev.installed system-packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	shellcheck .ci/* hil/*.sh hil/pi/*.sh hil/pi/*/*.sh systemd/*.sh systemd/*/*.sh

hil: $(VENV)/dev.installed system-packages
	$(BIN)/pytest hil --bench $(BENCH) --timeout 0

accept: $(VENV)/dev.installed system-packages
	$(BIN)/pytest hil/test_captures.py --accept
	git diff --stat hil/references

bench: $(VENV)/bench.installed system-packages
	.ci/system-packages gcc:build-essential
	$(BIN)/python -m hil.footprint

fuzz: $(VENV)/fuzz.installed
	$(BIN)/python -m tests.fuzz.run decoder $(FUZZ_SECONDS)
	$(BIN)/python -m tests.fuzz.run reader $(FUZZ_SECONDS)

aarch64: $(VENV)/dev.installed
	.ci/system-packages debootstrap qemu-aarch64-static:qemu-user-static
	hil/aarch64.sh $(BIN)

pi: $(VENV)/dev.installed
	.ci/system-packages qemu-system-aarch64:qemu-system-arm qemu-img:qemu-utils mmdebstrap fakeroot \
		fdtput:device-tree-compiler depmod:kmod mke2fs:e2fsprogs systemd-sysusers:systemd cpio git
	$(BIN)/pytest $(PI_CHECKS) --verbose --timeout 0

# `make test` installs a stand-in wheel, to need no network. This installs the real package.
installer: $(VENV)/dev.installed system-packages
	EDGEMON_FULL_INSTALL=1 $(BIN)/pytest tests/systemd/test_install.py --timeout 0

reference: $(VENV)/dev.installed
	$(BIN)/python -m edgemon.config.reference > docs/edgemon.toml
	$(BIN)/python -m edgemon.lab.findings_page > docs/findings.md

system-packages:
	@.ci/system-packages mosquitto mosquitto_sub:mosquitto-clients chromium openssl git \
		systemd-analyze:systemd shellcheck fc-list:fontconfig 'font=DejaVu Sans:fonts-dejavu-core' \
		'font=Liberation Sans:fonts-liberation' 'font=Open Sans:fonts-open-sans'

clean:
	rm -rf $(VENV) build

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv

$(VENV)/%.installed: pyproject.toml | $(BIN)/uv
	$(INSTALL) --editable '.[$*]'
	@touch $@
