/* Linked into every Reactive C program. */
#include <stdio.h>
#include <stdlib.h>

#include <rcsignal.h>

const char* _rc_raised;

void _rc_uncaught(void) {
  fflush(stdout);
  fprintf(stderr, "error: %s\n", _rc_raised);
  exit(1);
}

/* A program may define its own. */
void _sigabort(void) __attribute__((weak));

void _rc_emit(struct _rc_signal_state* it, int has_value, int value, const char* name, const char* place) {
  if (it->reading && _sigabort) {
    _sigabort();
  } else if (it->reading) {
    fflush(stdout);
    fprintf(stderr, "error: %s: %s is emitted after it was read at %s\n", place, name, it->reading);
    abort();
  } else if (it->is_present && (void (*)(void))it->combination == abort) {
    fflush(stdout);
    fprintf(stderr, "error: %s: %s is a single signal, and is emitted again\n", place, name);
    abort();
  } else {
    if (has_value) it->value = it->is_present && it->combination ? it->combination(it->value, value) : value;
    it->is_present = 1;
  }
}
