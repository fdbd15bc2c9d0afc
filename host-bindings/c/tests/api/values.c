/* Building values and taking them apart. */
#include "check.h"

static const char *literal(const cellr_value *value) {
    const char *text;
    OK(cellr_value_literal(value, &text));
    return text;
}

enum { BOOL, INT, FLOAT, TIME, SYMBOL, STRING, TAGGED, SEQUENCE, SET, MAP, RECORD, ALL };

static void build(cellr_value *v[ALL]) {
    const cellr_value *const *parts = (const cellr_value *const *)v;
    const char *names[] = {"slot", "row"};
    OK(cellr_value_bool(true, &v[BOOL]));
    OK(cellr_value_int(-3, &v[INT]));
    OK(cellr_value_float(0.5, &v[FLOAT]));
    OK(cellr_value_time(2 * CELLR_SECOND, &v[TIME]));
    OK(cellr_value_symbol("idle", &v[SYMBOL]));
    OK(cellr_value_string("a\0bc", 3, &v[STRING]));
    OK(cellr_value_sequence(parts, 3, &v[SEQUENCE]));
    OK(cellr_value_set(parts + INT, 1, &v[SET]));
    OK(cellr_value_map(parts + INT, parts + SYMBOL, 1, &v[MAP]));
    OK(cellr_value_record(names, parts + INT, 2, &v[RECORD]));
    OK(cellr_value_tagged("at", v[RECORD], &v[TAGGED]));
}

static void kinds_and_literals(cellr_value *v[ALL]) {
    const char *expected[ALL] = {"true", "-3", "0.5", "2s", "idle", "\"a\\0000b\"",
                                 "at(row: 0.5, slot: -3)", "(true, -3, 0.5)", "[-3]",
                                 "[-3 -> idle]", "(row: 0.5, slot: -3)"};
    for (int i = 0; i < ALL; i++) {
        cellr_value *again = parsed(expected[i]);
        cellr_kind kind;
        OK(cellr_value_kind(v[i], &kind));
        CHECK((int)kind == (i == RECORD ? MAP : i));
        SAME(literal(v[i]), expected[i]);
        SAME(literal(again), expected[i]);
        cellr_value_free(again);
    }
}

static void scalars(cellr_value *v[ALL]) {
    bool b;
    int64_t n;
    double x;
    cellr_time t;
    const char *text;
    size_t length;
    OK(cellr_value_as_bool(v[BOOL], &b));
    OK(cellr_value_as_int(v[INT], &n));
    OK(cellr_value_as_float(v[FLOAT], &x));
    OK(cellr_value_as_time(v[TIME], &t));
    OK(cellr_value_text(v[STRING], &text, &length));
    CHECK(length == 3 && memcmp(text, "a\0b", 4) == 0);
    OK(cellr_value_text(v[SYMBOL], &text, NULL));
    SAME(text, "idle");
    OK(cellr_value_text(v[TAGGED], &text, NULL));
    SAME(text, "at");

    FAILS(cellr_value_as_bool(v[SYMBOL], &b), CELLR_WRONG_TYPE, "idle is not a Bool");
    FAILS(cellr_value_as_int(v[TIME], &n), CELLR_WRONG_TYPE, "not an Int");
    FAILS(cellr_value_as_float(v[INT], &x), CELLR_WRONG_TYPE, "not a Float");
    FAILS(cellr_value_as_time(v[INT], &t), CELLR_WRONG_TYPE, "not a Time");
    FAILS(cellr_value_text(v[INT], &text, NULL), CELLR_WRONG_TYPE, "not a string");
    CHECK(b && n == -3 && x == 0.5 && t == 2 * CELLR_SECOND);
}

static void parts(cellr_value *v[ALL]) {
    const cellr_value *part;
    size_t count;
    OK(cellr_value_count(v[SEQUENCE], &count));
    OK(cellr_value_item(v[SEQUENCE], count - 1, &part));
    SAME(literal(part), "0.5");
    OK(cellr_value_item(v[SET], 0, &part));
    SAME(literal(part), "-3");
    OK(cellr_value_key(v[RECORD], 1, &part));
    SAME(literal(part), "slot");
    OK(cellr_value_item(v[MAP], 0, &part));
    SAME(literal(part), "idle");
    OK(cellr_value_payload(v[TAGGED], &part));
    SAME(literal(part), literal(v[RECORD]));
    OK(cellr_value_field(v[TAGGED], "row", &part));
    SAME(literal(part), "0.5");

    FAILS(cellr_value_count(v[INT], &count), CELLR_WRONG_TYPE, "not a sequence");
    FAILS(cellr_value_item(v[SEQUENCE], 3, &part), CELLR_BAD_ARGUMENT, "out of range");
    FAILS(cellr_value_key(v[MAP], SIZE_MAX, &part), CELLR_BAD_ARGUMENT, "out of range");
    FAILS(cellr_value_key(v[SET], 0, &part), CELLR_WRONG_TYPE, "not a map");
    FAILS(cellr_value_payload(v[STRING], &part), CELLR_WRONG_TYPE, "not a tagged");
    FAILS(cellr_value_field(v[RECORD], "shelf", &part), CELLR_UNKNOWN_NAME, "no field `shelf`");
    FAILS(cellr_value_field(v[INT], "row", &part), CELLR_WRONG_TYPE, "not a record");
}

static void what_cannot_be_built(void) {
    cellr_value *value = NULL, *pair;
    cellr_status status = CELLR_OK;
    FAILS(cellr_value_parse("(1,, 2)", &value), CELLR_WRONG_TYPE, "cannot read");
    FAILS(cellr_value_symbol("two words", &value), CELLR_BAD_ARGUMENT, "cannot name");
    FAILS(cellr_value_string("\xc3", 1, &value), CELLR_BAD_ARGUMENT, "UTF-8");
    FAILS(cellr_value_string("", (size_t)-1, &value), CELLR_BAD_ARGUMENT, "cannot have");
    CHECK(value == NULL);

    OK(cellr_value_sequence(NULL, 0, &value));
    for (int doublings = 0; doublings < 64 && status == CELLR_OK; doublings++) {
        const cellr_value *halves[] = {value, value};
        status = cellr_value_sequence(halves, 2, &pair);
        cellr_value_free(value);
        value = pair;
    }
    FAILS(status, CELLR_LIMIT, "at most");
}

static void a_part_can_be_kept_from_a_long_list(void) {
    enum { LINKS = 50000 };
    cellr_value *list = parsed("end"), *longer, *kept;
    const cellr_value *rest;
    int links = 0;
    for (int i = 0; i < LINKS && cellr_value_tagged("link", list, &longer) == CELLR_OK; i++) {
        cellr_value_free(list);
        list = longer;
    }
    for (rest = list; cellr_value_payload(rest, &rest) == CELLR_OK;) links++;
    CHECK(links == LINKS);
    OK(cellr_value_copy(rest, &kept));
    cellr_value_free(list);
    SAME(literal(kept), "end");
    cellr_value_free(kept);
}

void test_values(void) {
    cellr_value *v[ALL];
    build(v);
    kinds_and_literals(v);
    scalars(v);
    parts(v);
    for (int i = 0; i < ALL; i++) cellr_value_free(v[i]);
    what_cannot_be_built();
    a_part_can_be_kept_from_a_long_list();
}
