//! The C library against its header. `make -C host-bindings/c check` goes on from here, with an
//! installed copy and valgrind.

use crate::support::folder::Folder;
use crate::support::in_repository;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let all = cellr_runner::search::files(&[in_repository(folder)], |_| true).unwrap();
    all.into_iter().filter(|path| path.extension().is_some_and(|it| it == extension)).collect()
}

fn text_of(folder: &str, extension: &str) -> String {
    files(folder, extension).iter().map(|file| std::fs::read_to_string(file).unwrap()).collect()
}

#[track_caller]
fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn compiler(standard: &str) -> Command {
    let mut command = Command::new(std::env::var("CC").unwrap_or("cc".into()));
    command.args([standard, "-Wall", "-Wextra", "-pedantic", "-Werror", "-I"]);
    command.arg(in_repository("host-bindings/c/include"));
    command
}

/// Builds C files that include `header`, made from `program`, and runs them with `argument`: with
/// the inline forms and without.
fn run_host(sources: &str, program: &str, header: &str, argument: &str) -> [String; 2] {
    ["-DINLINE", "-DCELLR_NO_INLINE"]
        .map(|form| run_host_as(form, sources, program, header, argument))
}

fn run_host_as(form: &str, sources: &str, program: &str, header: &str, argument: &str) -> String {
    let folder = Folder::with(&[]);
    folder.write(header, output_of(folder.command("header").arg(in_repository(program))));
    // Cargo leaves the library of a dependency beside the test.
    let libraries = std::env::current_exe().unwrap().with_file_name("");
    let mut build = compiler("-std=c99");
    build.current_dir(folder.path("")).args(files(sources, "c"));
    build.args([form, "-I.", "-pthread", "-o", "host", "-lcellr", "-L"]).arg(&libraries);
    output_of(&mut build);
    let mut host = Command::new(folder.path("host"));
    output_of(host.env("LD_LIBRARY_PATH", libraries).arg(in_repository(argument)))
}

#[test]
fn every_function_works_and_refuses_misuse() {
    let tests = "host-bindings/c/tests/api";
    for printed in run_host(tests, &format!("{tests}/panel.cellr"), "panel.h", tests) {
        assert!(printed.ends_with("checks of the C API hold\n"), "{printed}");
    }
}

#[test]
fn the_example_prints_what_it_should() {
    let pump = "examples/mine-pump/pump.cell";
    let printed = run_host("examples/c-host", pump, "pump.h", pump);
    assert_eq!(printed, [(); 2].map(|()| text_of("examples/c-host", "txt")));
}

#[test]
fn arrays_are_members_of_the_structs() {
    let bank = "host-bindings/c/tests/arrays/bank.lus";
    let first = "y 3 2 1, corner 4, off 0 1, q 2 5, undefined 0, all 1\n";
    let later = ["0 0 0", "9 8 7", "0 0 1", "0 0 0"]
        .map(|y| format!("y {y}, corner 4, off 0 1, q 0 0, undefined 1, all 0\n"));
    for printed in run_host("host-bindings/c/tests/arrays", bank, "bank.h", bank) {
        assert_eq!(printed, first.to_owned() + &later.concat());
    }
}

#[test]
fn a_multiport_of_levels_is_an_array_in_the_structs() {
    let zones = "host-bindings/c/tests/multiports/zones.cellr";
    let printed = run_host("host-bindings/c/tests/multiports", zones, "zones.h", zones);
    assert_eq!(printed, ["30 0 0\n20 1 0\n15 0 0\n"; 2]);
}

/// The sizes give one, two and three levels to the bitset in which staging marks a block.
#[test]
fn the_inline_forms_do_what_the_functions_do() {
    for units in [1, 40, 300, 4200] {
        let source = format!(
            "reactor Unit {{
               input signal level: Int
               input signal gain: Float
               input kick: Bool
               output signal share: Int
               output signal scaled: Float
               output signal high: Bool
               output signal echoes: Int
               state echoes: Int = 0
               logical action echo
               rules {{ share = 100 / level; scaled = gain * 0.5; high = level > 3; }}
               reaction(kick) -> echo {{ echo.schedule(0 s); }}
               reaction(echo) {{ echoes += 1; }}
             }}
             main reactor Plant {{ {} }}",
            (0..units).map(|n| format!(
                "input signal level{n}: Int input signal gain{n}: Float input kick{n}: Bool
                 output signal share{n}: Int output signal scaled{n}: Float output signal high{n}: Bool output signal echoes{n}: Int
                 u{n} = new Unit() level{n}, gain{n}, kick{n} -> u{n}.level, u{n}.gain, u{n}.kick
                 u{n}.share, u{n}.scaled, u{n}.high, u{n}.echoes -> share{n}, scaled{n}, high{n}, echoes{n}\n"
            )).collect::<String>()
        );
        let folder = Folder::with(&[("plant.cellr", &source)]);
        let (pump, plant) = ("examples/mine-pump/pump.cell", folder.path("plant.cellr"));
        let [printed, by_calls] =
            run_host("host-bindings/c/tests/inline", pump, "pump.h", plant.to_str().unwrap());
        assert_eq!(printed, by_calls);
        assert!(printed.contains("undefined") && printed.lines().count() == 2400, "{printed}");
    }
}

fn snake_case(name: &str) -> String {
    let words = name.chars().flat_map(|c| c.is_uppercase().then_some('_').into_iter().chain([c]));
    words.collect::<String>().to_lowercase()
}

