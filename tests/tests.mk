# Debian's interpreter is the one that sees Debian's pytest.
PYTHON ?= /usr/bin/python3

# A bug that the daemon would work around ends the test instead; see common/base/invariant.h.
export ADMIT_FATAL_BUGS := 1

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(filter-out $(BUILD)/obj/tests/unit/test_%,$(call objects,tests/unit))
ALL_ARCHIVES := $(call archives,daemon sim planner solver client common)
ALL_LIBS = $(DAEMON_LIBS) $(SIM_LIBS)

$(BUILD)/obj/unit.a: $(UNIT_SUPPORT)

$(BUILD)/tests/test_%: $(BUILD)/obj/tests/unit/test_%.o $(BUILD)/obj/unit.a $(ALL_ARCHIVES)
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) -o $@ $^ $(ALL_LIBS) $(call libs,cmocka)

.PHONY: check check-unit check-e2e check-install check-asan check-tsan
check: check-unit check-e2e check-install

check-unit: $(UNIT_TESTS)
	@set -e; for test in $^; do echo "$$test"; "$$test"; done

# The tests mostly wait, so there are more workers than cores.
check-e2e: all
	ADMIT_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -n 6 tests/e2e $(PYTEST_FLAGS)

check-install: | $(AFTER_DEPS)
	$(PYTHON) -m pytest -q -n 3 tests/install $(PYTEST_FLAGS)

# $(call sanitized,FOLDER,SANITIZERS,GOALS)
sanitized = ADMIT_PATIENCE=240 tests/fail-on-reports \
	$(MAKE) BUILD=$(BUILD)/$(1) CFLAGS='-O1 -g -DCOSTLY_ASSERTIONS' \
	SANITIZE='-fsanitize=$(2) -fno-sanitize-recover=all -fno-omit-frame-pointer' \
	PYTEST_FLAGS="-m 'not unsanitized' $(PYTEST_FLAGS)" $(3)
ASAN := address,undefined,float-cast-overflow

check-asan: | $(AFTER_DEPS)
	+$(call sanitized,asan,$(ASAN),check-unit check-e2e)

check-tsan: | $(AFTER_DEPS)
	+$(call sanitized,tsan,thread,check-e2e)
