ADMIT_SONAME := libadmit.so.1
COMPLETIONS = $(DESTDIR)$(datadir)/bash-completion/completions
EXAMPLES := $(notdir $(wildcard client/examples/*.*))

all: $(BUILD)/$(ADMIT_SONAME)

# The library names the few shared objects that it uses: most others exit when memory runs out.
$(BUILD)/$(ADMIT_SONAME): $(call objects,client/lib) $(BUILD)/obj/common/base/clock.o \
		$(BUILD)/obj/common/base/utf8.o client/lib/admit.map
	$(CC) -shared $(ALL_LDFLAGS) -Wl,-soname,$(ADMIT_SONAME) \
		-Wl,--version-script,client/lib/admit.map -o $@ $(filter %.o,$^) $(CLIENT_LIBS)
	ln -sf $(ADMIT_SONAME) $(BUILD)/libadmit.so

link_example = $(CC) $(ALL_CFLAGS) -Iclient/lib $(ALL_LDFLAGS) -o $@ $(1) -L$(BUILD) -ladmit \
	-Wl,-rpath,'$$ORIGIN/..'

$(BUILD)/examples/%: client/examples/%.c $(BUILD)/$(ADMIT_SONAME)
	@mkdir -p $(@D)
	$(call link_example,$<)

$(BUILD)/examples/from-docs: docs/clients.md $(BUILD)/$(ADMIT_SONAME)
	@mkdir -p $(@D)
	sed -n '/^```c$$/,/^```$$/{/^```/!p}' $< | $(call link_example,-x c -)

check-e2e: $(BUILD)/examples/submit $(BUILD)/examples/from-docs

.PHONY: install-client uninstall-client
install-client: $(BUILD)/admitctl $(BUILD)/$(ADMIT_SONAME)
	install -D -m 755 $(BUILD)/admitctl "$(DESTDIR)$(bindir)/admitctl"
	install -D -m 644 $(BUILD)/$(ADMIT_SONAME) "$(DESTDIR)$(libdir)/libadmit.so.$(VERSION)"
	ln -sf libadmit.so.$(VERSION) "$(DESTDIR)$(libdir)/$(ADMIT_SONAME)"
	ln -sf $(ADMIT_SONAME) "$(DESTDIR)$(libdir)/libadmit.so"
	install -D -m 644 client/lib/admit.h "$(DESTDIR)$(includedir)/admit.h"
	install -d "$(DESTDIR)$(libdir)/pkgconfig"
	sed -e 's|@prefix@|$(prefix)|' -e 's|@libdir@|$(libdir)|' -e 's|@includedir@|$(includedir)|' \
		-e 's|@VERSION@|$(VERSION)|' client/lib/admit.pc.in >"$(DESTDIR)$(libdir)/pkgconfig/admit.pc"
	chmod 644 "$(DESTDIR)$(libdir)/pkgconfig/admit.pc"
	install -D -m 644 client/completion.bash "$(COMPLETIONS)/admitctl"
	ln -sf admitctl "$(COMPLETIONS)/admitd"
	ln -sf admitctl "$(COMPLETIONS)/admitsim"
	install -D -m 644 -t "$(DESTDIR)$(docdir)/examples" $(EXAMPLES:%=client/examples/%)
	$(call install_text,client/examples/nightly-backup.service,$(DESTDIR)$(docdir)/examples/nightly-backup.service)
	cd "$(DESTDIR)$(docdir)/examples" && chmod 755 $(filter %.sh %.py,$(EXAMPLES))

uninstall-client:
	$(RM) "$(DESTDIR)$(bindir)/admitctl" "$(DESTDIR)$(includedir)/admit.h" \
		$(foreach file,libadmit.so.$(VERSION) $(ADMIT_SONAME) libadmit.so pkgconfig/admit.pc,\
			"$(DESTDIR)$(libdir)/$(file)") \
		$(foreach program,admitctl admitd admitsim,"$(COMPLETIONS)/$(program)") \
		$(foreach file,$(EXAMPLES),"$(DESTDIR)$(docdir)/examples/$(file)")

.PHONY: soak soak-run
soak: soak-run

soak-run: all
	ADMIT_BUILD=$(abspath $(BUILD)) ADMIT_RUN_CRASH_ROUNDS=50 $(PYTHON) -m pytest -q \
		tests/e2e/test_run_crashes.py
