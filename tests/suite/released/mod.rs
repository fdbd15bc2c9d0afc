//! What release 0.1.0 wrote, and hosts that were written for it. `tests/released` has them.

mod c_host;
mod runs;
#[path = "../../released/rust/host.rs"]
mod rust_host;

/// The standard output of a command that must succeed.
#[track_caller]
fn output_of(command: &mut std::process::Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
