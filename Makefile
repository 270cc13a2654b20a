NLBENCH := target/release/nlbench
VENV := target/venv/bin
RESULTS ?= results
PAPER ?= gsr jsm rrc gsrc-nlp gsr-ncr ours
RUN = $(NLBENCH) run --results '$(RESULTS)' $(if $(LIMIT),--limit $(LIMIT)) $(FLAGS)

.PHONY: demo test lint reproduce sweeps check bench build python-tools

demo: build
	$(NLBENCH) demo --results '$(RESULTS)'

test: build
	cargo test --release --locked

lint: python-tools
	cargo fmt --check
	cargo clippy --locked --all-targets $(FEATURES) -- -D warnings
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy

reproduce: build
	$(RUN) $(addprefix experiments/,$(PAPER))
	$(NLBENCH) report --results '$(RESULTS)'

sweeps: build
	$(RUN) experiments/sweeps
	$(NLBENCH) report --results '$(RESULTS)'

check: build
	$(NLBENCH) check experiments/check $(FLAGS)

bench: python-tools
	$(VENV)/python scripts/bench/main.py

build:
	@command -v cargo >/dev/null || { echo 'nlbench needs Rust 1.95 or later: https://rustup.rs' >&2; exit 2; }
	cargo build --release --locked

python-tools:
	test -x $(VENV)/pip || python3 -m venv target/venv
	$(VENV)/pip install --quiet --disable-pip-version-check --requirement scripts/requirements.txt
