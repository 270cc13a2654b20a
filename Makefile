NLBENCH := target/release/nlbench
VENV := target/venv/bin
RESULTS ?= results
PAPER ?= gsr jsm rrc gsrc-nlp gsr-ncr ours
MINUTES ?= 5
SEED ?= 0
RUN = $(NLBENCH) run --results '$(RESULTS)' $(if $(LIMIT),--limit $(LIMIT)) $(FLAGS)
REPORT = $(NLBENCH) report --results '$(RESULTS)'
PIP = install --quiet --disable-pip-version-check
PIP_WHEEL = $(PIP) --force-reinstall --no-deps target/wheels/nlbench-*.whl

# A test that needs more than Rust is ignored, and has a name that says what it needs. These are the needs that are met.
has = $(shell $(1) >/dev/null 2>&1 && echo yes)
GIVEN = $(if $(NLBENCH_DATA),given_data) $(if $(and $(NLBENCH_DATA),$(NLBENCH_PARITY)),given_parity) \
	$(if $(NLBENCH_SCIENTIFIC),given_scientific) $(if $(NLBENCH_TEST_SLURM),given_slurm) $(if $(call has,chromium --version),given_chromium) \
	$(if $(call has,pdflatex -version && pdftotext -v && kpsewhich booktabs.sty),given_latex) \
	$(if $(call has,python3 -c 'import skimage'),given_skimage) $(if $(call has,ffmpeg -version),given_ffmpeg)
HAS_PYTHON = $(call has,python3 -c 'import ensurepip; import sys; sys.exit(sys.hexversion < 0x030b0000)')

.PHONY: demo quick test test-rust test-python test-neighbours lint lint-rust reproduce real sweeps check audit noise-weights paper bench build wheel python-tools

demo: build
	$(NLBENCH) demo --results '$(RESULTS)'

# The inner loop. It builds incrementally, and optimises only the solvers.
quick: lint-rust
	cargo test --locked --lib

test: test-rust
	$(if $(HAS_PYTHON),$(MAKE) test-python,@echo 'The Python tests are ignored: they need Python 3.11 or later, with venv.')

test-rust: build
	cargo test --release --locked
	cargo test --locked --package nlbench-fingerprint
	$(if $(strip $(GIVEN)),cargo test --release --locked --test cli --test parity --test parsers -- --ignored $(GIVEN))

test-python: wheel
	$(VENV)/pip $(PIP_WHEEL)
	$(VENV)/pytest --quiet -rs

# Downloads about 3.5 GB, most of it for torch.
test-neighbours: wheel
	test -x target/neighbours/bin/pip || python3 -m venv target/neighbours
	target/neighbours/bin/pip $(PIP) deepinv scico pylops torchmetrics pandas pytest
	target/neighbours/bin/pip $(PIP_WHEEL)
	target/neighbours/bin/pytest --quiet -rs python/tests/test_neighbours.py

lint-rust:
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets $(FEATURES) -- -D warnings

lint: lint-rust python-tools
	RUSTDOCFLAGS='-D warnings' cargo doc --locked --no-deps $(FEATURES)
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy

reproduce: build
	$(RUN) $(addprefix experiments/,$(PAPER))
	$(REPORT)

real sweeps: build
	$(RUN) experiments/$@
	$(REPORT)

check: build
	$(NLBENCH) check experiments/check $(FLAGS)

audit: build
	$(NLBENCH) audit --results '$(RESULTS)' --minutes $(MINUTES) --seed $(SEED) $(FLAGS)

# Simulates the crops and fits the networks that estimate noise, in about half an hour of one core.
noise-weights: wheel
	$(VENV)/pip $(PIP_WHEEL)
	rm -rf target/noise-crops
	OPENBLAS_NUM_THREADS=1 $(VENV)/python scripts/fit_noise/fit.py crates/core-solver/src/noise/weights.bin --cache target/noise-crops --seed $(SEED)

paper: wheel
	$(VENV)/pip $(PIP_WHEEL)
	$(VENV)/python examples/paper/build.py

bench: wheel
	$(VENV)/python scripts/bench/main.py $(PARTS)

build:
	@command -v cargo >/dev/null || { echo 'nlbench needs Rust 1.95 or later: https://rustup.rs' >&2; exit 2; }
	cargo build --release --locked

wheel: python-tools
	rm -rf target/wheels
	$(VENV)/maturin build --release --interpreter $(VENV)/python --out target/wheels

python-tools:
	test -x $(VENV)/pip || python3 -m venv target/venv
	$(VENV)/pip $(PIP) --requirement scripts/requirements.txt
