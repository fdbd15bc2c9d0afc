/* Time, printing and threads for C bodies. */
#ifndef CELLR_PLATFORM_H
#define CELLR_PLATFORM_H

#include "cellr-base.h"

#include <assert.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <pthread.h>
#include <stdarg.h>
#include <time.h>

/* Time */

#define NSEC(count) ((interval_t)((count) * 1LL))
#define NSECS(count) NSEC(count)
#define USEC(count) ((interval_t)((count) * 1000LL))
#define USECS(count) USEC(count)
#define MSEC(count) ((interval_t)((count) * 1000000LL))
#define MSECS(count) MSEC(count)
#define SEC(count) ((interval_t)((count) * 1000000000LL))
#define SECS(count) SEC(count)
#define SECOND(count) ((interval_t)((count) * 1000000000LL))
#define SECONDS(count) SECOND(count)
#define MINUTE(count) ((interval_t)((count) * 60000000000LL))
#define MINUTES(count) MINUTE(count)
#define HOUR(count) ((interval_t)((count) * 3600000000000LL))
#define HOURS(count) HOUR(count)
#define DAY(count) ((interval_t)((count) * 86400000000000LL))
#define DAYS(count) DAY(count)
#define WEEK(count) ((interval_t)((count) * 604800000000000LL))
#define WEEKS(count) WEEK(count)

#define BILLION ((instant_t)1000000000LL)
#define NEVER ((interval_t)INT64_MIN)
#define FOREVER ((interval_t)INT64_MAX)
#define NEVER_MICROSTEP 0u
#define FOREVER_MICROSTEP UINT_MAX
#define NEVER_TAG_INITIALIZER {NEVER, NEVER_MICROSTEP}
#define FOREVER_TAG_INITIALIZER {FOREVER, FOREVER_MICROSTEP}
#define NEVER_TAG ((tag_t)NEVER_TAG_INITIALIZER)
#define FOREVER_TAG ((tag_t)FOREVER_TAG_INITIALIZER)
#define ZERO_TAG ((tag_t){0, 0})
#define PRINTF_TIME "%" PRId64
#define PRINTF_MICROSTEP "%" PRIu32
#define PRINTF_TAG "(" PRINTF_TIME ", " PRINTF_MICROSTEP ")"
#define LF_TIME_BUFFER_LENGTH 80
#define LF_FILE_SEPARATOR "/"

static inline instant_t lf_time_start(void) { return _lf_api->start(_lf_api); }
static inline interval_t lf_time_logical_elapsed(void) { return _lf_api->tag(_lf_api).time; }
static inline interval_t lf_time_physical_elapsed(void) { return _lf_api->physical(_lf_api); }
static inline instant_t lf_time_logical(void) { return lf_time_start() + lf_time_logical_elapsed(); }
static inline instant_t lf_time_physical(void) { return lf_time_start() + lf_time_physical_elapsed(); }
static inline tag_t lf_tag_start_effective(void) { return (tag_t){lf_time_start(), 0}; }

static inline tag_t lf_tag(void) {
  tag_t tag = _lf_api->tag(_lf_api);
  tag.time += lf_time_start();
  return tag;
}

static inline int lf_tag_compare(tag_t left, tag_t right) {
  if (left.time != right.time) return left.time < right.time ? -1 : 1;
  return (left.microstep > right.microstep) - (left.microstep < right.microstep);
}

static inline tag_t lf_tag_max(tag_t left, tag_t right) { return lf_tag_compare(left, right) < 0 ? right : left; }
static inline tag_t lf_tag_min(tag_t left, tag_t right) { return lf_tag_compare(left, right) < 0 ? left : right; }

static inline instant_t lf_time_add(instant_t time, interval_t more) {
  instant_t sum;
  if (time == NEVER || more == NEVER) return NEVER;
  if (time == FOREVER || more == FOREVER) return FOREVER;
  return __builtin_add_overflow(time, more, &sum) ? (more < 0 ? NEVER : FOREVER) : sum;
}

static inline tag_t lf_delay_tag(tag_t tag, interval_t delay) {
  if (tag.time == NEVER || delay < 0) return tag;
  return delay ? (tag_t){lf_time_add(tag.time, delay), 0} : (tag_t){tag.time, tag.microstep + 1};
}

static inline size_t lf_comma_separated_time(char* buffer, instant_t time) {
  char digits[24];
  int count = sprintf(digits, PRINTF_TIME, time);
  size_t length = 0;
  for (int at = 0; at < count; at++) {
    if (at > (time < 0) && (count - at) % 3 == 0) buffer[length++] = ',';
    buffer[length++] = digits[at];
  }
  buffer[length] = '\0';
  return length;
}

