# make                        builds libcellr.so, libcellr.a and the cellr command
# make install PREFIX=DIR     installs them with the header, pkg-config files and a CMake package
# make check                  tests an installed copy; needs pkg-config, cmake, valgrind and a C++ compiler

ROOT := ../..
include library.mk

PREFIX ?= /usr/local
DEST := $(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))
VERSION := $(shell sed -n 's/.*CELLR_VERSION "\(.*\)"/\1/p' include/cellr.h)
FILL := sed -e 's/@VERSION@/$(VERSION)/' -e 's/@SYSTEM_LIBS@/$(SYSTEM_LIBS)/'

# Under sudo there is usually no Cargo, and what `make` has built is installed.
.PHONY: install
install: $(if $(shell command -v $(firstword $(CARGO))),library)
	install -d "$(DEST)/bin" "$(DEST)/include" "$(DEST)/lib/pkgconfig" "$(DEST)/lib/cmake/cellr"
	install -m 755 "$(BUILT)/cellr" "$(DEST)/bin"
	install -m 755 "$(BUILT)/libcellr.so" "$(DEST)/lib"
	install -m 644 "$(BUILT)/libcellr.a" "$(DEST)/lib"
	install -m 644 include/cellr.h include/cellr-inline.h "$(DEST)/include"
	for file in cellr.pc cellr-static.pc; do \
	  $(FILL) packaging/$$file.in > "$(DEST)/lib/pkgconfig/$$file" || exit; done
	for file in cellr-config.cmake cellr-config-version.cmake; do \
	  $(FILL) packaging/$$file.in > "$(DEST)/lib/cmake/cellr/$$file" || exit; done

.PHONY: check
check:
	rm -rf "$(TARGET_DIR)/c-check"
	$(MAKE) install DESTDIR= PREFIX="$(TARGET_DIR)/c-check/prefix"
	STRICT="$(STRICT)" tests/installed.sh "$(TARGET_DIR)/c-check"
