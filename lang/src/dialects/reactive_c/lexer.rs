//! The tokens of preprocessed C, each with the place that it came from.

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\f\x0b]+")]
pub enum Kind {
    #[regex(r"[a-zA-Z_$][a-zA-Z0-9_$]*")]
    Name,
    #[regex(r#""([^"\\\n]|\\[^\n])*"|'([^'\\\n]|\\[^\n])*'|\.?[0-9][a-zA-Z0-9_.]*"#)]
    Literal,
    #[regex(r"->|\+\+|--|[-+*/%&|^<>=!]=")]
    Other,
    #[regex(r"#[^\n]*", allow_greedy = true)]
    Directive,
    #[token("\n")]
    Newline,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
    /// In quotes.
    pub file: &'a str,
    pub line: usize,
    pub in_system_header: bool,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn place(&self) -> String {
        format!("{}:{}", self.file.trim_matches('"'), self.line)
    }

    /// Makes the next line count as this token's.
    pub fn marker(&self) -> String {
        format!("\n# {} {}\n", self.line, self.file)
    }
}

/// The last token is empty.
pub fn tokenize(text: &str) -> Vec<Token<'_>> {
    let mut place = Token {
        kind: Kind::Other,
        text: "",
        start: 0,
        file: "\"\"",
        line: 1,
        in_system_header: false,
    };
    let mut tokens = Vec::new();
    for (kind, range) in Kind::lexer(text).spanned() {
        let start = text.floor_char_boundary(range.start);
        let end = text.ceil_char_boundary(range.end);
        match (kind.unwrap_or(Kind::Other), &text[start..end]) {
            (Kind::Newline, _) => place.line = place.line.wrapping_add(1),
            (Kind::Directive, directive) => {
                let (number, rest) =
                    directive.trim_start_matches(['#', ' ']).split_once(' ').unwrap_or_default();
                if let (Ok(line), Some(last)) = (number.parse::<usize>(), rest.rfind('"')) {
                    place.file = &rest[..=last];
                    place.line = line.wrapping_sub(1);
                    place.in_system_header = rest[last..].contains('3');
                }
            }
            (kind, text) => tokens.push(Token { kind, text, start, ..place }),
        }
    }
    let last = tokens.last().copied().unwrap_or(place);
    tokens.push(Token { kind: Kind::Other, text: "", start: text.len(), ..last });
    tokens
}

/// `rcsignal.h` makes `signal` a type, but before a bracket it is still the function of Unix.
pub fn without_signal_calls(text: &str) -> String {
    let mut result = String::new();
    let mut copied = 0;
    for pair in
        tokenize(text).windows(2).filter(|pair| pair[0].text == "_rc_signal" && pair[1].text == "(")
    {
        result.extend([&text[copied..pair[0].start], "signal"]);
        copied = pair[0].end();
    }
    result + &text[copied..]
}
