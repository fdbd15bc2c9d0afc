/* cellr.h: runs cellr controllers inside a C or C++ program.
 *
 *     cellr_program *program;
 *     cellr_instance *fan;
 *     cellr_port heat, on;
 *     bool running;
 *
 *     if (cellr_load_file("fan.cell", NULL, &program) || cellr_instance_new(program, &fan) ||
 *         cellr_find_input(program, "heat", &heat) || cellr_find_output(program, "on", &on) ||
 *         cellr_set_int(fan, heat, 35) || cellr_react(fan, 0) || cellr_get_bool(fan, on, &running))
 *         fprintf(stderr, "%s\n", cellr_last_error());
 *
 * Build with `cc host.c $(pkg-config --cflags --libs cellr)`.
 *
 * These rules hold for every function, unless its own comment or its section's says otherwise.
 *
 * Errors. A function returns CELLR_OK, which is zero, or another status; cellr_last_error then has
 * the message. Results come through pointers. After a failure nothing has changed: no result is
 * written, no input is staged, no time has passed, and every object is as usable as before.
 * A null pointer is CELLR_BAD_ARGUMENT, except where a parameter is called optional. An array may be
 * null if its count is zero.
 *
 * Ownership. What comes through a `T **` is yours, to be given once to T's free function. Free
 * functions accept null, and objects may be freed in any order. What comes through a `const T **` is
 * lent, and its comment says for how long. The library copies what it keeps of your arguments, but
 * for `user` pointers. It cannot recognise a pointer that was freed or that it never gave out.
 *
 * Threads. The library starts none and reads no clock. Programs, values and schedulers may be used by
 * many threads at once. An instance, or options being changed, may be used by one at a time, and may
 * move between threads. Instances share nothing that changes. A stack of 64 kB is enough, but with
 * less than 256 kB free, calls map a temporary one, which is slow.
 *
 * Callbacks run inside the call that causes them, on its thread. They must return: no longjmp and no
 * C++ exception may leave them. They may use anything here but their own instance (CELLR_BUSY).
 *
 * Text is UTF-8 and ends in a zero byte. Running out of memory aborts the process.
 */
#ifndef CELLR_H
#define CELLR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CELLR_VERSION "0.1.0"

typedef struct cellr_options cellr_options;     /* how to load a program */
typedef struct cellr_program cellr_program;     /* a compiled component */
typedef struct cellr_instance cellr_instance;   /* one running copy of it */
typedef struct cellr_scheduler cellr_scheduler; /* an instance's door for other threads */
typedef struct cellr_value cellr_value;         /* an immutable value of any type */

/* An input, output or physical action. It serves every instance of the program that gave it out, and
 * needs no freeing. Any other number, and a port in the wrong role, is CELLR_BAD_ARGUMENT. */
typedef uint64_t cellr_port;

/* Nanoseconds. As a point in time, since the instance started. */
typedef int64_t cellr_time;
#define CELLR_MICROSECOND INT64_C(1000)
#define CELLR_MILLISECOND INT64_C(1000000)
#define CELLR_SECOND INT64_C(1000000000)
#define CELLR_FOREVER INT64_MAX

/* ---- Errors ---------------------------------------------------------------------------------- */

typedef enum cellr_status {
    CELLR_OK = 0,
    CELLR_BAD_ARGUMENT = 1, /* a null pointer, a wrong port or index, text that is not UTF-8 */
    CELLR_UNREADABLE = 2,   /* a source file cannot be read */
    CELLR_REFUSED = 3,      /* the program has errors, lacks an extern, or does not fit the options */
    CELLR_UNKNOWN_NAME = 4, /* no such port, method or field; or a reload removed the port */
    CELLR_WRONG_TYPE = 5,   /* a value of another type, or outside the declared range */
    CELLR_WRONG_IMAGE = 6,  /* the structs were generated for other ports */
    CELLR_BAD_TIME = 7,     /* time would go backwards, or reach CELLR_FOREVER */
    CELLR_NOT_STARTED = 8,  /* nothing has a value before the first instant */
    CELLR_ABSENT = 9,       /* a discrete output did not fire in the last instant */
    CELLR_UNDEFINED = 10,   /* the program failed to compute the value; see cellr_why */
    CELLR_STOPPED = 11,     /* the instance has shut down */
    CELLR_LIMIT = 12,       /* see cellr_options_limits; or a value would be too large */
    CELLR_BUSY = 13,        /* called from one of the instance's own callbacks */
    CELLR_INTERNAL = 14,    /* a bug in cellr; the instance, if the call had one, can only be freed */
    CELLR_BAD_SNAPSHOT = 15 /* not a snapshot, a damaged one, or one from a later release */
} cellr_status;