static inline size_t lf_readable_time(char* buffer, instant_t time) {
  const interval_t sizes[] = {WEEK(1), DAY(1), HOUR(1), MINUTE(1), SEC(1), MSEC(1), USEC(1), 1};
  const char* names[] = {"weeks", "d", "h", "min", "s", "ms", "us", "ns"};
  int length = 0;
  for (int unit = 0; unit < 8; unit++) {
    /* Less than a second is given in one unit. */
    if (time < sizes[unit] || (unit > 4 && time % sizes[unit])) continue;
    length += sprintf(buffer + length, "%s" PRINTF_TIME " %s", length ? ", " : "", time / sizes[unit], names[unit]);
    time %= sizes[unit];
  }
  return (size_t)(length ? length : sprintf(buffer, "0"));
}

static inline int lf_sleep(interval_t length) {
  struct timespec left = {length / BILLION, length % BILLION};
  while (length > 0 && nanosleep(&left, &left) && errno == EINTR) continue;
  return 0;
}

static inline int lf_nanosleep(interval_t length) { return lf_sleep(length); }

/* Printing. The host may want the text, so standard output is a stream of the runtime's choice. */

#undef stdout
#undef printf
#undef vprintf
#undef putchar
#define stdout (_lf_api->out)
#define printf(...) fprintf(stdout, __VA_ARGS__)
#define vprintf(format, values) vfprintf(stdout, format, values)
#define putchar(letter) fputc(letter, stdout)
#define puts(line) fprintf(stdout, "%s\n", line)

static inline void _lf_say(const char* heading, const char* format, va_list values) {
  flockfile(stdout);
  fputs(heading, stdout);
  vprintf(format, values);
  putchar('\n');
  funlockfile(stdout);
}

#define _LF_PRINTER(name, heading, is_heard, then)                                          \
  static inline __attribute__((format(__printf__, 1, 2))) void name(const char* format, ...) { \
    va_list values;                                                                         \
    va_start(values, format);                                                               \
    if (is_heard) _lf_say(heading, format, values);                                         \
    va_end(values);                                                                         \
    then;                                                                                   \
  }

_LF_PRINTER(lf_print, "", !_LF_QUIET, )
_LF_PRINTER(lf_print_info, "", !_LF_QUIET, )
_LF_PRINTER(lf_print_log, "", false, )
_LF_PRINTER(lf_print_debug, "", false, )
_LF_PRINTER(lf_print_warning, "WARNING: ", true, )
_LF_PRINTER(lf_print_error, "ERROR: ", true, )
_LF_PRINTER(lf_print_error_and_exit, "FATAL ERROR: ", true, exit(1))
_LF_PRINTER(lf_print_error_system_failure, "FATAL ERROR: ", true, exit(1))

#define LF_PRINT_LOG(...) ((void)0)
#define LF_PRINT_DEBUG(...) ((void)0)
#define LF_ASSERT(condition, ...) ((condition) ? (void)0 : lf_print_error_and_exit(__VA_ARGS__))
#define LF_TEST(...) LF_ASSERT(__VA_ARGS__)
#define LF_ASSERT_NON_NULL(pointer) LF_ASSERT(pointer, "%s is null", #pointer)
#define SUPPRESS_UNUSED_WARNING(name) (void)(name)

/* Threads */

typedef pthread_t lf_thread_t;
typedef pthread_mutex_t lf_mutex_t;
typedef struct {
  lf_mutex_t* mutex;
  pthread_cond_t condition;
} lf_cond_t;

static inline int lf_thread_create(lf_thread_t* thread, void* (*work)(void*), void* argument) {
  return pthread_create(thread, NULL, work, argument);
}

static inline int lf_mutex_init(lf_mutex_t* mutex) {
  pthread_mutexattr_t recursive;
  pthread_mutexattr_init(&recursive);
  pthread_mutexattr_settype(&recursive, PTHREAD_MUTEX_RECURSIVE);
  return pthread_mutex_init(mutex, &recursive);
}

static inline int lf_cond_init(lf_cond_t* waiting, lf_mutex_t* mutex) {
  waiting->mutex = mutex;
  return pthread_cond_init(&waiting->condition, NULL);
}

static inline int lf_thread_join(lf_thread_t thread, void** result) { return pthread_join(thread, result); }
static inline lf_thread_t lf_thread_self(void) { return pthread_self(); }
static inline int lf_mutex_lock(lf_mutex_t* mutex) { return pthread_mutex_lock(mutex); }
static inline int lf_mutex_unlock(lf_mutex_t* mutex) { return pthread_mutex_unlock(mutex); }
static inline int lf_cond_signal(lf_cond_t* waiting) { return pthread_cond_signal(&waiting->condition); }
static inline int lf_cond_broadcast(lf_cond_t* waiting) { return pthread_cond_broadcast(&waiting->condition); }
static inline int lf_cond_wait(lf_cond_t* waiting) { return pthread_cond_wait(&waiting->condition, waiting->mutex); }

#endif
