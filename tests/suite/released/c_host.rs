//! The C host of the release, with its own headers and with others, against today's library.

use super::output_of;
use crate::support::folder::Folder;
use crate::support::in_repository;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const INLINE_FORMS: [&str; 8] =
    ["set_bool", "set_int", "set_float", "get_bool", "get_int", "get_float", "react", "scan"];

/// How often the host has called the library for each of the inline forms.
type Calls = BTreeMap<String, u64>;

static WITHOUT_INLINE_FORMS: LazyLock<Calls> =
    LazyLock::new(|| Host::build(&released_headers(), &["-DCELLR_NO_INLINE"]).run(&[]));

fn released_headers() -> PathBuf {
    in_repository("tests/released/c/include")
}

/// Cargo leaves the library of a dependency beside the test.
fn libraries() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name("")
}

struct Host(Folder);

impl Host {
    /// Takes `cellr.h` from `headers`, and the process images from the release.
    fn build(headers: &Path, flags: &[&str]) -> Host {
        let folder = Folder::with(&[]);
        let mut build = Command::new(std::env::var("CC").unwrap_or("cc".into()));
        build.arg("-std=c99").args(flags).arg("-I").arg(headers).arg("-I").arg(released_headers());
        build.arg(in_repository("tests/released/c/host.c"));
        build.arg(in_repository("tests/suite/released/count_calls.c"));
        build.args(INLINE_FORMS.map(|name| format!("-Wl,--wrap=cellr_{name}")));
        output_of(
            build.args(["-lcellr", "-L"]).arg(libraries()).arg("-o").arg(folder.path("host")),
        );
        Host(folder)
    }

    fn run(&self, arguments: &[&str]) -> Calls {
        let mut host = Command::new(self.0.path("host"));
        host.args(arguments).env("LD_LIBRARY_PATH", libraries());
        let printed = output_of(host.current_dir(in_repository("tests/released/c")));
        let counts = printed.strip_prefix("all values hold\n").unwrap().lines();
        let counts = counts.map(|line| line.split_once(' ').unwrap());
        counts.map(|(name, count)| (name.to_owned(), count.parse().unwrap())).collect()
    }
}

#[track_caller]
fn assert_works_in_place(calls: &Calls) {
    for name in INLINE_FORMS {
        let all = WITHOUT_INLINE_FORMS[name];
        assert!(calls[name] < all * 4 / 5, "{name}: {} of {all} calls are left", calls[name]);
    }
}

#[test]
fn a_host_with_the_released_headers_still_works_in_place() {
    let host = Host::build(&released_headers(), &["-O2"]);
    assert_works_in_place(&host.run(&[]));
    host.run(&["interpret"]);
}

#[test]
fn it_does_so_too_when_compiled_again() {
    assert_works_in_place(&Host::build(&in_repository("host-bindings/c/include"), &[]).run(&[]));
}

#[test]
fn a_host_for_another_layout_leaves_everything_to_the_library() {
    let header = |name| fs::read_to_string(in_repository("host-bindings/c/include").join(name));
    let inline = header("cellr-inline.h").unwrap();
    let other = inline
        .replace("CELLR_HEAD_LAYOUT = ", "CELLR_HEAD_LAYOUT = 2 + ")
        .replace("CELLR_HEAD_VALUE = ", "CELLR_HEAD_VALUE = 1 + ");
    let headers =
        Folder::with(&[("cellr.h", &header("cellr.h").unwrap()), ("cellr-inline.h", &other)]);
    assert_eq!(Host::build(&headers.path(""), &[]).run(&[]), *WITHOUT_INLINE_FORMS);
}
