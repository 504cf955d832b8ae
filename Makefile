# `make demo` and `make test` need Rust and a C compiler. The rest also need Python 3.11 or later.

TARIFA := target/release/tarifa
VENV := .venv/bin
DEMO := out/demo

.PHONY: demo test build tarifa lint bench sam clean

# Bills a million made-up readings.
demo: tarifa
	$(TARIFA) generate --book ar-edesur --rows 1000000 --out $(DEMO)/readings.parquet
	$(TARIFA) bill --book ar-edesur --readings $(DEMO)/readings.parquet --out $(DEMO)/run --overwrite

test:
	cargo test --locked --workspace

# The release binaries, in target/release.
build:
	cargo build --locked --release --workspace

tarifa:
	cargo build --locked --release --package tarifa

lint: $(VENV)/installed
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- --deny warnings
	$(VENV)/ruff check .
	$(VENV)/ruff format --check .
	$(VENV)/mypy

# Run it while nothing else does. BENCH takes options, such as BENCH="--rows 1000000".
bench: tarifa $(VENV)/installed
	$(VENV)/python benches/compare.py readings $(BENCH)
	$(VENV)/python benches/compare.py intervals $(BENCH)
	$(VENV)/python benches/compare.py csv $(BENCH)
	$(VENV)/python benches/compare.py sam $(BENCH)

# Checks imported URDB rates against NREL SAM. RATES takes other folders of them.
sam: tarifa $(VENV)/installed
	$(VENV)/python benches/sam_check.py $(RATES)

$(VENV)/installed: benches/requirements.txt
	python3 -m venv .venv
	$(VENV)/pip install --quiet --requirement $<
	touch $@

clean:
	rm -rf target out .venv