/* Why this thread's last failed call failed; for CELLR_REFUSED, the compiler's diagnostics. Never
 * null. Lent until this thread's next failure. */
const char *cellr_last_error(void);

/* The library's version, to compare with CELLR_VERSION. Lent for good. */
const char *cellr_version(void);

/* ---- Options --------------------------------------------------------------------------------- */

/* Makes the default options. They may serve any number of loads, and be freed straight after. */
cellr_status cellr_options_new(cellr_options **options);

/* Programs that were loaded with them are not affected. */
void cellr_options_free(cellr_options *options);

/* Names the component to run, where the program does not make that plain. Checked at load. */
cellr_status cellr_options_main(cellr_options *options, const char *name);

/* Sets a parameter of the main component: plain text for a String, otherwise a literal such as
 * "250 ms". Checked at load. */
cellr_status cellr_options_param(cellr_options *options, const char *name, const char *value);

/* Has `text` used wherever the file `path` is loaded or imported, in place of what is on disk. */
cellr_status cellr_options_source(cellr_options *options, const char *path, const char *text);

/* Makes instances shut down at this time, whatever the program says. CELLR_BAD_TIME if negative. */
cellr_status cellr_options_timeout(cellr_options *options, cellr_time timeout);

/* Chooses the interpreter, for a process that may not map executable memory. Results are the same. */
cellr_status cellr_options_interpret(cellr_options *options, bool on);

/* Bounds a runaway program. Zero leaves a limit as it is. More than `steps` loop turns and calls in
 * one rule or reaction make its result undefined; more than `microsteps` instants at one time, or
 * `pending_events` waiting in a scheduler, are CELLR_LIMIT. */
cellr_status cellr_options_limits(cellr_options *options, uint64_t steps, uint32_t microsteps,
                                  size_t pending_events);

/* The body of an `extern` function. `args` have the declared types, and are lent for the call. Store
 * a new value in `*result`, which the library then owns, or leave it null if none is declared.
 * Return null; or return a reason, which the library copies, to make the call undefined. A result of
 * the wrong type does that too. */
typedef const char *(*cellr_function)(void *user, const cellr_value *const *args, size_t count,
                                      cellr_value **result);

/* Supplies the `extern` function `name`. All instances share it, each calling it on its own thread,
 * and `user`, which is optional, must outlast them. One that is not declared is ignored. */
cellr_status cellr_options_function(cellr_options *options, const char *name,
                                    cellr_function function, void *user);

/* ---- Programs -------------------------------------------------------------------------------- */

/* Compiles a file and those it imports. The extension says which language it is in. `options` is
 * optional. Fails with CELLR_UNREADABLE or CELLR_REFUSED. */
cellr_status cellr_load_file(const char *path, const cellr_options *options,
                             cellr_program **program);

/* As cellr_load_file, for several files that make up one program. */
cellr_status cellr_load_files(const char *const *paths, size_t count, const cellr_options *options,
                              cellr_program **program);

/* As cellr_load_file, as if `text` were in the file `name`, such as "fan.cell". */
cellr_status cellr_load_source(const char *name, const char *text, const cellr_options *options,
                               cellr_program **program);

/* Ends what the program has lent. Its instances and ports go on working; the machine code is freed
 * with the last instance and scheduler. */
void cellr_program_free(cellr_program *program);

/* The name of the main component. Lent until the program is freed. */
cellr_status cellr_program_name(const cellr_program *program, const char **name);

/* The compiler's warnings, or "". Lent until the program is freed. */
cellr_status cellr_program_warnings(const cellr_program *program, const char **text);

/* ---- Ports: descriptions are lent until the program is freed ---------------------------------- */

