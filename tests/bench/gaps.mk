$(BUILD)/tests/gaps: $(BUILD)/obj/tests/bench/gaps.o $(call archives,common)
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) -o $@ $^ -lm

.PHONY: bench bench-gaps
bench: bench-gaps

bench-gaps: $(BUILD)/tests/gaps
	$<
