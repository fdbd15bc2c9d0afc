# Builds libcellr and the cellr command. A Makefile sets ROOT to the repository, and includes this.

CARGO ?= cargo
PROFILE ?= release
TARGET_DIR := $(abspath $(or $(CARGO_TARGET_DIR),$(ROOT)/target))
BUILT := $(TARGET_DIR)/$(patsubst dev,debug,$(PROFILE))

STRICT := -Wall -Wextra -pedantic -Werror
# What libcellr.a needs from the system.
SYSTEM_LIBS := -lpthread -ldl -lm

# Cargo knows what is out of date, so it is always asked.
.PHONY: library
library:
	$(CARGO) build --locked --manifest-path "$(ROOT)/Cargo.toml" --target-dir "$(TARGET_DIR)" \
	  --profile $(PROFILE) --package cellr --package cellr-c
