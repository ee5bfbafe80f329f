#ifndef COMMON_VERSION_H
#define COMMON_VERSION_H

#define ADMIT_VERSION "1.1.0"

#endif
