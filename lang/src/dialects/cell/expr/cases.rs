//! The cases of a match, or of a function that is defined by cases.

use super::ExprParser;
use crate::dialects::cell::pattern::PatternParser;
use crate::syntax::ast::{Case, Pattern};
use crate::syntax::{Combinators, Parsed};

impl<'a> ExprParser<'_, 'a> {
    fn case_head(&mut self) -> Parsed<&'a [Pattern<'a>]> {
        let patterns = self.separated(",", |parser| PatternParser::new(parser).pattern())?;
        self.expect("=")?;
        Ok(patterns)
    }

    pub fn at_case(&mut self) -> bool {
        self.would_parse(Self::case_head)
    }

    /// A comma ends the cases unless another follows it.
    pub fn cases(&mut self) -> Parsed<&'a [Case<'a>]> {
        let mut cases = Vec::new();
        let mut head = Some(self.case_head()?);
        while let Some(patterns) = head {
            cases.push(Case { patterns, value: self.expr()? });
            self.lengthen()?;
            head = self.attempt(|parser| parser.expect(",").and_then(|_| parser.case_head()));
        }
        Ok(self.slice(&cases))
    }
}
