# Works as it is; ./configure only writes config.make to override these defaults.
-include config.make

VERSION := $(shell sed -n 's/.*define ADMIT_VERSION "\(.*\)"/\1/p' common/version.h)
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
WITH_POSTGRESQL ?= yes

prefix ?= /usr/local
exec_prefix ?= $(prefix)
bindir ?= $(exec_prefix)/bin
sbindir ?= $(exec_prefix)/sbin
libdir ?= $(exec_prefix)/lib
includedir ?= $(prefix)/include
datarootdir ?= $(prefix)/share
datadir ?= $(datarootdir)
mandir ?= $(datarootdir)/man
docdir ?= $(datarootdir)/doc/admitd
default_sysconfdir = $(if $(filter /usr /usr/,$(prefix)),/etc,$(prefix)/etc)
sysconfdir ?= $(default_sysconfdir)
unitdir ?= $(prefix)/lib/systemd/system
sysusersdir ?= $(prefix)/lib/sysusers.d

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes
# No fused multiply-add: a seed must give the same plan on every processor.
LANGUAGE := -std=c11 -D_GNU_SOURCE -I. -ffp-contract=off
ALL_CFLAGS = $(LANGUAGE) $(WARNINGS) $(WERROR) -pthread -fPIC -fvisibility=hidden \
	-fstack-protector-strong $(SANITIZE) $(CPPFLAGS) $(CFLAGS)
ALL_LDFLAGS = -pthread -Wl,--as-needed $(SANITIZE) $(LDFLAGS)

ifeq ($(WITH_POSTGRESQL),yes)
LIBPQ := libpq
LANGUAGE += $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags libpq 2>/dev/null))
else
LEFT_OUT += daemon/store/postgres/%
LANGUAGE += -DWITHOUT_POSTGRESQL
endif

libs = $(shell $(PKG_CONFIG) --libs $(1))
CLIENT_LIBS = $(call libs,json-c openssl) -lm
SIM_LIBS = $(call libs,json-c zlib) -lglpk -lm
DAEMON_LIBS = $(call libs,json-c openssl libevent_core sqlite3 libsystemd $(LIBPQ)) -lglpk -lm

# Every source but a program's main goes into its part's archive, which the tests link too.
objects = $(patsubst %.c,$(BUILD)/obj/%.o,\
	$(filter-out %/main.c $(LEFT_OUT),$(wildcard $(1:=/*.c) $(1:=/*/*.c))))
archives = $(1:%=$(BUILD)/obj/%.a)

# In `make -j deps GOAL`, whatever needs a package waits for this.
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))

.PHONY: all clean distclean demo dist install uninstall
.DELETE_ON_ERROR:
.SECONDARY:
all: $(BUILD)/admitd $(BUILD)/admitctl $(BUILD)/admitsim

$(BUILD)/obj/common.a: $(call objects,common)
$(BUILD)/obj/solver.a: $(call objects,daemon/solver)
$(BUILD)/obj/planner.a: $(call objects,daemon/planner)
$(BUILD)/obj/daemon.a: $(call objects,$(addprefix daemon/,runtime config store journal server))
$(BUILD)/obj/sim.a: $(call objects,daemon/sim)
$(BUILD)/obj/client.a: $(call objects,client/lib client/ctl)

$(BUILD)/admitd: $(BUILD)/obj/daemon/main.o $(call archives,daemon planner solver common)
	$(CC) $(ALL_LDFLAGS) -o $@ $^ $(DAEMON_LIBS)

$(BUILD)/admitsim: $(BUILD)/obj/daemon/sim/main.o $(call archives,sim planner solver common)
	$(CC) $(ALL_LDFLAGS) -o $@ $^ $(SIM_LIBS)

$(BUILD)/admitctl: $(BUILD)/obj/client/ctl/main.o $(call archives,client common)
	$(CC) $(ALL_LDFLAGS) -o $@ $^ $(CLIENT_LIBS)

$(BUILD)/obj/%.a:
	@mkdir -p $(@D)
	$(RM) $@ && $(AR) rcs $@ $^

