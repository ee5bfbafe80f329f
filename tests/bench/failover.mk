.PHONY: bench-failover
bench: bench-failover

bench-failover: all $(BUILD)/tests/load
	PYTHONPATH=tests/e2e $(PYTHON) -u tests/bench/failover.py $(BUILD)
