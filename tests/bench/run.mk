.PHONY: bench bench-run
bench: bench-run

bench-run: all
	$(PYTHON) -u tests/bench/run.py $(BUILD)
