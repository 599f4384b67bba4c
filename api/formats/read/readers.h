/* The readers. Each takes a pass whose source stands at its start, and runs it to the end. */
#ifndef RANGED_API_FORMATS_READ_READERS_H
#define RANGED_API_FORMATS_READ_READERS_H

#include "api/formats/read/pass.h"

/* The pass has a layout. */
enum status csv_read(struct pass *pass);

/* JSON, JSON Lines and GeoJSON. */
enum status json_read(struct pass *pass);

#endif