typedef enum cellr_kind {
    CELLR_KIND_BOOL = 0,
    CELLR_KIND_INT = 1,
    CELLR_KIND_FLOAT = 2,
    CELLR_KIND_TIME = 3,
    CELLR_KIND_SYMBOL = 4,   /* flooding */
    CELLR_KIND_STRING = 5,
    CELLR_KIND_TAGGED = 6,   /* just(3) */
    CELLR_KIND_SEQUENCE = 7, /* also tuples, and the () of an event without a value */
    CELLR_KIND_SET = 8,      /* also the empty map */
    CELLR_KIND_MAP = 9,      /* also records, whose keys are symbols */
    CELLR_KIND_MIXED = 10    /* of a port whose values are of several kinds, and of a value
                              * that only a C or Python body can read */
} cellr_kind;

typedef struct cellr_port_info {
    cellr_port port;
    const char *name;      /* "level"; in a multiport "level[2]"; of an action "door.opened" */
    const char *type_name; /* as a program would write it */
    cellr_kind kind;
    bool discrete;         /* it carries events, and not a value that lasts */
} cellr_port_info;

/* The main component's inputs, in the program's order. */
cellr_status cellr_inputs(const cellr_program *program, const cellr_port_info **ports,
                          size_t *count);

/* The main component's outputs, in the program's order. */
cellr_status cellr_outputs(const cellr_program *program, const cellr_port_info **ports,
                           size_t *count);

/* The physical actions of the main component and of all that it contains. */
cellr_status cellr_actions(const cellr_program *program, const cellr_port_info **ports,
                           size_t *count);

/* Each looks a name up, so do it once. CELLR_UNKNOWN_NAME suggests the nearest name. */
cellr_status cellr_find_input(const cellr_program *program, const char *name, cellr_port *port);
cellr_status cellr_find_output(const cellr_program *program, const char *name, cellr_port *port);
cellr_status cellr_find_action(const cellr_program *program, const char *name, cellr_port *port);

/* The description of a port in any role. */
cellr_status cellr_describe(const cellr_program *program, cellr_port port,
                            const cellr_port_info **info);

/* ---- Instances ------------------------------------------------------------------------------- */

/* Makes an independent copy of the program that has not started. */
cellr_status cellr_instance_new(const cellr_program *program, cellr_instance **instance);

/* Ends what the instance has lent, and runs no shutdown reaction; see cellr_stop_at. Fails only with
 * CELLR_BUSY, and the instance is then still yours. */
cellr_status cellr_instance_free(cellr_instance *instance);

/* The failure from which an undefined value stems. */
typedef struct cellr_cause {
    const char *reason; /* "division by zero" */
    const char *file;
    size_t line;        /* lines and columns count from 1 */
    size_t column;
    cellr_time time;    /* when it happened */
    uint32_t microstep;
} cellr_cause;

/* The pointers that these are given are lent for the call. */
typedef void (*cellr_print_callback)(void *user, const char *text, size_t length);
typedef void (*cellr_notice_callback)(void *user, const char *heading, const cellr_cause *cause);
typedef cellr_time (*cellr_clock_callback)(void *user);

/* Receives what the program prints, line ends included; otherwise that is dropped. Here and in the
 * next two, a later callback replaces an earlier one, and the optional `user` must last as long. */
cellr_status cellr_on_print(cellr_instance *instance, cellr_print_callback callback, void *user);

/* Receives what goes wrong in a program that goes on, under a heading such as "reaction failed". */
cellr_status cellr_on_notice(cellr_instance *instance, cellr_notice_callback callback, void *user);

/* Gives the program a physical clock for its deadlines, watchdogs and physical_time(). Without one,
 * physical time is the time of the instant. */
cellr_status cellr_set_clock(cellr_instance *instance, cellr_clock_callback callback, void *user);

/* ---- Staging inputs ---------------------------------------------------------------------------
 * A staged value takes effect at the next cellr_react, and replaces one staged before. A continuous
 * input then keeps it, and is undefined until it is first set; a discrete input is present for that
 * instant. A value outside the input's type or range is CELLR_WRONG_TYPE. */

/* Each takes just its own type: cellr_set_int is refused by a Float input. */
cellr_status cellr_set_bool(cellr_instance *instance, cellr_port input, bool value);
cellr_status cellr_set_int(cellr_instance *instance, cellr_port input, int64_t value);
cellr_status cellr_set_float(cellr_instance *instance, cellr_port input, double value);
cellr_status cellr_set_time(cellr_instance *instance, cellr_port input, cellr_time value);

