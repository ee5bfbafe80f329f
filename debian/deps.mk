# `make deps GOAL...` installs the Debian packages that those goals need. Alone, it serves `check`.
packages.all := gcc libc6-dev pkgconf libevent-dev libsqlite3-dev libglpk-dev libjson-c-dev \
	libpq-dev libssl-dev libsystemd-dev zlib1g-dev
packages.deb := build-essential debhelper
packages.pytest := python3-pytest python3-pytest-xdist python3-pytest-timeout
packages.check-unit := libcmocka-dev
packages.check-e2e := $(packages.pytest) python3-selenium chromium chromium-driver chromium-sandbox \
	binutils coinor-cbc curl git libinih-dev iproute2 netcat-openbsd openssl strace systemd tzdata
packages.check-install := $(packages.pytest) autoconf automake git lintian man-db systemd \
	$(packages.deb)
packages.check := $(packages.check-unit) $(packages.check-e2e) $(packages.check-install)
packages.check-asan := $(packages.check-unit) $(packages.check-e2e)
packages.check-tsan := $(packages.check-e2e)
packages.check-postgres := $(packages.check-e2e) postgresql
packages.lint := clang-format clang-tidy flake8 mypy shellcheck $(packages.check-unit)
packages.fuzz := clang libclang-rt-dev
packages.bench := python3 coinor-cbc postgresql redis-server redis-tools time
packages.soak := $(packages.pytest) $(packages.check-unit) etcd-server patroni postgresql \
	python3-etcd

deps_goals := $(or $(filter-out deps,$(MAKECMDGOALS)),check)
# A goal such as bench-daemon needs what its family does, unless it has a list of its own.
packages_of = $(or $(packages.$(1)),$(packages.$(firstword $(subst -, ,$(1)))))
deps_packages = $(sort $(foreach goal,all $(deps_goals),$(call packages_of,$(goal))))

.PHONY: deps
deps:
	@debian/install-packages $(deps_packages)
	@$(if $(filter python3-selenium,$(deps_packages)),debian/unpack-promtool build/tools)
