//! Tokens and comments, as a formatter or an editor gets them.

use crate::support::in_repository;
use cellr_engine::span::Span;
use cellr_host::Dialect;
use cellr_lang::tokens::{Kind, Tokens};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use std::path::Path;

/// The lexer that the file's extension stands for.
fn tokenize<'a>(path: &Path, text: &'a str) -> Option<Tokens<'a>> {
    match path.extension()?.to_str()? {
        "c" | "rc" => Some(Tokens::of_c(0, text)),
        "py" => Some(Tokens::of_python(0, text)),
        _ => Some(Tokens::of(Dialect::of(path)?, 0, text)),
    }
}

/// Puts each token between its comments, and copies nothing but white space from `text`.
fn rebuilt(tokens: &Tokens, text: &str) -> String {
    let mut pieces: Vec<Span> = Vec::new();
    for (index, token) in tokens.tokens().iter().enumerate() {
        pieces.extend(tokens.leading_comments(index));
        pieces.extend((token.kind != Kind::End).then_some(token.span));
        pieces.extend(tokens.trailing_comments(index));
    }
    let blanks = |gap: &str| gap.replace(|c: char| !c.is_whitespace() && c != '\u{feff}', "");
    let mut result = String::new();
    let mut end = 0;
    for piece in pieces {
        result += &blanks(&text[end..piece.start as usize]);
        result += tokens.text(piece);
        end = piece.end as usize;
    }
    result + &blanks(&text[end..])
}

#[test]
fn tokens_comments_and_blanks_rebuild_every_example() {
    let folders = ["examples", "stdlib", "tests", "benches"].map(in_repository);
    let files = cellr_runner::search::files(&folders, |path| tokenize(path, "").is_some()).unwrap();
    let mut commented = std::collections::BTreeSet::new();
    for file in files {
        let text = cellr_host::read_text(&file).unwrap();
        let tokens = tokenize(&file, &text).unwrap();
        assert_eq!(rebuilt(&tokens, &text), text, "{}", file.display());
        if !tokens.comments().is_empty() {
            commented.insert(file.extension().unwrap().to_str().unwrap().to_owned());
        }
    }
    for extension in ["cell", "cellr", "lf", "lus", "ls", "rc"] {
        assert!(commented.contains(extension), "no .{extension} file has a comment");
    }
}

#[test]
fn any_text_is_rebuilt() {
    let piece = r#"/\*|\*/|\(\*|\*\)|//|--|#|'''|"""|\{=|=\}|[a-z0-9 \n\r"'`\\@é]"#;
    let outcome = TestRunner::deterministic().run(&format!("({piece}){{0,30}}").as_str(), |text| {
        for name in ["a.cell", "a.lus", "a.ls", "a.c", "a.py"] {
            let tokens = tokenize(Path::new(name), &text).unwrap();
            prop_assert_eq!(&rebuilt(&tokens, &text), &text, "{}", name);
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_comment_trails_the_token_that_ends_its_line_and_else_leads_the_next() {
    let dialects = [
        ("a.cellr", "// one\n# two\na /* three */ b // four\n''' five '''"),
        ("a.lus", "-- one\n/* two */\na (* three *) b -- four\n-- five"),
        ("a.ls", "(* one (* 1 *) *)\n(* two *)\na (* three *) b (* four *)\n(* five *)"),
        ("a.rc", "// one\n/* two */\na /* three */ b // four\n// five"),
    ];
    for (name, text) in dialects {
        let tokens = tokenize(Path::new(name), text).unwrap();
        let words = |comments: &[Span]| {
            let word = |&span| tokens.text(span).split(' ').nth(1).unwrap();
            comments.iter().map(word).collect::<Vec<_>>().join(" ")
        };
        let around = |index| [tokens.leading_comments(index), tokens.trailing_comments(index)];
        let found = [0, 1, 2].map(|index| around(index).map(words));
        assert_eq!(found, [["one two", ""], ["three", "four"], ["five", ""]], "{name}");
        let offset = |part| text.find(part).unwrap() as u32;
        assert_eq!(tokens.index_at(offset("b ")), Some(1));
        assert_eq!(tokens.index_at(offset("three")), None);
    }
}
