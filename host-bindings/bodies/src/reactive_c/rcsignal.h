/* Signals for Reactive C. Every emission has to come before the first reading, up to `reset`. */
#ifndef RCSIGNAL_H
#define RCSIGNAL_H

/* An array, so that a parameter refers to the caller's signal. */
typedef struct _rc_signal_state {
  int is_present, value;
  int (*combination)();
  /* Where it was first read. */
  const char* reading;
} _rc_signal[1];

#define signal _rc_signal

#define _RC_TEXT(line) #line
#define _RC_LINE(line) _RC_TEXT(line)
#define _RC_HERE __FILE__ ":" _RC_LINE(__LINE__)

void _rc_emit(struct _rc_signal_state* it, int has_value, int value, const char* name, const char* place);

static __inline__ struct _rc_signal_state* _rc_read(struct _rc_signal_state* it, const char* place) {
  if (!it->reading) it->reading = place;
  return it;
}

static __inline__ void _rc_reset(struct _rc_signal_state* it) {
  it->is_present = 0;
  it->reading = 0;
}

void abort(void);

#define emit(it) _rc_emit(it, 0, 0, #it, _RC_HERE)
#define emitval(it, value) _rc_emit(it, 1, value, #it, _RC_HERE)
#define present(it) (+_rc_read(it, _RC_HERE)->is_present)
#define valof(it) (+_rc_read(it, _RC_HERE)->value)
#define reset(it) _rc_reset(it)
#define combine(it, function) ((void)((it)->combination = (int (*)())(function)))

#endif
