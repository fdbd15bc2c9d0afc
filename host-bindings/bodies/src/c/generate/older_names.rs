//! The names that bodies used before the `lf_` prefix.

use super::{Unit, put};
use cellr_engine::span::Span;

const NAMES: [(&str, &str); 26] = [
    ("SET(...)", "lf_set(__VA_ARGS__)"),
    ("SET_PRESENT(port)", "lf_set_present(port)"),
    ("SET_TOKEN(port, token)", "lf_set_token(port, token)"),
    ("SET_MODE(mode)", "lf_set_mode(mode)"),
    ("SET_ARRAY(port, array, size, count)", "lf_set_array(port, array, count)"),
    ("SET_NEW(port)", "SET_NEW_ARRAY(port, 1)"),
    (
        "SET_NEW_ARRAY(port, count)",
        "do { size_t _lf_count = (count); lf_set_array(port, calloc(_lf_count, sizeof *(port)->value), _lf_count); } while (0)",
    ),
    ("schedule(...)", "lf_schedule(__VA_ARGS__)"),
    ("schedule_int(...)", "lf_schedule_int(__VA_ARGS__)"),
    ("schedule_copy(...)", "lf_schedule_copy(__VA_ARGS__)"),
    ("schedule_value(...)", "lf_schedule_value(__VA_ARGS__)"),
    ("schedule_token(...)", "lf_schedule_token(__VA_ARGS__)"),
    ("request_stop()", "lf_request_stop()"),
    ("check_deadline(...)", "lf_check_deadline(__VA_ARGS__)"),
    ("compare_tags(...)", "lf_tag_compare(__VA_ARGS__)"),
    ("get_elapsed_logical_time()", "lf_time_logical_elapsed()"),
    ("get_elapsed_physical_time()", "lf_time_physical_elapsed()"),
    ("get_logical_time()", "lf_time_logical()"),
    ("get_physical_time()", "lf_time_physical()"),
    ("get_start_time()", "lf_time_start()"),
    ("get_current_tag()", "lf_tag()"),
    ("get_microstep()", "(lf_tag().microstep)"),
    ("info_print(...)", "lf_print(__VA_ARGS__)"),
    ("warning_print(...)", "lf_print_warning(__VA_ARGS__)"),
    ("error_print(...)", "lf_print_error(__VA_ARGS__)"),
    ("error_print_and_exit(...)", "lf_print_error_and_exit(__VA_ARGS__)"),
];

/// Whether `name(` follows a type or `#define` on some line.
fn defines(code: &str, name: &str) -> bool {
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    code.lines().any(|line| {
        let Some((head, _)) = line.split_once('(') else { return false };
        let Some(before) = head.trim().strip_suffix(name) else { return false };
        let is_type = before.chars().all(|letter| is_word(letter) || " \t*#".contains(letter));
        is_type
            && before.ends_with([' ', '\t', '*'])
            && !matches!(before.trim(), "return" | "else" | "do")
    })
}

impl Unit<'_> {
    /// A newer program is free to use them for things of its own.
    pub(super) fn older_names<'s>(&mut self, preambles: impl Iterator<Item = &'s Span>) {
        let code: Vec<&str> = preambles.map(|span| self.sources.text(*span)).collect();
        for (head, meaning) in NAMES {
            let name = head.split('(').next().unwrap_or(head);
            if !code.iter().any(|code| defines(code, name)) {
                put!(self, "#define {head} {meaning}");
            }
        }
    }
}
