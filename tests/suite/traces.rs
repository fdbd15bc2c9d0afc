//! Traces as people, loggers and spreadsheets write them.

use crate::support::folder::{Finished, Folder};

const ECHO: &str = "reactive Echo {
  input: level : Float; is_open : Bool; note* : String;
  output: seen : Float; open : Bool; said* : String;
  rules: seen = level; open = is_open; said := note;
}";
const PLAIN: &str = "time,level,is_open,note\n0,1.5,true,café\n90,2,false,\"a, b\"\n";
const ECHOED: &str = "time,seen,open,said\n0,1.5,true,café\n90,2.0,false,\"a, b\"\n";

fn run(name: &str, trace: impl AsRef<[u8]>) -> Finished {
    let folder = Folder::with(&[("echo.cell", ECHO)]);
    folder.write(name, trace);
    folder.cellr(&format!("run echo.cell --format csv --input {name}"))
}

#[test]
fn every_spelling_of_one_trace_gives_one_result() {
    let first = r#"{"time": 0, "level": 1.5, "is_open": true, "note": "café"}"#;
    let second = r#"{"time": "90s", "level": 2, "is_open": false, "note": "a, b"}"#;
    for (name, trace) in [
        ("t.csv", PLAIN),
        ("t.csv", &format!("\u{feff}{}", PLAIN.replace('\n', "\r\n"))),
        ("t.csv", &format!("[Line 3]\n\n{PLAIN},,,\n# the end\n")),
        ("t.csv", "Time (ms);Level (m);Is open;Note\n0;1,5;ON;café\n90000;2;0;a, b"),
        ("t.csv", "time, level, is_open, note\n0, 1.5, yes, café\n1.5min, 2, no, \"a, b\"\n"),
        (
            "t.tsv",
            "note\ttimestamp\tlevel\tisOpen\ncafé\t2024-03-31 23:59:00\t1.5\t1\na, b\t2024-04-01 00:00:30\t2\t0\n",
        ),
        ("t.jsonl", &format!("{first}\n\n{second}")),
        ("t.jsonl", &format!("# logged\n{first}\n// later\n{second}\n")),
        ("t.json", &format!("[\n  {first},\n  {second}\n]\n")),
        ("t.yaml", &format!("- time: 0s\n  level: 1.5\n  is_open: on\n  note: café\n- {second}\n")),
    ] {
        let run = run(name, trace);
        assert_eq!(run.stderr, "", "{trace}");
        assert_eq!(run.success(), ECHOED, "{trace}");
    }
}

#[test]
fn utf_16_is_read_and_a_legacy_code_page_is_warned_about() {
    let wide: Vec<u8> =
        format!("\u{feff}{PLAIN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(run("t.csv", wide).success(), ECHOED);
    let latin = run("t.csv", PLAIN.chars().map(|c| c as u8).collect::<Vec<_>>());
    assert_eq!(
        latin.stderr,
        "warning: t.csv: line 2 is not UTF-8, and is read as Windows-1252; save the file as UTF-8\n"
    );
    assert_eq!(latin.success(), ECHOED);
}

#[test]
fn one_stray_byte_does_not_garble_the_rest() {
    assert_eq!(cellr_host::decode(b"caf\xc3\xa9 20\xb0"), "café 20°");
}

#[test]
fn a_wrong_trace_is_refused_with_file_line_and_cause() {
    for (name, trace, message) in [
        (
            "t.csv",
            "time,levle\n0,1\n",
            "t.csv:1: the program has no input `levle`; did you mean `level`?",
        ),
        ("t.csv", "0,1.5\n1,2.5\n", "t.csv:1: no header names an input"),
        (
            "t.csv",
            "level,Level\n1,2\n",
            "t.csv:1: the columns `level` and `Level` stand for the same thing",
        ),
        (
            "t.csv",
            "level\n1\nhigh\n",
            "t.csv:3: column `level`: `high` is not a number of type Float",
        ),
        ("t.csv", "level\n\"1,200\"\n", "t.csv:2: column `level`: `1,200` is ambiguous"),
        ("t.csv", "is_open\nmaybe\n", "t.csv:2: column `is_open`: `maybe` is not a Bool"),
        ("t.csv", "time,level\n5,1\n4,1\n", "t.csv:3: column `time`: time goes back from 5s to 4s"),
        ("t.csv", "time,level\n0,1,5\n", "t.csv:2: this row has 3 cells but the header has 2"),
        ("t.csv", "note\n\"open\nmore\n", "t.csv:2: a quote opens here and is never closed"),
        ("t.jsonl", "{\"level\": 1}\n{\"level\": \n", "t.jsonl:2: invalid JSON"),
        ("t.jsonl", "{\"time\": [1], \"level\": 1}\n", "t.jsonl:1: `[1]` is not a time"),
        ("t.yaml", "# rows\n- level: 1\n- is_open: 3\n", "t.yaml:3: `is_open`"),
        ("t.yaml", "level: 1\n", "t.yaml:1: a YAML trace is a list"),
    ] {
        run(name, trace).assert_fails(2, message);
    }
}

#[test]
fn missing_and_extra_columns_and_empty_files_are_warned_about() {
    for (trace, warning) in [
        ("level,is_open,operator\n1,1,Ann\n", "ignoring columns that are not inputs: `operator`"),
        ("level\n1\n", "these inputs have no column, and stay undefined: `is_open`"),
        ("level,is_open\n", "t.csv: the trace has no rows"),
        ("", "t.csv: the trace has no rows"),
    ] {
        let run = run("t.csv", trace);
        assert!(run.status == Some(0) && run.stderr.contains(warning), "{run:#?}");
    }
}

#[test]
fn compound_values_are_read_by_the_inputs_type() {
    let source = "reactive Echo {
        input: x : (at: (Int, Float), mode: Maybe[<idle>], tags: [String]);
        output: y : Any; rules: y = x;
    }";
    let folder = Folder::with(&[("echo.cell", source)]);
    for trace in [
        r#"{"x": {"at": [1, 2], "mode": "just(idle)", "tags": ["b", "a"]}}"#,
        "x\n\"(at: (1, 2.0), mode: just(idle), tags: [\"\"a\"\", \"\"b\"\"])\"",
    ] {
        let table = folder.cellr_with_stdin("run echo.cell", trace).success();
        assert!(
            table.ends_with("(at: (1, 2.0), mode: just(idle), tags: [\"a\", \"b\"])\n"),
            "{table}"
        );
    }
}
