#ifndef COMMON_VERSION_H
#define COMMON_VERSION_H

#define ADMIT_VERSION "1.0.0"

#endif
