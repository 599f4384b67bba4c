# `make lint-openapi` holds api/openapi.json to Redocly's strict rules. It installs that linter from npm.
OPENAPI_LINTER := tests/openapi/node_modules/.bin/redocly

.PHONY: lint-openapi

$(OPENAPI_LINTER): tests/openapi/package.json tests/openapi/package-lock.json
	cd tests/openapi && npm ci --ignore-scripts --no-audit --no-fund
	@touch $@

lint-openapi: $(OPENAPI_LINTER)
	REDOCLY_TELEMETRY=off REDOCLY_SUPPRESS_UPDATE_NOTICE=true \
	    $< lint --config tests/openapi/redocly.yaml --format stylish api/openapi.json
