# `make fuzz` is short and seeded. For a real search: make -j2 fuzz FUZZ_FLAGS=-max_total_time=600
FUZZ_FLAGS ?= -seed=1 -runs=50000
FUZZ_RUNS := $(patsubst tests/fuzz/fuzz_%.c,run-fuzzer-%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SUPPORT := $(call objects,daemon/config) $(addprefix $(BUILD)/obj/,tests/fuzz/invariants.o \
	daemon/planner/jobs/job.o daemon/planner/settings.o daemon/solver/algorithm.o)

.PHONY: fuzz $(FUZZ_RUNS)
fuzz: | $(AFTER_DEPS)
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g' \
		SANITIZE='-fsanitize=fuzzer-no-link,$(ASAN) -fno-sanitize-recover=all' $(FUZZ_RUNS)

$(BUILD)/obj/fuzz.a: $(FUZZ_SUPPORT)

$(BUILD)/fuzz_%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(call archives,fuzz common)
	$(CC) $(ALL_LDFLAGS) -fsanitize=fuzzer -o $@ $^ $(call libs,json-c) -lm

# An input that fails is left in the build folder; give it to the fuzzer's program to repeat it.
$(FUZZ_RUNS): run-fuzzer-%: $(BUILD)/fuzz_%
	@$(RM) -r $<.corpus && mkdir $<.corpus
	@$< -max_len=1024 -timeout=60 -dict=tests/fuzz/words.dict -artifact_prefix=$<. $(FUZZ_FLAGS) \
		$<.corpus tests/fuzz/seeds/$* >$<.log 2>&1 || { tail -n 60 $<.log; exit 1; }
	@echo "fuzz_$*: $$(tail -n 1 $<.log)"
