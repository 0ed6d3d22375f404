PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint generated

# Uncompiled, because compiled modules would hide edits to their source.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	NPCFTRACE_PURE=1 $(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# The sample is faulty on purpose, so its findings must not fail the target.
demo: .venv/installed
	$(BIN)/npcftrace analyze samples/faulty.pcap --fail-on never

test: .venv/installed
	$(BIN)/pytest --quiet --numprocesses auto

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

generated: .venv/installed
	$(BIN)/python -m samples.build
	$(BIN)/npcftrace rules --format markdown > docs/rules.md
