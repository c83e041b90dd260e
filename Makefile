# `make demo` and `make test` install what a new machine lacks, given cargo and Python 3.11 or later.

PREFIX ?= $(HOME)/.local
SHARE = $(DESTDIR)$(PREFIX)/share
TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
PYTHON := .venv/bin/python
PYTHON_TESTS := $(wildcard tests/python checker mutants)
REQUIREMENTS := $(wildcard tests/python/requirements.txt mutants/requirements.txt) .ci/requirements.txt
# Every Python file but the tests.
PYTHON_SOURCE = $(shell git ls-files '*.py' '*.pyi' ':!tests/' ':!*/test_*.py' ':!*/conftest.py')
SHELL_SCRIPTS = $(shell git grep -l -E '^.!/(usr/)?bin/(env )?(ba)?sh$$' -- .ci '*.sh')

.PHONY: build demo test test-licensed formal campaign fuzz mutants format lint portable wheel install install-check tools

build: tools
	cargo build --release --locked

# Excludes a box of Katsura's magnetism problem, and has the separate checker confirm that.
demo: build
	$(TARGET)/release/exbox exclude cases/corpus/katsura4.bch \
		--box 'u1=[-1,0.2] u2=[-1,0.18] u3=[-1,-0.02] u4=[-1,-0.12]' -o $(TARGET)/demo.cert.json
	$(TARGET)/release/exbox-verify $(TARGET)/demo.cert.json

test: tools .venv/installed
	cargo build --workspace --locked --lib --bins --tests
	cargo test --workspace --locked
	$(if $(PYTHON_TESTS),EXBOX=$(TARGET)/debug/exbox $(PYTHON) -m pytest -ra $(PYTHON_TESTS))

# The differential test with Gurobi and CPLEX too. Installing them accepts their licences.
test-licensed: tools .venv/installed
	$(PYTHON) -m pip install --quiet --disable-pip-version-check -r tests/python/requirements-licensed.txt
	cargo build --workspace --locked --lib --bins --tests
	SOLVERS=licensed EXBOX=$(TARGET)/debug/exbox $(PYTHON) -m pytest -qs \
		$(addprefix tests/python/,test_solvers.py test_logic.py test_measures.py package/test_of_gurobi.py)

# Checks the Coq proofs, builds exbox-formal beside the release programs, and tests it.
formal: tools
	@.ci/need coqc=coq ocamlfind=ocaml-findlib
	@[ -d "$$(coqc -where)/user-contrib/Interval" ] || .ci/need =libcoq-interval
	@ocamlfind query zarith yojson >/dev/null 2>&1 || .ci/need =libzarith-ocaml-dev =libyojson-ocaml-dev
	$(MAKE) --no-print-directory -j2 -C formal BUILD=$(TARGET)/formal
	install -D $(TARGET)/formal/exbox-formal $(TARGET)/release/exbox-formal
	PATH="$(TARGET)/formal:$$PATH" cargo test --workspace --locked --test suite formal -- --ignored --nocapture
	cd $(TARGET)/formal && PATH="$(TARGET)/debug:$(TARGET)/formal:$$PATH" python3 $(CURDIR)/tests/python/guide.py $(CURDIR)/docs/formal.md

# Random problems against an independent oracle, and a sample of the polynomial verdicts against z3.
PROBLEMS ?= 100000
Z3_QUERIES ?= 5000
campaign: tools .venv/installed
	PROBLEMS=$(PROBLEMS) cargo test --locked --test suite campaign::full -- --ignored --nocapture
	CAMPAIGN=full Z3_QUERIES=$(Z3_QUERIES) $(PYTHON) -m pytest -qs tests/python/test_campaign.py

