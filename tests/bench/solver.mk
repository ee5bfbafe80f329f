CBC_SECONDS ?= 60

.PHONY: bench bench-solver
bench: bench-solver

# INSTANCES may name folders of instances, and REFERENCES a file of their known values.
bench-solver: $(BUILD)/admitsim
	PYTHONPATH=tests/e2e $(PYTHON) -u tests/bench/solver.py --cbc-seconds $(CBC_SECONDS) \
		$(BUILD) $(INSTANCES) $(REFERENCES:%=--references %)
