//! Random programs must behave alike under the JIT, the interpreter and an independent oracle.
//!
//! `CELLR_SEEDS=5000` or `CELLR_SEEDS=1000..2000` widens the search; `CELLR_SEED=17` runs one case.

mod arrays;
mod carry;
mod case;
mod cell;
mod charts;
mod compare;
mod control;
mod dice;
mod drive;
mod levels;
mod machines;
mod mutants;
mod reactors;
mod regions;
mod scans;
mod simplified;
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
fn collections_in_state_agree_with_plain_vectors_and_trees() {
    let Some(survey) = survey::run(cell::collections::case, 24) else { return };
    survey.assert_every_construct_was_generated(45);
    survey.assert_share("steps with a fired output", survey.firing, 90);
}

#[test]
fn collections_in_state_do_not_notice_a_reload_or_a_restore() {
    carry::run(cell::collections::case, 4);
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
fn state_machines_agree_with_a_naive_evaluator() {
    let Some(survey) = survey::run(machines::case, 40) else { return };
    survey.assert_every_construct_was_generated(16);
    survey.assert_share("steps with a fired output", survey.firing, 60);
    survey.assert_share("steps with a timer instant", survey.timed, 10);
    survey.assert_share("steps with a later microstep", survey.superdense, 20);
}

#[test]
fn state_machines_do_not_notice_a_reload_or_a_restore() {
    carry::run(machines::case, 8);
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

#[test]
fn arrays_of_every_size_agree_with_vectors() {
    let Some(survey) = survey::run(arrays::case, 40) else { return };
    survey.assert_every_construct_was_generated(22);
    survey.assert_share("steps with a fired output", survey.firing, 40);
    survey.assert_share("steps in which an output recovered", survey.recovering, 1);
}

#[test]
fn arrays_that_are_not_stored_reach_their_readers_past_branches() {
    for seed in [225, 254] {
        compare::check(&arrays::case(&mut dice::Dice::new(seed))).unwrap();
    }
}

#[test]
fn dense_and_sparse_regions_agree_with_a_naive_evaluator() {
    let Some(survey) = survey::run(regions::case, 12) else { return };
    survey.assert_every_construct_was_generated(9);
    survey.assert_share("steps at rest", survey.resting(), 5);
    survey.assert_share("steps in which an output recovered", survey.recovering, 1);
}

#[test]
fn nested_choices_agree_with_a_naive_evaluator() {
    let Some(survey) = survey::run(charts::case, 20) else { return };
    survey.assert_every_construct_was_generated(9);
    survey.assert_share("steps with a fired output", survey.firing, 50);
    survey.assert_share("steps in which an output recovered", survey.recovering, 1);
}

#[test]
fn arrays_and_regions_do_not_notice_a_reload_or_a_restore() {
    carry::run(arrays::case, 8);
    carry::run(regions::case, 3);
}

#[test]
fn a_simplified_program_is_smaller_and_gives_the_same_outputs() {
    let families: [(case::Family, u64); 7] = [
        (machines::case, 5),
        (cell::case, 40),
        (reactors::case, 20),
        (streams::lustre_case, 20),
        (streams::rules_case, 10),
        (arrays::case, 5),
        (control::case, 10),
    ];
    let shares = families.map(|(family, seeds)| simplified::run(family, seeds));
    assert!(shares.iter().all(|&percent| percent < 100), "{shares:?} percent are left");
}

#[test]
fn damaged_programs_are_refused_or_run_without_a_crash() {
    let families: [(case::Family, u64); 6] = [
        (cell::case, 2),
        (cell::collections::case, 1),
        (reactors::case, 3),
        (streams::lustre_case, 2),
        (arrays::case, 2),
        (control::case, 1),
    ];
    let mut tally = mutants::Tally::default();
    families.into_iter().for_each(|(family, seeds)| mutants::run(family, seeds, &mut tally));
    let mutants::Tally { accepted, refused, reasons } = tally;
    assert!(3 * accepted > refused && 3 * refused > accepted, "{accepted} against {refused}");
    assert!(reasons.len() >= 12, "{reasons:?}");
}

#[test]
fn rprocs_agree_with_a_structural_interpreter() {
    let Some(survey) = survey::run(control::case, 60) else { return };
    survey.assert_every_construct_was_generated(19);
    survey.assert_share("steps with a fired output", survey.firing, 40);
    survey.assert_share("steps with a timer instant", survey.timed, 1);
}

#[test]
fn rprocs_do_not_notice_a_reload_or_a_restore() {
    carry::run(control::case, 8);
}

#[test]
fn reactive_c_agrees_with_a_structural_interpreter() {
    let seeds = survey::chosen_seeds().unwrap_or(0..60);
    let cases: Vec<_> =
        seeds.clone().map(|seed| control::c_case(&mut dice::Dice::new(seed), seed)).collect();
    let calls: String = seeds.map(|seed| format!("play{seed}(); ")).collect();
    let programs: String = cases.iter().map(|case| &*case.0).collect();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("all.rc"),
        format!("int a, b, n;\n{programs}main() {{ {calls}}}\n"),
    )
    .unwrap();
    let mut cellr = std::process::Command::new(env!("CARGO_BIN_EXE_cellr"));
    let run = cellr
        .args(["run", "all.rc"])
        .current_dir(&folder)
        .env("XDG_CACHE_HOME", folder.path())
        .env("CFLAGS", "-O0")
        .output()
        .unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    let text = String::from_utf8(run.stdout).unwrap();
    let mut printed = &*text;
    for (source, expected) in &cases {
        let own = &printed[..printed[1..].find("seed").map_or(printed.len(), |next| next + 1)];
        assert_eq!(own, expected, "{source}");
        printed = &printed[own.len()..];
    }
}
