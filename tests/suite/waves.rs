//! `--vcd`, read back with the `vcd` crate.

use crate::support::folder::Folder;
use vcd::Command;

const SOURCE: &str = r#"
reactor Share {
  input signal n: Int
  output signal part: Int
  state seen: Int = 0
  rules { part = -100 / n; large = part < -30; pulse := n * 2 when large; }
  reaction(n) { seen += 1; }
}
main reactor Top {
  input signal n: Int
  output signal half: Float
  output signal note: String
  units = new[2] Share()
  (n)+ -> units.n
  rules { half = float(10 / n) / 4.0; note = "a $end\n#9"; }
}"#;

/// The changes of one variable, as `seconds=value`.
fn changes(dump: &str, path: &[&str]) -> String {
    let mut parser = vcd::Parser::new(dump.as_bytes());
    let code = parser.parse_header().unwrap().find_var(path).expect("the variable").code;
    let (mut time, mut changes) = (0, Vec::new());
    for command in parser {
        let value = match command.unwrap() {
            Command::Timestamp(next) => {
                assert!(next > time || next == 0);
                time = next;
                continue;
            }
            Command::ChangeScalar(id, bit) if id == code => bit.to_string(),
            Command::ChangeVector(id, bits) if id == code => {
                u64::from_str_radix(&bits.to_string(), 2)
                    .map_or(bits.to_string(), |n| (n as i64).to_string())
            }
            Command::ChangeReal(id, x) if id == code => x.to_string(),
            Command::ChangeString(id, text) if id == code => text,
            _ => continue,
        };
        changes.push(format!("{}={value}", time as f64 / 1e9));
    }
    changes.join(" ")
}

#[test]
fn every_kind_of_signal_reads_back_in_its_instance() {
    let folder = Folder::with(&[("top.cellr", SOURCE), ("t.csv", "time,n\n0,5\n1,2\n2,0\n3,10\n")]);
    for backend in ["jit", "interp"] {
        folder
            .cellr(&format!("run top.cellr --input t.csv --vcd w.vcd --backend {backend}"))
            .success();
        let dump = folder.read("w.vcd");
        let inner = |name| changes(&dump, &["Top", "units(1)", name]);
        assert_eq!(inner("part"), "0=-20 1=-50 2=x 3=-10");
        assert_eq!(inner("large"), "0=0 1=1 2=x 3=0");
        assert_eq!(inner("seen"), "0=0 1=1 2=2 3=3");
        assert!(inner("pulse").starts_with("0=x 1=4") && inner("pulse_fired").starts_with("1=1"));
        assert_eq!(changes(&dump, &["Top", "half"]), "0=0.5 1=1.25 2=NaN 3=0.25");
        assert_eq!(changes(&dump, &["Top", "note"]), r#"0="a\040$end\134n#9""#);
    }
}

#[test]
fn a_dump_replaces_no_other_kind_of_file() {
    let folder = Folder::with(&[("top.cellr", SOURCE)]);
    folder.cellr("run top.cellr --vcd top.cellr").assert_fails(2, "cellr did not write it");
    folder.cellr("run top.cellr --vcd a --record ./a").assert_fails(2, "the same file");
    assert_eq!(folder.read("top.cellr"), SOURCE);
}

#[test]
fn each_item_of_an_array_has_a_variable_of_its_kind() {
    let trace = r#"{"time": 0, "x": [1, 2, 3], "m": [[1, 2, 3], [4, 5, 6]], "on": [true, false], "k": 5}
        {"time": 1, "x[1]": 7, "m[1][2]": 9, "k": 0}"#;
    let folder = Folder::with(&[("bank.lus", crate::arrays::BANK), ("t.jsonl", trace)]);
    folder.cellr("run bank.lus --input t.jsonl --vcd w.vcd").success();
    let dump = folder.read("w.vcd");
    let found =
        ["y(0)", "y(1)", "m(1)(2)", "off(1)", "q(0)"].map(|name| changes(&dump, &["Bank", name]));
    assert_eq!(found, ["0=3", "0=2 1=7", "0=6 1=9", "0=1", "0=2 1=x"]);
}
