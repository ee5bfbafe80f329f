sources = $(sort $(shell find common daemon client tests debian -name '$(1)'))
C_FILES = $(call sources,*.c)
PYTHON_FILES = $(call sources,*.py)
# What runs under pytest is checked by running; all other Python is typed.
TYPED_FILES = $(filter-out tests/e2e/% tests/install/%,$(PYTHON_FILES))
SHELL_FILES = client/completion.bash $(shell grep -rlE '^.!/(usr/bin/env |bin/)(ba)?sh' \
	.ci client debian tests --exclude='*.py' --exclude='*.pyc')
TIDY_GOALS := $(C_FILES:%=tidy/%)
LINT_GOALS := lint-format lint-python lint-shell

.PHONY: lint lint-tidy $(LINT_GOALS) $(TIDY_GOALS)
lint: $(LINT_GOALS) lint-tidy
lint-tidy: $(TIDY_GOALS)
$(LINT_GOALS) $(TIDY_GOALS): | $(AFTER_DEPS)

lint-format:
	@clang-format --dry-run --Werror $(C_FILES) $(call sources,*.h)

# How far the analyzer follows each function. Its own default, 225000, takes three times as long.
TIDY_NODES ?= 75000

$(TIDY_GOALS): tidy/%:
	@clang-tidy --quiet $* -- $(LANGUAGE) -fno-caret-diagnostics \
		-Xclang -analyzer-config -Xclang max-nodes=$(TIDY_NODES)

lint-python:
	@$(PYTHON) -m flake8 $(PYTHON_FILES)
	@MYPYPATH=tests/e2e $(PYTHON) -m mypy --strict --follow-imports=silent \
		--cache-dir=$(BUILD)/mypy $(TYPED_FILES)

lint-shell:
	@shellcheck $(SHELL_FILES)
