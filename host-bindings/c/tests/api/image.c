/* The process image, through the header that `cellr header panel.cellr` writes. */
#include "check.h"
#include "panel.h"

#include <stdlib.h>

static void scans(panel p, Panel_inputs *i, Panel_outputs *o) {
    i->on = true;
    i->int_ = 20;
    i->gain = 0.25;
    i->delay = 5;
    i->gear = Panel_gear_reverse;
    i->present.press = i->present.present_ = false;
    OK(Panel_scan(p.it, 0, i, o));
    CHECK(!o->off && o->share == 5 && o->double_ == 0.5 && o->later == CELLR_SECOND + 5);
    CHECK(o->all_defined && !o->present.click && !o->present.reading && o->reading == 0);
    SAME(Panel_shown_name(o->shown), "reverse");
    SAME(Panel_shown_name(3), "?");

    /* The click is in the first instant of the scan, and the second reading in the next. */
    i->int_ = 0;
    i->present_ = 4;
    i->present.press = i->present.present_ = true;
    OK(Panel_scan(p.it, 1, i, o));
    CHECK(o->present.click && o->present.reading && o->reading == 1004);
    CHECK(!o->all_defined && o->undefined.share && o->share == 0 && !o->undefined.off);

    i->int_ = 50;
    i->present.press = i->present.present_ = false;
    OK(Panel_scan(p.it, 2, i, o));
    CHECK(o->all_defined && !o->undefined.share && o->share == 2 && !o->present.click);
}

static void refusals(panel p, Panel_inputs *i, Panel_outputs *o) {
    panel other = open_source("a.cellr", "main reactor Panel { input signal on: Bool }", NULL);
    i->on = false;
    FAILS(Panel_scan(other.it, 3, i, o), CELLR_WRONG_IMAGE, "cellr header");
    FAILS(cellr_scan(p.it, Panel_FINGERPRINT + 1, 3, i, o), CELLR_WRONG_IMAGE, "does not match");
    FAILS(Panel_scan(p.it, 1, i, o), CELLR_BAD_TIME, "go back");
    FAILS(Panel_scan(p.it, 3, NULL, o), CELLR_BAD_ARGUMENT, "inputs is a null");
    FAILS(Panel_scan(p.it, 3, i, NULL), CELLR_BAD_ARGUMENT, "outputs is a null");
    FAILS(Panel_scan(NULL, 3, i, o), CELLR_BAD_ARGUMENT, "instance is a null");
    FAILS(cellr_finish_scan(p.it, Panel_FINGERPRINT + 1, o), CELLR_WRONG_IMAGE, "does not match");
    FAILS(cellr_finish_scan(p.it, Panel_FINGERPRINT, NULL), CELLR_BAD_ARGUMENT, "outputs is a null");
    FAILS(cellr_finish_react(NULL), CELLR_BAD_ARGUMENT, "instance is a null");
    i->gear = -1;
    FAILS(Panel_scan(p.it, 3, i, o), CELLR_WRONG_TYPE, "gear is Gear, and cannot be -1");
    i->int_ = 101;
    FAILS(Panel_scan(p.it, 3, i, o), CELLR_WRONG_TYPE, "cannot be 101");
    CHECK(o->share == 2 && !o->off);
    OK(cellr_react(p.it, 3));
    SAME(shown(p, "off"), "false");
    OK(cellr_reload(p.it, other.program, 0, NULL));
    FAILS(Panel_scan(p.it, 4, i, o), CELLR_WRONG_IMAGE, "cellr header");
    close_panel(other);
}

void test_image(void) {
    /* On the heap, where valgrind sees a stray or an uninitialised byte. */
    Panel_inputs *inputs = malloc(sizeof *inputs);
    Panel_outputs *outputs = malloc(sizeof *outputs);
    panel p = open_panel();
    CHECK(inputs && outputs);
    scans(p, inputs, outputs);
    refusals(p, inputs, outputs);
    close_panel(p);
    free(inputs);
    free(outputs);
}
