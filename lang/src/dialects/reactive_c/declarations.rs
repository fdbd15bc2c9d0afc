//! Finds the automatic variables that a statement declares, without knowing the names of types.

use super::lexer::{Kind, Token};

const TYPE_WORDS: [&str; 24] = [
    "auto",
    "register",
    "const",
    "volatile",
    "signed",
    "unsigned",
    "void",
    "char",
    "short",
    "int",
    "long",
    "float",
    "double",
    "_Bool",
    "_Complex",
    "_Atomic",
    "_Alignas",
    "restrict",
    "struct",
    "union",
    "enum",
    "typeof",
    "__typeof__",
    "__auto_type",
];

fn is_declaration(tokens: &[Token]) -> bool {
    let [first, rest @ ..] = tokens else { return false };
    let after_stars = rest.iter().find(|token| token.text != "*");
    let is_statement = matches!(
        first.text,
        "goto" | "return" | "sizeof" | "case" | "asm" | "__asm__" | "do" | "else"
    );
    TYPE_WORDS.contains(&first.text)
        || first.kind == Kind::Name
            && !is_statement
            && after_stars.is_some_and(|it| it.kind == Kind::Name)
}

/// `tokens` are one simple statement, up to its semicolon.
pub fn automatic_variables<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    let is_lasting = |token: &Token| matches!(token.text, "static" | "extern" | "typedef");
    if !is_declaration(tokens)
        || tokens.iter().take_while(|token| token.kind == Kind::Name).any(is_lasting)
    {
        return Vec::new();
    }
    let mut names = Vec::new();
    let mut name = None;
    let mut depth = 0;
    let mut is_settled = false;
    for (index, token) in tokens.iter().enumerate() {
        let [earlier, before] =
            [2, 1].map(|back| index.checked_sub(back).map_or("", |at| tokens[at].text));
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            "," | ";" if depth == 0 => {
                names.extend(name.take());
                is_settled = false;
            }
            "=" | "__attribute__" if depth == 0 => is_settled |= name.is_some(),
            _ if is_settled || token.kind != Kind::Name || TYPE_WORDS.contains(&token.text) => {}
            _ if matches!(before, "struct" | "union" | "enum") => {}
            // `(*name)` is a pointer to a function or an array, and `name(` is a function.
            text if depth == 1 && (earlier, before) == ("(", "*") => {
                (name, is_settled) = (Some(text), true)
            }
            text if depth == 0 => {
                name =
                    Some(text).filter(|_| tokens.get(index + 1).is_none_or(|next| next.text != "("))
            }
            _ => {}
        }
    }
    names
}
