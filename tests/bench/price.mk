.PHONY: bench bench-price
bench: bench-price

# SHAPES may name a folder of logs or streams.
bench-price: $(BUILD)/admitsim
	$(PYTHON) -u tests/bench/price.py $(BUILD) $(SHAPES)
