# The compiler's own list of dependencies leaves out the file that the assembler embeds.
$(BUILD)/obj/api/routes/service.o: api/openapi.json