/// The C type that a Rust type is at the boundary.
fn c_type(rust: &str) -> String {
    let inside = |before: &str| rust.strip_prefix(before).map(|it| it.trim_end_matches('>'));
    let first = |forms: &[&str]| forms.iter().find_map(|form| inside(form));
    if let Some(target) = first(&["Option<&mut ", "*mut ", "Option<Box<", "Box<", "Out<"]) {
        return format!("{} *", c_type(target));
    }
    if let Some(target) = first(&["Option<&", "*const ", "Array<"]) {
        return format!("{} const *", c_type(target));
    }
    let plain = match inside("Option<").unwrap_or(rust) {
        "" | "c_void" => "void",
        "Text" | "Text<'static>" => "const char *",
        "Handle" => "cellr_instance *",
        "User" => "void *",
        "c_char" | "u8" => "char",
        "bool" => "bool",
        "i64" => "int64_t",
        "u32" => "uint32_t",
        "u64" => "uint64_t",
        "f64" => "double",
        "usize" => "size_t",
        own => return format!("cellr{}", snake_case(own)),
    };
    plain.to_owned()
}

/// The `name: Type` or `Name = number` pairs of a list.
fn pairs(list: &str, separator: char) -> impl Iterator<Item = (&str, &str)> {
    list.split(',')
        .filter_map(move |it| it.split_once(separator))
        .map(|(a, b)| (a.trim(), b.trim()))
}

/// Declares `declarator` with the signature that `rust` begins with, after its parenthesis.
fn prototype(declarator: &str, rust: &str) -> String {
    let (params, rest) = rust.split_once(')').unwrap();
    let result = rest.split(['{', ';']).next().unwrap().replace("->", "");
    let params: Vec<_> = pairs(params, ':').map(|(_, ty)| c_type(ty)).collect();
    let params = if params.is_empty() { "void".to_owned() } else { params.join(", ") };
    format!("{} {declarator}({params});\n", c_type(result.trim()))
}

/// Assertions that the header has the enum or struct that `rust` begins with.
fn same_layout(rust: &str) -> String {
    let (heading, body) = rust.split_once('}').unwrap().0.split_once('{').unwrap();
    let name = heading.split_whitespace().last().unwrap();
    let (own, holds) = (c_type(name), |claim: String| format!("_Static_assert({claim}, \"\");\n"));
    if heading.contains("enum") {
        let prefix = if name == "Status" { "cellr" } else { &own };
        let constant = |name| format!("{prefix}{}", snake_case(name)).to_uppercase();
        return pairs(body, '=').map(|(it, n)| holds(format!("{} == {n}", constant(it)))).collect();
    }
    let fields: String = pairs(body, ':').map(|(it, ty)| format!("{} {it};", c_type(ty))).collect();
    let alike = pairs(body, ':').map(|(field, ty)| {
        holds(format!("offsetof({own}, {field}) == offsetof(struct {name}, {field})"))
            + &holds(format!("_Generic((({own} *)0)->{field}, {}: 1)", c_type(ty)))
    });
    format!("struct {name} {{ {fields} }};\n{}", alike.collect::<String>())
        + &holds(format!("sizeof({own}) == sizeof(struct {name})"))
}

fn functions_called_in(c: &str) -> BTreeSet<&str> {
    let name = |(at, _)| c[at..].split_once('(').map(|(name, _)| name);
    let is_word = |name: &&str| name.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    c.match_indices("cellr_").filter_map(name).filter(is_word).collect()
}

/// C refuses a second declaration that differs from the first, so the compiler does the comparing.
#[test]
fn the_header_declares_exactly_what_the_library_exports() {
    // This file is compiled only into the library's own tests, and exports nothing.
    let sources =
        files("host-bindings/c/src", "rs").into_iter().filter(|it| !it.ends_with("panics.rs"));
    let rust: String = sources.map(|file| std::fs::read_to_string(file).unwrap()).collect();
    let header = std::fs::read_to_string(in_repository("host-bindings/c/include/cellr.h")).unwrap();
    let (mut c, mut exported) =
        ("#define CELLR_NO_INLINE\n#include <cellr.h>\n".to_owned(), BTreeSet::new());
    for (at, marker) in rust.match_indices("extern \"C\" fn") {
        let (name, signature) = rust[at + marker.len()..].split_once('(').unwrap();
        if let Some(function) = name.strip_prefix(' ') {
            exported.insert(function);
            c += &prototype(function, signature);
        } else {
            let alias = rust[..at].split_whitespace().nth_back(1).unwrap();
            c += &format!("typedef {}", prototype(&format!("(*{})", c_type(alias)), signature));
        }
    }
    // The head of an instance is held to its header by what the inline forms do.
    let is_shared = |item: &&str| {
        !["\nstruct Head", "\npub struct Instance"].iter().any(|it| item.starts_with(it))
    };
    c.extend(rust.split("#[repr(C)]").skip(1).filter(is_shared).map(same_layout));
    let folder = Folder::with(&[("from_rust.c", &c)]);
    output_of(compiler("-std=c11").arg("-fsyntax-only").arg(folder.path("from_rust.c")));

    assert_eq!(functions_called_in(&header), exported);
    assert_eq!(functions_called_in(&text_of("host-bindings/c/tests/api", "c")), exported);
}
