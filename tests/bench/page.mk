.PHONY: bench bench-page
bench: bench-page

bench-page: all
	$(PYTHON) -u tests/bench/page.py $(BUILD)
