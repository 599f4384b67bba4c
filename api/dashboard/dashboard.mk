# The compiler's own list of dependencies leaves out the files that the assembler embeds.
$(BUILD)/obj/api/dashboard/dashboard.o: $(wildcard api/dashboard/static/*)
