# Release 1.0.0, built from its commit for test_release.py. Without that commit, those tests skip.
RELEASE_COMMIT := f15ca280c8a0f4428eebe825da31a47e6e740266
RELEASE := build/release-1.0.0

check-e2e: $(RELEASE)/tried

$(RELEASE)/tried: | $(AFTER_DEPS)
	@mkdir -p $(@D)
	+if [ -e .git ] && git cat-file -e $(RELEASE_COMMIT) 2>/dev/null; then \
		git archive $(RELEASE_COMMIT) | tar -xC $(@D) && \
		$(MAKE) -C $(@D) BUILD=build CFLAGS=-O0 SANITIZE= WERROR= \
			build/admitd build/admitctl build/examples/submit; \
	fi
	@touch $@
