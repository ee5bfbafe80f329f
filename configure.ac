# Optional: this checks for the libraries and writes config.make, which the Makefile reads.
AC_PREREQ([2.69])
AC_INIT([admitd], m4_esyscmd_s([sed -n 's/.*define ADMIT_VERSION "\(.*\)"/\1/p' common/version.h]))
AC_CONFIG_SRCDIR([daemon/main.c])
AS_IF([test "x$srcdir" != x.],
      [AC_MSG_ERROR([run ./configure in the source tree; make BUILD=FOLDER builds elsewhere])])

AC_ARG_WITH([postgresql],
            [AS_HELP_STRING([--without-postgresql], [leave out libpq, and with it failover])])

AC_PROG_CC
AC_ARG_VAR([PKG_CONFIG], [the pkg-config program])
AC_CHECK_PROGS([PKG_CONFIG], [pkg-config pkgconf])
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is missing (Debian: pkgconf)])])

# ADMIT_MISSING(LIBRARY, DEBIAN PACKAGE)
AC_DEFUN([ADMIT_MISSING], [missing="$missing
  $1 (Debian: $2)"])

# ADMIT_MODULE(PKG-CONFIG MODULE, DEBIAN PACKAGE)
AC_DEFUN([ADMIT_MODULE],
         [AC_MSG_CHECKING([for $1])
          AS_IF([$PKG_CONFIG --exists "$1"],
                [AC_MSG_RESULT([yes])],
                [AC_MSG_RESULT([no])
                 ADMIT_MISSING([$1], [$2])])])

missing=
ADMIT_MODULE([libevent_core >= 2.1], [libevent-dev])
ADMIT_MODULE([sqlite3 >= 3.37], [libsqlite3-dev])
ADMIT_MODULE([json-c], [libjson-c-dev])
ADMIT_MODULE([openssl >= 3], [libssl-dev])
ADMIT_MODULE([libsystemd], [libsystemd-dev])
ADMIT_MODULE([zlib], [zlib1g-dev])
AS_IF([test "x$with_postgresql" != xno],
      [with_postgresql=yes
       ADMIT_MODULE([libpq], [libpq-dev; or configure --without-postgresql])])
AC_SUBST([with_postgresql])
AC_CHECK_HEADER([glpk.h], [AC_CHECK_LIB([glpk], [glp_simplex], [glpk=yes])])
AS_IF([test "x$glpk" != xyes], [ADMIT_MISSING([GLPK], [libglpk-dev])])
AS_IF([test -n "$missing"],
      [AC_MSG_ERROR([these libraries are missing or too old; on Debian, make deps all installs them:$missing])])

# Unless it was given, the Makefile chooses: /etc goes with the prefix /usr.
AS_IF([test "x$sysconfdir" = 'x${prefix}/etc'], [sysconfdir='$(default_sysconfdir)'])

AC_CONFIG_FILES([config.make:conf/config.make.in])
AC_OUTPUT