/* Stages an event that has no value. */
cellr_status cellr_set_present(cellr_instance *instance, cellr_port input);

/* Stages plain text, without quotes or escapes, for a String. */
cellr_status cellr_set_string(cellr_instance *instance, cellr_port input, const char *text);

/* Stages a literal, such as "flooding", "just(3)" or "(row: 1, slot: 2)". Here and in the next, a
 * whole number is taken where the type has a Float. */
cellr_status cellr_set_literal(cellr_instance *instance, cellr_port input, const char *literal);

/* Stages a value of any type, which stays yours. */
cellr_status cellr_set_value(cellr_instance *instance, cellr_port input, const cellr_value *value);

/* ---- Time -------------------------------------------------------------------------------------
 * A rule or reaction that fails does not fail these calls: it makes signals undefined. They fail with
 * CELLR_BAD_TIME or CELLR_STOPPED, having done nothing; or with CELLR_LIMIT if the program keeps
 * scheduling itself without delay. In that case instants have run, time is stuck for good, and the
 * outputs can still be read. */

/* Runs every instant due before `time`, then one at `time` that takes the staged inputs, then the
 * microsteps that follow. The first call starts the program at time 0, with the staged inputs.
 * `time` may be that of the last call, which takes the next microstep. */
cellr_status cellr_react(cellr_instance *instance, cellr_time time);

/* Runs one instant of cellr_react(instance, time), and says whether it was the last. Call it until
 * `*done` to see the outputs of every instant. */
cellr_status cellr_step(cellr_instance *instance, cellr_time time, bool *done);

/* One scan: stages the inputs in a struct, reacts, and fills a struct with the outputs. Call it
 * through NAME_scan, which `cellr header FILE` generates with the structs and the fingerprint. The
 * structs stay yours and must not overlap.
 *
 * A discrete input is staged if its flag in `present` is set. A discrete output is present if it
 * fired in any instant of the scan, and has its last value. An absent output is zero. So is an
 * undefined one: that sets its flag in `undefined`, clears `all_defined`, and is no failure.
 *
 * CELLR_WRONG_IMAGE if the loaded program has other ports than the structs; CELLR_WRONG_TYPE if an
 * input is out of range, and then none is staged. After CELLR_LIMIT, `outputs` means nothing. */
cellr_status cellr_scan(cellr_instance *instance, uint64_t fingerprint, cellr_time time,
                        const void *inputs, void *outputs);

/* Until when you may sleep if no input changes. CELLR_FOREVER if nothing is due, as is the case before
 * the first instant and after the last. */
cellr_status cellr_next_due(cellr_instance *instance, cellr_time *time);

/* The time of the last instant, and optionally its microstep. Zero before the first. */
cellr_status cellr_now(cellr_instance *instance, cellr_time *time, uint32_t *microstep);

/* Makes the instant at `time` the last, or the next one if that has passed. Shutdown reactions run
 * when you react up to it. An earlier stop stands. */
cellr_status cellr_stop_at(cellr_instance *instance, cellr_time time);

/* Whether the last instant has run. The outputs can still be read. */
cellr_status cellr_has_stopped(cellr_instance *instance, bool *stopped);

/* ---- Reading outputs, as of the last instant --------------------------------------------------
 * The getters fail with CELLR_NOT_STARTED, CELLR_ABSENT, CELLR_UNDEFINED or CELLR_WRONG_TYPE. */

/* Each reads just its own type. */
cellr_status cellr_get_bool(cellr_instance *instance, cellr_port output, bool *value);
cellr_status cellr_get_int(cellr_instance *instance, cellr_port output, int64_t *value);
cellr_status cellr_get_float(cellr_instance *instance, cellr_port output, double *value);
cellr_status cellr_get_time(cellr_instance *instance, cellr_port output, cellr_time *value);

/* A String as plain text. It may hold zero bytes, hence the optional `length`, in bytes. Lent until
 * this instance's next cellr_get_string or cellr_get_literal. */
cellr_status cellr_get_string(cellr_instance *instance, cellr_port output, const char **text,
                              size_t *length);

/* Any output as a literal. Lent until this instance's next cellr_get_string or cellr_get_literal. */
cellr_status cellr_get_literal(cellr_instance *instance, cellr_port output, const char **literal);

/* Any output as a value of your own, which later instants do not change. */
cellr_status cellr_get_value(cellr_instance *instance, cellr_port output, cellr_value **value);

