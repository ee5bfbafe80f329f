$(BUILD)/tests/load: $(BUILD)/obj/tests/bench/load.o $(call archives,common)
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) -o $@ $^ -lm

.PHONY: bench bench-daemon bench-fairness bench-replay
bench: bench-daemon bench-fairness bench-replay

bench-daemon: all $(BUILD)/tests/load
	$(PYTHON) -u tests/bench/daemon.py $(BUILD)

bench-fairness: all
	$(PYTHON) -u tests/bench/fairness.py $(BUILD)

# STREAMS may name a folder of streams.
bench-replay: all
	$(PYTHON) -u tests/bench/replay.py $(BUILD) $(STREAMS)
