# `make run` builds the library, generates the controller's structs, and runs the simulation.

ROOT := ../..
.DEFAULT_GOAL := build/sump
include $(ROOT)/host-bindings/c/library.mk

PROGRAM := ../mine-pump/pump.cell
CFLAGS ?= -O2

.PHONY: run clean
run: build/sump
	@build/sump $(PROGRAM)

build/pump.h: $(PROGRAM) library
	mkdir -p build
	"$(BUILT)/cellr" header $(PROGRAM) > $@

# With an installed library, `$(pkg-config --cflags --libs cellr)` stands for these paths.
build/sump: sump.c build/pump.h
	$(CC) -std=c99 $(STRICT) $(CFLAGS) -Ibuild -I$(ROOT)/host-bindings/c/include sump.c -o $@ \
	  -L"$(BUILT)" -Wl,-rpath,"$(BUILT)" -lcellr

clean:
	rm -rf build
