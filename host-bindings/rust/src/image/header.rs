//! The process image as C structs.

use super::{Block, Field, FieldKind, ImageLayout};
use rustc_hash::FxHashSet;

/// The keywords of C and C++, and the lower-case macros and types that hosts commonly have.
const RESERVED: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char \
    char16_t char32_t char8_t class co_await co_return co_yield compl complex concept const \
    const_cast consteval constexpr constinit continue decltype default delete do double \
    dynamic_cast else enum errno explicit export extern false float for friend goto i386 if \
    imaginary inline int int32_t int64_t linux long mutable namespace new noexcept noreturn not \
    not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires \
    restrict return short signed sizeof static static_assert static_cast stderr stdin stdout \
    struct switch template this thread_local throw true try typedef typeid typename typeof \
    typeof_unqual union unix unsigned using virtual void volatile wchar_t while xor xor_eq \
    EOF NULL I";

/// The identifiers of one C scope.
struct Names(FxHashSet<String>);

impl Names {
    fn besides<const N: usize>(taken: [&str; N]) -> Names {
        Names(RESERVED.split(' ').chain(taken).map(str::to_owned).collect())
    }

    /// A new identifier, as close to `wanted` as C allows.
    fn take(&mut self, wanted: &str) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let mut name: String = wanted.trim_end_matches(']').chars().map(plain).collect();
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            name.insert(0, 'x');
        }
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

/// Nothing in the text can end the comment, begin another, or splice lines.
fn comment(text: &str) -> String {
    let printable = |c: char| if matches!(c, ' '..='~') && c != '\\' { c } else { '_' };
    let text: String = text.chars().map(printable).collect();
    format!("/* {} */", text.replace('/', " / ").replace("??", "? ?"))
}

/// What one member of a struct holds: a port, or all the channels of a continuous multiport.
struct Member<'a> {
    name: &'a str,
    /// The port, or the first channel. The others follow it, among the values and among the flags.
    field: &'a Field,
    /// Such as `[4]`. It is empty for a port.
    width: String,
}

fn members(block: &Block) -> Vec<Member<'_>> {
    fn multiport(field: &Field) -> Option<&str> {
        field.name.rsplit_once('[').filter(|_| field.present.is_none()).map(|parts| parts.0)
    }
    let runs = block.fields.chunk_by(|a, b| multiport(a).is_some() && multiport(a) == multiport(b));
    let members = runs.map(|run| match multiport(&run[0]) {
        Some(name) => Member { name, field: &run[0], width: format!("[{}]", run.len()) },
        None => Member { name: &run[0].name, field: &run[0], width: String::new() },
    });
    members.collect()
}

struct Writer {
    text: String,
    prefix: String,
    globals: Names,
}

