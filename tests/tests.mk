# Debian's interpreter is the one that sees Debian's pytest.
PYTHON ?= /usr/bin/python3

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(filter-out $(BUILD)/obj/tests/unit/test_%,$(call objects,tests/unit))
ALL_ARCHIVES := $(call archives,daemon sim planner solver client common)
ALL_LIBS = $(DAEMON_LIBS) $(SIM_LIBS)

$(BUILD)/obj/unit.a: $(UNIT_SUPPORT)

$(BUILD)/tests/test_%: $(BUILD)/obj/tests/unit/test_%.o $(BUILD)/obj/unit.a $(ALL_ARCHIVES)
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) -o $@ $^ $(ALL_LIBS) $(call libs,cmocka)

.PHONY: check check-unit check-e2e
check: check-unit check-e2e

check-unit: $(UNIT_TESTS)
	@set -e; for test in $^; do echo "$$test"; "$$test"; done

check-e2e: all
	ADMIT_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -n 6 tests/e2e $(PYTEST_FLAGS)
