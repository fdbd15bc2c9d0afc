/* What a C body can call. */
#ifndef CELLR_REACTORS_H
#define CELLR_REACTORS_H

#include "cellr-base.h"
#include "cellr-platform.h"

/* Ports */

static inline void _lf_list(lf_port_base_t* port) {
  if (!port->_lf_listed) {
    port->_lf_listed = true;
    port->_lf_next = _lf_api->written;
    _lf_api->written = port;
  }
}

static inline void lf_set_present(void* any_port) {
  lf_port_base_t* port = (lf_port_base_t*)any_port;
  port->is_present = true;
  if (port->_lf_wires) _lf_list(port);
}

#define lf_set(port, ...)                                          \
  do {                                                             \
    __typeof__(&*(port)) _lf_port = (port);                        \
    _lf_port->value = __VA_ARGS__;                                 \
    _lf_port->is_present = true;                                   \
    if (_LF_IS_TOKEN(_lf_port))                                    \
      _lf_api->set(_lf_port, _LF_ADOPT, *(void**)(void*)&_lf_port->value, 1); \
    if (_LF_IS_MANY(_lf_port)) _lf_list((lf_port_base_t*)_lf_port); \
  } while (0)

static inline void _lf_give(void* port, int how, const void* value, size_t length) {
  _lf_api->set(port, how, value, length);
  lf_set_present(port);
}

#define lf_set_array(port, array, length) _lf_give(port, _LF_ADOPT, array, length)
#define lf_set_token(port, token) _lf_give(port, _LF_SHARE, token, 0)
#define lf_new_token(port, value, length) _lf_api->new_token(port, value, length)
#define lf_set_destructor(port, function) ((port)->destructor = (void (*)(void*))(function))
#define lf_set_copy_constructor(port, function) ((port)->copy_constructor = (void* (*)(void*))(function))

typedef struct lf_multiport_iterator_t {
  const _lf_wires_t* wires;
  size_t next, first, width;
} lf_multiport_iterator_t;

static inline lf_multiport_iterator_t _lf_multiport_iterator_impl(lf_port_base_t** channels, int width) {
  lf_multiport_iterator_t iterator = {NULL, 0, 0, (size_t)width};
  if (width > 0) iterator.wires = channels[0]->_lf_wires, iterator.first = channels[0]->_lf_channel;
  return iterator;
}

#define lf_multiport_iterator(port) _lf_multiport_iterator_impl((lf_port_base_t**)(port), port##_width)

static inline int lf_multiport_next(lf_multiport_iterator_t* iterator) {
  while (iterator->wires && iterator->next < iterator->wires->present_count) {
    size_t channel = iterator->wires->present[iterator->next++] - iterator->first;
    if (channel < iterator->width) return (int)channel;
  }
  return -1;
}

/* Actions, watchdogs, modes and deadlines */

typedef int trigger_handle_t;
typedef lf_port_base_t lf_action_base_t;
typedef lf_port_base_t watchdog_t;

static inline int lf_schedule(void* action, interval_t delay) {
  return _lf_api->schedule(action, delay, _LF_NOTHING, NULL, 0);
}

static inline int lf_schedule_int(void* action, interval_t delay, int value) {
  return _lf_api->schedule(action, delay, _LF_INTEGER, &value, 1);
}

static inline int lf_schedule_copy(void* action, interval_t delay, const void* value, size_t length) {
  return _lf_api->schedule(action, delay, _LF_COPY, value, length);
}

static inline int lf_schedule_value(void* action, interval_t delay, void* value, int length) {
  return _lf_api->schedule(action, delay, _LF_ADOPT, value, length < 0 ? 0 : (size_t)length);
}

static inline int lf_schedule_token(void* action, interval_t delay, lf_token_t* token) {
  return _lf_api->schedule(action, delay, _LF_SHARE, token, 0);
}

static inline void lf_watchdog_start(void* watchdog, interval_t extra) { lf_schedule(watchdog, extra); }
static inline void lf_watchdog_stop(void* watchdog) { _lf_api->cancel(watchdog); }
static inline void lf_set_mode(_lf_mode_t mode) { _lf_api->enter_mode(mode.port, mode.reset); }
static inline void lf_request_stop(void) { _lf_api->stop(_lf_api); }
static inline void lf_stop(void) { lf_request_stop(); }

static inline bool lf_check_deadline(void* self, bool run_handler) {
  self_base_t* base = (self_base_t*)self;
  bool missed = base->deadline && _lf_api->has_missed(base->deadline);
  if (missed && run_handler && base->handler) base->handler(self);
  return missed;
}

static inline void lf_update_deadline(void* self, interval_t length) {
  self_base_t* base = (self_base_t*)self;
  if (base->deadline) _lf_api->set_deadline(base->deadline, length);
}

static inline const char* lf_reactor_name(void* self) { return ((self_base_t*)self)->name; }
static inline const char* lf_reactor_full_name(void* self) { return ((self_base_t*)self)->full_name; }

/* There is no tracing, but programs that trace still run. */
#define register_user_trace_event(...) _lf_traced(0, __VA_ARGS__)
#define tracepoint_user_event(...) _lf_traced(0, __VA_ARGS__)
#define tracepoint_user_value(...) _lf_traced(0, __VA_ARGS__)
static inline int _lf_traced(int first, ...) { return first + 1; }

#endif
