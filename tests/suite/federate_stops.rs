//! Which federates can ask for the stop, and so keep all others in step with them.

use crate::support::compile::OneFile;
use cellr_lang::{Request, Unit};

/// Whether the federate with the reaction `body` may stop, and whether the other one may.
fn may_stop(target: &str, preamble: &str, body: &str) -> [bool; 2] {
    let text = format!(
        "target {target}
         preamble {{= {preamble} =}}
         // This comment on request_stop() is no call.
         reactor Asking {{ reaction(startup) {{=\n{body}\n=}} }}
         reactor Quiet {{ reaction(startup) {{= =}} }}
         federated reactor {{ asking = new Asking()  quiet = new Quiet() }}"
    );
    let file = OneFile { name: "site.lf", text: &text };
    ["asking", "quiet"].map(|name| {
        let files = vec![file.name.into()];
        let request = Request { files, federate: Some(name.to_owned()), ..Request::default() };
        let (report, unit) = cellr_lang::compile(&file, &request);
        let Ok(Unit::Controller(controller)) = unit else { panic!("{}", report.render(false)) };
        controller.federation.unwrap().may_stop
    })
}

#[test]
fn only_the_federate_with_the_call_may_stop() {
    for body in ["lf_request_stop();", "lf_stop();", "request_stop();", "char c = '\"'; lf_stop();"]
    {
        assert_eq!(may_stop("C", "", body), [true, false], "{body}");
    }
    for body in ["lf.request_stop()", "request_stop()", "lf.stop()", "print('#'); lf.stop()"] {
        assert_eq!(may_stop("Python", "", body), [true, false], "{body}");
    }
}

#[test]
fn comments_strings_and_longer_names_are_no_calls() {
    let c =
        ["// lf_stop();", "/* \n lf_stop(); */", r#"puts("\" lf_stop()");"#, "no_request_stop();"];
    for body in c {
        assert_eq!(may_stop("C", "", body), [false, false], "{body}");
    }
    for body in ["# lf.stop()", "'lf.stop()'", "'''\\'''\nlf.stop()'''", "watchdog.stop()"] {
        assert_eq!(may_stop("Python", "", body), [false, false], "{body}");
    }
}

#[test]
fn a_call_in_the_preamble_of_the_file_counts_for_every_reactor() {
    assert_eq!(may_stop("C", "#define QUIT lf_request_stop()", "QUIT;"), [true, true]);
}
