check-e2e: $(BUILD)/tests/faults.so

$(BUILD)/tests/faults.so: tests/e2e/faults.c | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) $(WARNINGS) $(WERROR) -O2 -fPIC -shared -o $@ $<

.PHONY: soak
soak: all $(BUILD)/tests/test_planner_model
	MODEL_SEEDS=5000 $(BUILD)/tests/test_planner_model
	KILLS=1000 ADMIT_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -n 4 tests/e2e/test_crashes.py
