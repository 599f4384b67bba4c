/* The version of the program. The Makefile reads it from here. */
#ifndef RANGED_CONFIG_VERSION_H
#define RANGED_CONFIG_VERSION_H

#define RANGED_VERSION "0.1.0"

#endif