$(BUILD)/obj/%.o: %.c | $(AFTER_DEPS)
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/obj/daemon/server/http/assets.o: $(wildcard daemon/server/http/page/*)

demo: all
	@tests/demo $(BUILD)

CONFIG = $(DESTDIR)$(sysconfdir)/admitd/admitd.conf
MANUALS := $(notdir $(wildcard docs/man/*.[1-8]))
DOCUMENTS := $(wildcard README.md docs/*.*)
UNITS := admitd.service admitd.socket
manual_path = $(DESTDIR)$(mandir)/man$(subst .,,$(suffix $(1)))/$(1)

# $(call install_text,FILE,PATH): the tree's files name the paths of the Debian package.
define install_text
sed -e 's|/usr/sbin/admitd|$(sbindir)/admitd|g' -e 's|/usr/bin/admitctl|$(bindir)/admitctl|g' \
	-e 's|/etc/admitd|$(sysconfdir)/admitd|g' $(1) | install -D -m 644 /dev/stdin "$(2)"

endef

install: all install-client
	install -D -m 755 $(BUILD)/admitd "$(DESTDIR)$(sbindir)/admitd"
	install -D -m 755 $(BUILD)/admitsim "$(DESTDIR)$(bindir)/admitsim"
	install -D -m 644 systemd/admitd.sysusers "$(DESTDIR)$(sysusersdir)/admitd.conf"
	for file in $(DOCUMENTS); do install -D -m 644 $$file "$(DESTDIR)$(docdir)/$$file" || exit; done
	$(foreach unit,$(UNITS),$(call install_text,systemd/$(unit),$(DESTDIR)$(unitdir)/$(unit)))
	$(foreach page,$(MANUALS),$(call install_text,docs/man/$(page),$(call manual_path,$(page))))
	$(call install_text,conf/admitd.conf,$(DESTDIR)$(docdir)/examples/admitd.conf)
	[ -e "$(CONFIG)" ] || [ -L "$(CONFIG)" ] || \
		install -D -m 644 "$(DESTDIR)$(docdir)/examples/admitd.conf" "$(CONFIG)"
	@[ -n "$(DESTDIR)" ] || conf/next-steps "$(sbindir)" "$(bindir)" "$(libdir)" "$(docdir)" \
		"$(CONFIG)" "$(unitdir)" "$(sysusersdir)"

# The configuration and the database stay.
uninstall: uninstall-client
	$(RM) "$(DESTDIR)$(sbindir)/admitd" "$(DESTDIR)$(bindir)/admitsim" \
		"$(DESTDIR)$(sysusersdir)/admitd.conf" "$(DESTDIR)$(docdir)/examples/admitd.conf" \
		$(foreach file,$(DOCUMENTS),"$(DESTDIR)$(docdir)/$(file)") \
		$(foreach unit,$(UNITS),"$(DESTDIR)$(unitdir)/$(unit)") \
		$(foreach page,$(MANUALS),"$(call manual_path,$(page))")
	-rmdir "$(DESTDIR)$(docdir)/examples" "$(DESTDIR)$(docdir)/docs" "$(DESTDIR)$(docdir)"

# From a checkout only what git tracks is packed, so that no stray key or database ships.
DIST := admitd-$(VERSION)
list_sources = $(if $(wildcard .git),git ls-files,find Makefile configure.ac .ci .clang-* .flake8 \
	.gitignore $(wildcard *.md) client common conf daemon debian docs systemd tests -type f ! -name '*.pyc')

dist: | $(AFTER_DEPS)
	@mkdir -p $(BUILD)
	$(list_sources) >$(BUILD)/$(DIST).files
	tar -czf $(BUILD)/$(DIST).tar.gz --owner=0 --group=0 --mode=go-w,a+rX \
		--transform='s|^|$(DIST)/|S' --files-from=$(BUILD)/$(DIST).files

clean:
	$(RM) -r $(BUILD)

distclean: clean
	$(RM) -r config.make config.log config.status autom4te.cache

include $(wildcard client/*.mk debian/*.mk tests/*.mk tests/*/*.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
