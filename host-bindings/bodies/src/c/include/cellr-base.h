/* What generated code and the runtime agree on. `api.rs`, `ports.rs` and `multiports.rs` have the other half. */
#ifndef CELLR_BASE_H
#define CELLR_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef int64_t instant_t;
typedef int64_t interval_t;
typedef uint32_t microstep_t;
typedef struct {
  instant_t time;
  microstep_t microstep;
} tag_t;
typedef char* string;

typedef struct lf_token_t {
  void* value;
  size_t length;
} lf_token_t;

/* The channels of a multiport, or of one port across a bank. */
typedef struct {
  void* channels;
  const int* widths;
  size_t members;
  const uint32_t* present;
  size_t present_count;
  void* multiport;
} _lf_wires_t;

#define _LF_PORT_HEAD               \
  lf_token_t* token;                \
  size_t length;                    \
  bool is_present;                  \
  bool has_value;                   \
  bool _lf_listed;                  \
  uint32_t _lf_channel;             \
  void (*destructor)(void*);        \
  void* (*copy_constructor)(void*); \
  struct lf_port_base_t* _lf_next;  \
  const _lf_wires_t* _lf_wires;     \
  void (*_lf_show)(void* slot, void* engine, bool is_present); \
  bool (*_lf_store)(void* slot, void* engine);

typedef struct lf_port_base_t {
  _LF_PORT_HEAD
  void* _lf_slot;
} lf_port_base_t;

/* The size of what `_lf_kind` points at tells the macros what sort of port they have. */
#define _LF_PORT(type, is_token, is_many) \
  _LF_PORT_HEAD                           \
  char (*_lf_kind)[4 + (is_token) + 2 * (is_many)]; \
  type value;
#define _LF_IS_TOKEN(port) (sizeof *(port)->_lf_kind & 1)
#define _LF_IS_MANY(port) (sizeof *(port)->_lf_kind & 2)

typedef struct self_base_t {
  const char* name;
  const char* full_name;
  lf_port_base_t* deadline;
  void (*handler)(void*);
  int member;
} self_base_t;

typedef struct {
  void* port;
  bool reset;
} _lf_mode_t;

enum { _LF_NOTHING, _LF_COPY, _LF_ADOPT, _LF_SHARE, _LF_INTEGER };

typedef struct _lf_api_t {
  void (*refresh)(void* port, void* engine);
  void (*refresh_channels)(_lf_wires_t* wires, void* engine, bool writes, bool follows);
  void (*publish)(void* port, void* engine);
  void (*leave)(struct _lf_api_t*, void* engine);
  void (*set)(void* port, int how, const void* value, size_t length);
  int (*schedule)(void* action, interval_t delay, int how, const void* value, size_t length);
  lf_token_t* (*new_token)(void* port, void* value, size_t length);
  void (*cancel)(void* watchdog);
  void (*enter_mode)(void* mode, bool reset);
  bool (*has_missed)(void* deadline);
  void (*set_deadline)(void* deadline, interval_t length);
  void (*stop)(struct _lf_api_t*);
  instant_t (*start)(struct _lf_api_t*);
  tag_t (*tag)(struct _lf_api_t*);
  interval_t (*physical)(struct _lf_api_t*);
  FILE* out;
  void** engine;
  lf_port_base_t* written;
  bool has_unheld;
} _lf_api_t;

extern _lf_api_t* _lf_api __attribute__((visibility("hidden")));

/* Where a variable is in its reactor, or a value in its port. */
typedef struct {
  size_t offset, size, sort, element_size;
} _lf_place_t;

#define _LF_SORT(value)                                                                      \
  _Generic((value), char: (char)-1 < 0 ? 1 : 2, signed char: 1, short: 1, int: 1, long: 1,   \
           long long: 1, unsigned char: 2, unsigned short: 2, unsigned: 2, unsigned long: 2, \
           unsigned long long: 2, float: 3, double: 3, _Bool: 4, default: 0)
#define _LF_PLACE(type, field, element_size) \
  {offsetof(type, field), sizeof(((type*)0)->field), _LF_SORT(((type*)0)->field), element_size}
/* A port takes two places: its own, and that of its value. */
#define _LF_PORT_PLACE(type, field, port) {offsetof(type, field), sizeof(port), 0, _Alignof(port)}

typedef struct {
  uint64_t first, second;
} _lf_returned_t;
typedef _lf_returned_t _lf_routine_t(void* self, uint64_t* words, void* engine, uint64_t, uint64_t, uint64_t);

typedef struct {
  size_t size, alignment;
  /* Of the parameters, the state variables and the ports. */
  const _lf_place_t* places;
  _lf_routine_t* const* routines;
  /* Computes a parameter, a state variable or an argument of a child, counted in that order. */
  void (*compute)(void* self, size_t which, int bank_index, void* place);
  void (*gather_children)(void* self);
} _lf_class_t;

static inline double _lf_real(uint64_t word) {
  double real;
  memcpy(&real, &word, sizeof real);
  return real;
}

static inline uint64_t _lf_word(double real) {
  uint64_t word;
  memcpy(&word, &real, sizeof word);
  return word;
}

static inline void* _lf_duplicate(const void* bytes, size_t size) {
  return memcpy(malloc(size + 1), bytes, size);
}

#endif
