PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: setup lint test test-long demo bench-hw

setup: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@echo "Installing into .venv, which takes about a minute"
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[test]'
	touch $@

# mypy and import-linter need the folders to sit inside one named softsyn, as they do once installed.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typing/softsyn
	for folder in model hw sim cli; do ln -sfn ../../../$$folder build/typing/softsyn/$$folder; done
	$(BIN)/mypy -p softsyn.model -p softsyn.hw -p softsyn.sim -p softsyn.cli
	PYTHONPATH=build/typing $(BIN)/lint-imports --no-cache

test: lint
	$(BIN)/pytest --numprocesses 2 --dist worksteal

test-long: setup
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m long

# The folded core is the smallest, and so the quickest to route.
DEMO := lp118-544
DEMO_CORE := $(DEMO) --architecture folded --parallel 8
demo: setup
	@echo "== 1/5: Verilog"
	$(BIN)/softsyn generate $(DEMO_CORE) -o build/demo
	@echo "== 2/5: co-simulation against the model"
	$(BIN)/softsyn cosim $(DEMO_CORE) --frames 500
	@echo "== 3/5: fixed point against float"
	$(BIN)/softsyn compare $(DEMO) --shots 100000
	@echo "== 4/5: a bitstream"
	$(BIN)/softsyn synth $(DEMO_CORE) --board ecpix5-85f -o build/demo
	@echo "== 5/5: the bitstream's routed netlist against the model"
	$(BIN)/softsyn board test $(DEMO_CORE) --simulate --bitstream build/demo/softsyn_lp118_544_x.bit --frames 5 --no-corners
	@echo "For a faster and larger core, leave out --architecture; docs/hardware.md has the figures."

bench-hw: setup
	$(BIN)/python bench/hardware.py

# Error rates go to build/rates. The paper's own precision is FAILURES=10000.
FAILURES ?= 1000
.PHONY: paper bench-joint bench-speed bench-circuits bench-stream bench-calibration

paper: setup
	$(BIN)/python bench/paper.py --failures $(FAILURES)

bench-joint: setup
	$(BIN)/python bench/joint.py --failures $(FAILURES)
	$(BIN)/python bench/peers.py

bench-speed: setup
	$(BIN)/python bench/speed.py
	$(BIN)/python bench/cores.py

bench-circuits: setup
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python bench/circuits.py
	$(BIN)/python bench/accuracy.py --failures 100

GROSS_JOINT := $(BIN)/python bench/stream.py --preset gross-joint --length 600 --failures 50 --most-rounds 1e8
bench-stream: setup
	$(BIN)/python bench/stream.py cycles failures real-time xilinx
	$(BIN)/python bench/stream.py cycles --preset bb72-stream
	for preset in surface5 surface7; do \
		$(BIN)/python bench/stream.py cycles deadlines real-time --preset $$preset --real-time-rounds 60000 && \
		$(BIN)/python bench/stream.py pure-noise --preset $$preset --length 2400 && \
		$(BIN)/python bench/stream.py matching --preset $$preset --p 0.001 --failures 500 --most-rounds 1.2e8 || exit; \
	done
	$(GROSS_JOINT) failures real-time pure-noise --p 0.002
	$(GROSS_JOINT) failures real-time pure-noise --p 0.001 --deadline 50 --real-time-rounds 60000
	for time in 1 1.5 2 3; do $(GROSS_JOINT) failures --p 0.003 --round-time $$time || exit; done
	$(GROSS_JOINT) failures --p 0.003 --round-time 1.5 --deadline 3000
	$(GROSS_JOINT) cycles --p 0.003 --round-time 3
	$(BIN)/python bench/experiments.py

bench-calibration: setup
	$(BIN)/python bench/calibration.py

# The paper's codes under circuit-level noise. It resumes, and more MINUTES add to the same counts.
MINUTES ?= 50
.PHONY: circuit-level
circuit-level: setup
	$(BIN)/python bench/circuit_level.py --minutes $(MINUTES) --failures $(FAILURES)
