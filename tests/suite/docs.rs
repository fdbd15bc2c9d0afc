//! Runs the examples in `docs/*.md`. Each page has one temporary folder, and its fenced blocks are
//! taken in order:
//!
//! - `LANGUAGE file=NAME` is written to that file. A source file must then pass `cellr check` with
//!   nothing to report, and a scenario must pass on both back ends, unless `unchecked` follows.
//! - In a `console` block, each `$ cellr ...` is run, also with the interpreter, and must print the
//!   lines below it: standard output, then standard error. It may end in `< FILE`. It must succeed,
//!   unless `$ echo $?` and its status follow. `$ cat FILE` shows a file.
//! - Other blocks are left alone.

use crate::support::folder::Folder;
use crate::support::in_repository;
use cellr_host::Dialect;
use std::path::Path;

/// The words after each opening fence, and the block's text.
fn blocks(page: &str) -> impl Iterator<Item = (Vec<&str>, String)> {
    let mut lines = page.lines();
    std::iter::from_fn(move || {
        let words = lines.find_map(|line| line.strip_prefix("```"))?.split_whitespace().collect();
        let body = lines.by_ref().take_while(|line| *line != "```");
        Some((words, body.flat_map(|line| [line, "\n"]).collect()))
    })
}

fn verify_file(folder: &Folder, name: &str) {
    if cellr_runner::scenario::is_scenario(Path::new(name)) {
        for backend in ["jit", "interp"] {
            folder.cellr(&format!("test {name} --backend {backend}")).success();
        }
    } else if Dialect::of(Path::new(name)).is_some() {
        assert_eq!(folder.cellr(&format!("check {name} --format json")).success(), "");
    }
}

fn run_console(folder: &Folder, text: &str) {
    let text = format!("\n{}", text.trim_end());
    let mut entries = text.split("\n$ ").skip(1).peekable();
    while let Some(entry) = entries.next() {
        let (command, expected) = entry.split_once('\n').unwrap_or((entry, ""));
        if let Some(name) = command.strip_prefix("cat ") {
            assert_eq!(folder.read(name).trim_end(), expected.trim_end());
            continue;
        }
        let status = entries.next_if(|next| next.starts_with("echo $?\n"));
        let status = status.map_or(0, |entry| entry["echo $?".len()..].trim().parse().unwrap());
        let arguments =
            command.strip_prefix("cellr ").expect("only cellr, cat and echo $? are run");
        let (arguments, stdin) = (arguments.split_once(" < "))
            .map_or((arguments, String::new()), |(arguments, name)| (arguments, folder.read(name)));
        let interpreted = (arguments.strip_prefix("run "))
            .filter(|rest| !rest.contains("--backend") && !rest.contains(".rc"))
            .map(|rest| format!("run --backend interp {rest}"));
        for arguments in [arguments].into_iter().chain(interpreted.as_deref()) {
            let run = folder.cellr_with_stdin(arguments, &stdin);
            let printed = run.stdout + &run.stderr;
            assert!(
                printed.trim_end() == expected.trim_end() && run.status == Some(status),
                "cellr {arguments} ends with {:?}, and prints:\n{printed}",
                run.status
            );
        }
    }
}

#[test]
fn examples_in_the_docs_hold() {
    let is_page = |path: &Path| path.extension().is_some_and(|extension| extension == "md");
    let mut examples = 0;
    for page in cellr_runner::search::files(&[in_repository("docs")], is_page).unwrap() {
        println!("{}", page.display());
        let folder = Folder::with(&[]);
        for (words, text) in blocks(&std::fs::read_to_string(page).unwrap()) {
            if let Some(name) = words.iter().find_map(|word| word.strip_prefix("file=")) {
                folder.write(name, text);
                if !words.contains(&"unchecked") {
                    verify_file(&folder, name);
                }
            } else if words == ["console"] {
                run_console(&folder, &text);
                examples += 1;
            }
        }
    }
    assert!(examples > 0);
}