# libFuzzer on each reader and the checker. FUZZ_SEEDS names further folders of files to start from.
FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= minibex json nl lp mps qplib smt2 ampl solution request proof
FUZZ_FLAGS = -Ctarget-cpu=native -Cpasses=sancov-module $(addprefix -Cllvm-args=-sanitizer-coverage-,level=4 inline-8bit-counters pc-table trace-compares)
HOST = $(shell rustc --print host-tuple)
fuzz: tools
	@.ci/need c++=g++ ps=procps git=git
	cp Cargo.lock fuzz/
	RUSTFLAGS='$(FUZZ_FLAGS)' cargo build --release --manifest-path fuzz/Cargo.toml --target $(HOST) --target-dir $(TARGET)/fuzz
	fuzz/run.sh $(TARGET)/fuzz/$(HOST)/release/exbox-fuzz $(FUZZ_SECONDS) '$(FUZZ_TARGETS)' $(FUZZ_SEEDS)

# The checker's tests against its mutants. MUTANTS names files of verify/src, or `--sample 100 --seed 1`.
MUTANTS_FOLDER ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/exbox-mutants
mutants: tools .venv/installed
	@.ci/need git=git
	cargo install --quiet cargo-mutants --version 27.1.0 --locked --debug --root "$(MUTANTS_FOLDER)/tools"
	$(PYTHON) -m mutants --folder "$(MUTANTS_FOLDER)" --cargo-mutants "$(MUTANTS_FOLDER)/tools/bin/cargo-mutants" $(MUTANTS)

# The second run of clippy shows that the program exbox-verify compiles without verify/src/service.
# rustfmt does not find the tools of the search by itself, since a macro declares their modules.
TOOLS = $(wildcard src/tools/*/*.rs)
format:
	cargo fmt --all -- $(TOOLS)

lint: tools .venv/installed
	@.ci/need shellcheck=shellcheck
	cargo fmt --all --check -- $(TOOLS)
	cargo clippy --workspace --all-targets --locked -- -D warnings
	cargo clippy --package exbox-verify --bins --locked -- -D warnings --cfg exbox_no_service
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(if $(PYTHON_SOURCE),$(PYTHON) -m mypy --strict $(PYTHON_SOURCE))
	shellcheck $(SHELL_SCRIPTS)

# For every x86-64 processor since Haswell (2013). The other targets build for this machine's.
portable: tools
	RUSTFLAGS=-Ctarget-cpu=haswell cargo build --release --locked --target-dir $(TARGET)/portable
	@echo "The portable programs are in $(TARGET)/portable/release."

# The Python package with both programs, for the same processors, and for this machine's C library or a later one.
wheel: tools .venv/installed
	MATURIN_PEP517_ARGS='--compatibility pypi' $(PYTHON) -m pip wheel --disable-pip-version-check --no-deps --wheel-dir dist .

install: build
	install -d "$(DESTDIR)$(PREFIX)/bin"
	install $(TARGET)/release/exbox $(TARGET)/release/exbox-verify "$(DESTDIR)$(PREFIX)/bin"
	$(if $(wildcard $(TARGET)/release/exbox-formal),install $(TARGET)/release/exbox-formal "$(DESTDIR)$(PREFIX)/bin")
	$(TARGET)/release/exbox man "$(SHARE)/man/man1"
	install -d "$(SHARE)/bash-completion/completions" "$(SHARE)/zsh/site-functions" "$(SHARE)/fish/vendor_completions.d"
	$(TARGET)/release/exbox completions bash >"$(SHARE)/bash-completion/completions/exbox"
	$(TARGET)/release/exbox completions zsh >"$(SHARE)/zsh/site-functions/_exbox"
	$(TARGET)/release/exbox completions fish >"$(SHARE)/fish/vendor_completions.d/exbox.fish"

# Installs in each of the ways that docs/install.md gives, outside the checkout.
install-check: tools
	.ci/install-check

# GMP, MPFR and HiGHS are built from source. The bindings to HiGHS are made with libclang.
tools:
	@command -v cargo >/dev/null || { echo "error: cargo is missing; install Rust 1.89 or later" >&2; exit 2; }
	@.ci/need m4=m4 cc=build-essential c++=g++ cmake=cmake diff=diffutils
	@.ci/need-libclang

.venv/installed: $(REQUIREMENTS)
	python3 -m venv .venv || { .ci/need =python3-venv && python3 -m venv .venv; }
	$(PYTHON) -m pip install --quiet --disable-pip-version-check $(addprefix -r ,$(REQUIREMENTS))
	touch $@
