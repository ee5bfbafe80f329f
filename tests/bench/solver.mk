CBC_SECONDS ?= 60

.PHONY: bench bench-solver
bench: bench-solver

# INSTANCES may name a folder of instances.
bench-solver: $(BUILD)/admitsim
	PYTHONPATH=tests/e2e $(PYTHON) -u tests/bench/solver.py --cbc-seconds $(CBC_SECONDS) \
		$(BUILD) $(INSTANCES)