/* Whether a discrete output is present, or a continuous one has just changed. */
cellr_status cellr_fired(cellr_instance *instance, cellr_port output, bool *fired);

/* The outputs that fired, in the program's order; in the first instant, every continuous one too.
 * Lent until this instance's next cellr_fired_outputs. */
cellr_status cellr_fired_outputs(cellr_instance *instance, const cellr_port **outputs,
                                 size_t *count);

/* Why an output is undefined. If it is not, `cause->reason` is null. The texts are lent until this
 * instance's next cellr_why. Fails with CELLR_NOT_STARTED. */
cellr_status cellr_why(cellr_instance *instance, cellr_port output, cellr_cause *cause);

/* Calls a method of the main component. `args` stay yours, and `*result` becomes yours. Fails with
 * CELLR_UNKNOWN_NAME, CELLR_WRONG_TYPE, CELLR_NOT_STARTED or CELLR_UNDEFINED. */
cellr_status cellr_call(cellr_instance *instance, const char *method,
                        const cellr_value *const *args, size_t count, cellr_value **result);

/* ---- Physical actions -------------------------------------------------------------------------
 * Any thread, and any callback, may use a scheduler while the instance runs. A signal handler may
 * not, because it takes a lock. */

/* Makes a scheduler for the instance. It may outlive it. */
cellr_status cellr_scheduler_new(cellr_instance *instance, cellr_scheduler **scheduler);

/* No thread may still be using it. Events that it has scheduled still happen. */
void cellr_scheduler_free(cellr_scheduler *scheduler);

/* Says that `action` happened at `time` on your clock. The instance sees the event at its next
 * cellr_react, cellr_step, cellr_scan or cellr_next_due. It fires after the action's minimum delay,
 * counted from the instance's time if that is already later. `value` stays yours, and is optional for
 * an action that has none. Fails with CELLR_WRONG_TYPE, CELLR_BAD_TIME, CELLR_LIMIT, or CELLR_STOPPED
 * once the instance has shut down or been freed. */
cellr_status cellr_schedule(const cellr_scheduler *scheduler, cellr_port action, cellr_time time,
                            const cellr_value *value);

/* Sleeps until there is an event that the instance has not seen, or the instance has ended, but no
 * longer than `timeout`. `*pending` says whether there is such an event. */
cellr_status cellr_wait(const cellr_scheduler *scheduler, cellr_time timeout, bool *pending);

/* ---- Reload and snapshots ---------------------------------------------------------------------
 * Both carry state by name. `report` is optional, and gets a record of your own whose fields kept,
 * reset, added and dropped are sequences of names. A value that no longer fits its type is reset. */

/* Makes the instance go on as `program`, which may have been loaded on another thread. The swap is
 * one instant in which derived signals are recomputed; cellr_fired_outputs then has the outputs that
 * differ. It takes place at `time`, but not before the last instant nor as late as the next that is
 * due. New inner instances start up at the next microstep. Staged inputs, callbacks and schedulers stay.
 *
 * A port of any program that the instance has run stands for the port that now has its name, or is
 * CELLR_UNKNOWN_NAME if there is none. Those of `program` are the quickest, and are the ones that
 * cellr_fired_outputs gives. cellr_scan is CELLR_WRONG_IMAGE once the ports differ from the structs.
 * Fails with CELLR_BAD_TIME or CELLR_STOPPED. */
cellr_status cellr_reload(cellr_instance *instance, const cellr_program *program, cellr_time time,
                          cellr_value **report);

/* All that the instance remembers as of its last instant, in the format of `cellr run --state`, and
 * optionally its length in bytes. Lent until this instance's next cellr_snapshot. */
cellr_status cellr_snapshot(cellr_instance *instance, const char **text, size_t *length);

/* Replaces the instance's state and time with those of a snapshot, which may be of an edited program.
 * Go on from cellr_now. A timeout counts from there, and cellr_stop_at is forgotten. `text` need not
 * end in a zero byte. Fails with CELLR_BAD_SNAPSHOT. */
cellr_status cellr_restore(cellr_instance *instance, const char *text, size_t length,
                           cellr_value **report);

/* ---- Building values --------------------------------------------------------------------------
 * `*result` becomes yours. Values that you pass in stay yours, and may be freed straight after. */

