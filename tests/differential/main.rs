//! Random programs must behave alike under the JIT, the interpreter and an independent oracle.
//!
//! `CELLR_SEEDS=5000` or `CELLR_SEEDS=1000..2000` widens the search; `CELLR_SEED=17` runs one case.

mod carry;
mod case;
mod cell;
mod compare;
mod dice;
mod drive;
mod reactors;
mod streams;
mod survey;

#[test]
fn cell_automata_agree_with_a_naive_evaluator() {
    let Some(survey) = survey::run(cell::case, 150) else { return };
    survey.assert_every_construct_was_generated(150);
    survey.assert_share("steps with a fired output", survey.firing, 60);
    survey.assert_share("steps with a timer instant", survey.timed, 8);
    survey.assert_share("steps in which an output went undefined", survey.failing, 4);
    survey.assert_share("steps in which an output recovered", survey.recovering, 3);
    survey.assert_share("steps with nothing undefined", survey.healthy, 45);
}

#[test]
fn reactors_agree_with_a_naive_scheduler() {
    let Some(survey) = survey::run(reactors::case, 60) else { return };
    survey.assert_every_construct_was_generated(20);
    survey.assert_share("steps with a fired output", survey.firing, 60);
    survey.assert_share("steps with a timer instant", survey.timed, 30);
    survey.assert_share("steps with a later microstep", survey.superdense, 40);
}

#[test]
fn lustre_nodes_agree_with_a_naive_evaluator() {
    let Some(survey) = survey::run(streams::lustre_case, 50) else { return };
    survey.assert_every_construct_was_generated(14);
    survey.assert_share("steps with a fired output", survey.firing, 50);
    survey.assert_share("steps at rest", survey.resting(), 5);
}

#[test]
fn clocked_rules_agree_with_a_naive_evaluator() {
    let Some(survey) = survey::run(streams::rules_case, 30) else { return };
    survey.assert_every_construct_was_generated(10);
    survey.assert_share("steps with a fired output", survey.firing, 40);
    survey.assert_share("steps at rest", survey.resting(), 5);
}

#[test]
fn cell_automata_do_not_notice_a_reload_or_a_restore() {
    carry::run(cell::case, 25);
}

#[test]
fn reactors_do_not_notice_a_reload_or_a_restore() {
    carry::run(reactors::case, 15);
}

#[test]
fn streams_do_not_notice_a_reload_or_a_restore() {
    carry::run(streams::lustre_case, 12);
    carry::run(streams::rules_case, 12);
}
