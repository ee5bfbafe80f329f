# Works as it is; ./configure only writes config.make to override these defaults.
-include config.make

VERSION := $(shell sed -n 's/.*define ADMIT_VERSION "\(.*\)"/\1/p' common/version.h)
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes
# No fused multiply-add: a seed must give the same plan on every processor.
LANGUAGE := -std=c11 -D_GNU_SOURCE -I. -ffp-contract=off
ALL_CFLAGS = $(LANGUAGE) $(WARNINGS) $(WERROR) -pthread -fPIC -fvisibility=hidden \
	-fstack-protector-strong $(SANITIZE) $(CPPFLAGS) $(CFLAGS)
ALL_LDFLAGS = -pthread -Wl,--as-needed $(SANITIZE) $(LDFLAGS)

libs = $(shell $(PKG_CONFIG) --libs $(1))
CLIENT_LIBS = $(call libs,json-c openssl) -lm
SIM_LIBS = $(call libs,json-c zlib) -lglpk -lm
DAEMON_LIBS = $(call libs,json-c openssl libevent_core sqlite3 inih libsystemd) -lglpk -lm

# Every source but a program's main goes into its folder's archive, which the tests link too.
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out %/main.c,$(wildcard $(1:=/*.c))))
archives = $(1:%=$(BUILD)/obj/%.a)

# In `make -j deps GOAL`, whatever needs a package waits for this.
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))

.PHONY: all clean
.DELETE_ON_ERROR:
.SECONDARY:
all: $(BUILD)/admitd $(BUILD)/admitctl $(BUILD)/admitsim

$(BUILD)/obj/common.a: $(call objects,common)
$(BUILD)/obj/solver.a: $(call objects,daemon/solver)
$(BUILD)/obj/planner.a: $(call objects,daemon/planner)
$(BUILD)/obj/daemon.a: $(call objects,daemon daemon/config daemon/store daemon/server daemon/server/http)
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

clean:
	$(RM) -r $(BUILD)

include $(wildcard client/*.mk debian/*.mk tests/*.mk tests/*/*.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
