//! Cell: its expressions, functions and reactive automata.
//!
//! The unified language is built on these grammars. Their parsers take the dialect where the two
//! read the same text differently, and call on `cellr` for what that language adds.

pub mod ast;
mod automaton;
pub mod check;
mod expr;
mod function;
mod item;
mod lexer;
pub mod literal;
mod pattern;
mod recovery;
mod rule;
pub mod scalars;
mod statement;
mod types;

pub use expr::ExprParser;
pub use function::FunctionParser;
pub use item::{ItemParser, items};
pub use lexer::{Lexeme, unescape};
pub use recovery::{rules_until_brace, with_hint};
pub use rule::RuleParser;
pub use statement::StatementParser;
pub use types::TypeParser;
