/* Holds real answers against api/openapi.json. */
#ifndef RANGED_TESTS_E2E_OPENAPI_H
#define RANGED_TESTS_E2E_OPENAPI_H

#include "tests/support/client.h"

/* The document, as it is embedded in the binary. */
const cJSON *openapi_root(void);

/* What a {"$ref": ...} points to; anything else is returned as it is. */
const cJSON *openapi_follow(const cJSON *value);

/* Whether the value suits the schema. Stricter than JSON Schema: an object that lists its properties may
 * have no others. */
bool openapi_suits(const cJSON *value, const cJSON *schema);

/* Fails the test unless the document describes the reply's status, content type and JSON body. */
void openapi_check(const char *method, const char *target, const struct reply *reply);

#endif