/* Ends what the value has lent, its parts included. */
void cellr_value_free(cellr_value *value);

/* Keeps a value, or a part, that was only lent. It takes constant time. */
cellr_status cellr_value_copy(const cellr_value *value, cellr_value **result);

/* Reads a literal. CELLR_WRONG_TYPE if the text is none. */
cellr_status cellr_value_parse(const char *literal, cellr_value **result);

/* Scalars. */
cellr_status cellr_value_bool(bool value, cellr_value **result);
cellr_status cellr_value_int(int64_t value, cellr_value **result);
cellr_status cellr_value_float(double value, cellr_value **result);
cellr_status cellr_value_time(cellr_time value, cellr_value **result);

/* A name is a letter, then letters, digits and underscores. Each distinct name, also of a tag or a
 * field, stays in memory until the process ends: use strings for data. */
cellr_status cellr_value_symbol(const char *name, cellr_value **result);

/* A string of `length` bytes, which may include zero bytes and need not end in one. */
cellr_status cellr_value_string(const char *text, size_t length, cellr_value **result);

/* tag(payload) */
cellr_status cellr_value_tagged(const char *tag, const cellr_value *payload, cellr_value **result);

/* A sequence or a tuple. */
cellr_status cellr_value_sequence(const cellr_value *const *items, size_t count,
                                  cellr_value **result);

/* Equal items count once. */
cellr_status cellr_value_set(const cellr_value *const *items, size_t count, cellr_value **result);

/* Of two entries with one key, the later stays. */
cellr_status cellr_value_map(const cellr_value *const *keys, const cellr_value *const *items,
                             size_t count, cellr_value **result);

/* A map whose keys are the symbols `names`. */
cellr_status cellr_value_record(const char *const *names, const cellr_value *const *items,
                                size_t count, cellr_value **result);

/* ---- Taking values apart ----------------------------------------------------------------------
 * A value of another kind is CELLR_WRONG_TYPE. Texts and parts are lent for as long as `value`
 * lasts; do not free them. */

/* Never CELLR_KIND_MIXED. */
cellr_status cellr_value_kind(const cellr_value *value, cellr_kind *kind);

/* Scalars. */
cellr_status cellr_value_as_bool(const cellr_value *value, bool *result);
cellr_status cellr_value_as_int(const cellr_value *value, int64_t *result);
cellr_status cellr_value_as_float(const cellr_value *value, double *result);
cellr_status cellr_value_as_time(const cellr_value *value, cellr_time *result);

/* A string's text, a symbol's name or a tagged value's tag, and optionally its length in bytes. */
cellr_status cellr_value_text(const cellr_value *value, const char **text, size_t *length);

/* Any value as a literal. */
cellr_status cellr_value_literal(const cellr_value *value, const char **literal);

/* What a tagged value carries. */
cellr_status cellr_value_payload(const cellr_value *value, const cellr_value **payload);

/* The number of items in a sequence or a set, or of entries in a map. */
cellr_status cellr_value_count(const cellr_value *value, size_t *count);

/* An item of a sequence or a set, or the value of a map's entry. Sets and maps are in rising order.
 * An index from the count upwards is CELLR_BAD_ARGUMENT. */
cellr_status cellr_value_item(const cellr_value *value, size_t index, const cellr_value **item);

/* The key of a map's entry, indexed as in cellr_value_item. */
cellr_status cellr_value_key(const cellr_value *value, size_t index, const cellr_value **key);

/* A field of a record, tagged or not. CELLR_UNKNOWN_NAME if it has no such field. */
cellr_status cellr_value_field(const cellr_value *value, const char *name,
                               const cellr_value **item);

/* ---- Inline forms ---------------------------------------------------------------------------- */

/* Setting and getting scalars, cellr_react and cellr_scan are also macros, which behave as the
 * functions do and mostly spare the call. Define CELLR_NO_INLINE to do without them. A host has no
 * use for these two, with which the macros end a step that has left work. */
cellr_status cellr_finish_react(cellr_instance *instance);
cellr_status cellr_finish_scan(cellr_instance *instance, uint64_t fingerprint, void *outputs);

#if defined(__GNUC__) && !defined(CELLR_NO_INLINE)
#include "cellr-inline.h"
#endif

#ifdef __cplusplus
}
#endif

#endif
