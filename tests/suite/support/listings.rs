//! Programs that list what they print, in comments that start `//> `.

use super::folder::Folder;
use super::in_repository;
use cellr_host::reactive_c::is_reactive_c;

/// Runs each on both back ends, and gives their number.
pub fn run_all(folder: &str) -> usize {
    let mut count = 0;
    for path in cellr_runner::search::files(&[in_repository(folder)], |_| true).unwrap() {
        let text = std::fs::read_to_string(&path).unwrap();
        let expected: String = text
            .lines()
            .filter_map(|line| line.strip_prefix("//> "))
            .flat_map(|line| [line, "\n"])
            .collect();
        let (scratch, commands): (_, &[_]) = (
            Folder::with(&[]),
            if is_reactive_c(&path) { &["run"] } else { &["run", "run --backend interp"] },
        );
        for command in commands.iter().filter(|_| !expected.is_empty()) {
            let run = scratch.command(command).arg(&path).output().unwrap();
            let said = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
            assert!(
                said == expected && run.status.success(),
                "{command} {}:\n{said}",
                path.display()
            );
        }
        count += usize::from(!expected.is_empty());
    }
    count
}