impl Writer {
    fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend([line.as_ref(), "\n"]);
    }

    fn global(&mut self, suffix: &str) -> String {
        self.globals.take(&format!("{}_{suffix}", self.prefix))
    }

    fn choices(&mut self, Member { name, field, .. }: &Member) {
        let FieldKind::Choice(symbols) = &field.kind else { return };
        let port = name.trim_end_matches(']');
        self.line(comment(&format!("The values of {name}.")));
        self.line("enum {");
        for (number, symbol) in symbols.iter().enumerate() {
            let name = self.global(&format!("{port}_{symbol}"));
            let comma = if number + 1 < symbols.len() { "," } else { "" };
            self.line(format!("    {name} = {number}{comma}"));
        }
        self.line("};");
        let quoted = |c: char| match c {
            _ if c.is_ascii_alphanumeric() || c == '_' => c.to_string(),
            _ => c.to_string().bytes().map(|byte| format!("\\{byte:03o}")).collect(),
        };
        let names = symbols
            .iter()
            .map(|symbol| format!("\"{}\"", symbol.name().chars().map(quoted).collect::<String>()));
        let function = self.global(&format!("{port}_name"));
        self.line(format!(
            "\nstatic inline const char *{function}(int32_t value) {{
    static const char *const names[] = {{{}}};
    return value >= 0 && value < {} ? names[value] : \"?\";\n}}\n",
            names.collect::<Vec<_>>().join(", "),
            symbols.len()
        ));
    }

    fn structure(&mut self, name: &str, block: &Block, of_outputs: bool) {
        let mut names = Names::besides(["present", "undefined", "all_defined"]);
        let named: Vec<_> =
            members(block).into_iter().map(|it| (names.take(it.name), it)).collect();
        // The last byte, whose offset shows that the compiler has added no padding.
        let mut last = None;
        self.line(format!("typedef struct {name} {{"));
        for (member, Member { name: port, field, width }) in &named {
            let ty = match field.kind {
                FieldKind::Bool => "bool",
                FieldKind::Int => "int64_t",
                FieldKind::Float => "double",
                FieldKind::Time => "cellr_time",
                FieldKind::Choice(_) => "int32_t",
                FieldKind::Bare => continue,
            };
            let note = comment(&format!("{port}{width} : {}", field.ty));
            let declaration = format!("{ty} {member}{width}{};", field.dimensions());
            self.line(format!("    {declaration:<32} {note}"));
            last = Some((member.clone(), field.offset));
        }
        type Flag = fn(&Field) -> Option<usize>;
        let flags: [(&str, Flag, &str); 2] = [
            ("present", |field| field.present, "Which discrete ports carry an event."),
            ("undefined", |field| field.undefined, "Which outputs are undefined, and so zero."),
        ];
        for (group, flag, meaning) in flags {
            let flagged = named.iter().filter_map(|(member, it)| {
                Some((format!("{member}{}", it.width), flag(it.field)?))
            });
            let flagged: Vec<_> = flagged.collect();
            let Some(&(_, offset)) = flagged.first() else { continue };
            self.line(format!("    {}\n    struct {{", comment(meaning)));
            flagged.iter().for_each(|(member, _)| self.line(format!("        bool {member};")));
            self.line(format!("    }} {group};"));
            last = Some((group.to_owned(), offset));
        }
        if of_outputs {
            self.line("    bool all_defined;");
            last = Some(("all_defined".to_owned(), block.size - 1));
        } else if last.is_none() {
            self.line("    char unused; /* C has no empty structs. */");
        }
        for (port, ty) in &block.omitted {
            let note = format!("Not here, use the functions of cellr.h: {port} : {ty}");
            self.line(format!("    {}", comment(&note)));
        }
        self.line(format!("}} {name};\n"));
        if let Some((member, offset)) = last {
            let check = self.globals.take(&format!("{name}_layout_check"));
            self.line(format!(
                "typedef char {check}[offsetof({name}, {member}) == {offset} ? 1 : -1];\n"
            ));
        }
    }
}

impl ImageLayout {
    /// A C99 header with a struct for each block, and a function that scans with them.
    pub fn c_header(&self) -> String {
        // `cellr_` begins the library's own names.
        let clashes = self.name.to_ascii_lowercase().split('_').next() == Some("cellr");
        let prefix = Names(FxHashSet::default()).take(&format!(
            "{}{}",
            if clashes { "x" } else { "" },
            self.name
        ));
        let mut out = Writer { text: String::new(), prefix, globals: Names::besides([]) };
        let [guard, fingerprint, inputs, outputs, scan] =
            ["IMAGE_H", "FINGERPRINT", "inputs", "outputs", "scan"].map(|name| out.global(name));
        let title = format!("The process image of {}. Written by `cellr header`.", self.name);
        out.line(comment(&title));
        out.line(format!("#ifndef {guard}\n#define {guard}\n\n#include <cellr.h>\n"));
        out.line(format!("#define {fingerprint} UINT64_C({:#018x})\n", self.fingerprint));
        [&self.inputs, &self.outputs].into_iter().flat_map(members).for_each(|it| out.choices(&it));
        out.structure(&inputs, &self.inputs, false);
        out.structure(&outputs, &self.outputs, true);
        out.line(format!(
            "/* See cellr_scan. */
static inline cellr_status {scan}(cellr_instance *instance, cellr_time now,
    const {inputs} *inputs, {outputs} *outputs) {{
    return cellr_scan(instance, {fingerprint}, now, inputs, outputs);\n}}\n\n#endif"
        ));
        out.text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_becomes_a_distinct_identifier() {
        let mut names = Names::besides(["present"]);
        let wanted = ["int", "int_", "in[0]", "in_0", "present", "9; }", "é"];
        let expected = ["int_", "int__", "in_0", "in_0_", "present_", "x9___", "x_"];
        assert_eq!(wanted.map(|name| names.take(name)), expected);
    }

    #[test]
    fn text_cannot_leave_a_comment() {
        assert_eq!(comment("*/ x /* \\\n"), "/* * /  x  / * __ */");
    }
}
