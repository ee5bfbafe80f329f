check-e2e: $(BUILD)/tests/faults.so

$(BUILD)/tests/faults.so: tests/e2e/faults.c | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) $(WARNINGS) $(WERROR) -O2 -fPIC -shared -o $@ $<

# The end-to-end tests that start a daemon, on a PostgreSQL of their own, and those of failover.
.PHONY: check-postgres
check-postgres: all
	+$(PYTHON) tests/e2e/postgres.py $(MAKE) check-e2e

.PHONY: soak soak-kills soak-failover
soak: soak-kills soak-failover

# FAULTS sets their number.
soak-failover: all
	ADMIT_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -qs tests/e2e/soak_failover.py

soak-kills: all $(BUILD)/tests/test_planner_model
	MODEL_SEEDS=5000 $(BUILD)/tests/test_planner_model
	KILLS=1000 ADMIT_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -n 4 tests/e2e/test_crashes*.py
