//! Constants at the top of a file, outputs as sources of connections, and `clamp` into a range.

use crate::support::compile::{check, shown, step, unified_instances};

#[track_caller]
fn assert_y(source: &str, n: &str, expected: &str) {
    for mut instance in unified_instances(source) {
        step(&mut instance, &[("n", n)]);
        assert_eq!(shown(&instance, "y"), expected, "{source}");
    }
}

fn with_rule(declarations: &str, ty: &str, formula: &str) -> String {
    format!(
        "{declarations}
         main reactor {{ input signal n: Int  output signal y: {ty}  rules {{ y = {formula}; }} }}"
    )
}

#[test]
fn each_spelling_of_a_constant() {
    for declaration in [
        "Float LIMIT = 90.0;",
        "const LIMIT = 90.0;",
        "const LIMIT = 90;",
        "const LOW = -10; const LIMIT: Int = LOW + 100;",
    ] {
        assert_y(&with_rule(declaration, "Bool", "n > LIMIT"), "91", "true");
        assert_y(&with_rule(declaration, "Bool", "n > LIMIT"), "90", "false");
    }
    assert_y(&with_rule("const STEPS: Int* = (5, 7);", "Int", "STEPS(n)"), "1", "7");
}

#[test]
fn a_constant_is_a_size_and_a_setting() {
    let source = "const N = 3; const PERIOD = 2 s;
        main reactor {
          input signal n: Int  output signal y: Int[N]  timer scan(0, PERIOD)
          rules { y = (n + i : i < N); }
        }";
    assert_y(source, "1", "(1, 2, 3)");
}

#[test]
fn the_help_for_a_misspelt_constant_is_accepted() {
    for (wrong, advice, mended) in [
        ("LIMIT = 90;", "`const LIMIT ...;`", "const LIMIT = 90;"),
        ("LIMIT: Int = 90;", "`const LIMIT ...;`", "const LIMIT: Int = 90;"),
        ("const LIMIT = 9 * 10;", "`const LIMIT: Type = ...;`", "const LIMIT: Int = 9 * 10;"),
        ("Int LIMIT() = 90;", "`Type LIMIT = value;`", "Int LIMIT = 90;"),
    ] {
        let report = check("p.cellr", &with_rule(wrong, "Int", "LIMIT"));
        assert!(
            report.errors() == 1 && report.diagnostics[0].mentions(advice),
            "{}",
            report.render(false)
        );
        assert_y(&with_rule(mended, "Int", "LIMIT"), "0", "90");
    }
}

#[test]
fn clamp_fits_the_range_of_its_bounds() {
    assert_y(&with_rule("", "<0..3>", "clamp(n, 0, 3)"), "7", "3");
    assert_y(
        &with_rule("const TOP = 3;", "Nat", "if n > 9 then 1 else clamp(n, 0, TOP)"),
        "-7",
        "0",
    );
    for formula in ["clamp(n, 0, 4)", "clamp(n, -1, 3)", "clamp(n, 4, 3)", "clamp(n, 0, n)"] {
        assert_eq!(check("p.cellr", &with_rule("", "<0..3>", formula)).errors(), 1, "{formula}");
    }
}

#[test]
fn an_output_is_the_source_of_a_connection() {
    for definition in ["rules { z = n; }", "n -> z", "reaction(startup, n) -> z { z.set(n); }"] {
        let source = format!(
            "reactor Twice {{ input signal x: Int  output signal y: Int  rules {{ y = 2 * x; }} }}
             main reactor {{
               input signal n: Int  output signal z: Int  output signal y: Int
               twice = new Twice()  {definition}
               z -> twice.x  twice.y -> y
             }}"
        );
        assert_y(&source, "4", "8");
    }
    for wiring in ["a -> a", "a -> b  b -> a"] {
        let source = format!("main reactor {{ output a: Int  output b: Int  {wiring} }}");
        assert!(check("p.cellr", &source).render(false).contains("causality loop"), "{wiring}");
    }
}
