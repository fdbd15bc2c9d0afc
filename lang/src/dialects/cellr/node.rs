//! `node` declarations, and the equations that nodes and reactors can have.

use super::ast::Node;
use crate::Dialect;
use crate::dialects::cell::{ExprParser, RuleParser, TypeParser, rules_until_brace};
use crate::syntax::ast::*;
use crate::syntax::{Combinators, Cursor, Kind, Parsed, deref_to_cursor};

/// A rule, or `(a, b) = value;`, which becomes a rule for the whole and one for each part.
pub fn rule_or_tuple<'a>(cursor: &mut Cursor<'a>, mut keep: impl FnMut(Rule<'a>)) -> Parsed<()> {
    let mut parser = RuleParser::new(cursor, Dialect::Cellr);
    let start = parser.peek().span;
    let position = parser.position();
    if !parser.eat("(") {
        return parser.rule().map(keep);
    }
    let names = parser.list_until(")", |parser| parser.name("a name"))?;
    let whole = Name { text: parser.spelling_since(position), span: parser.since(start) };
    let rule = parser.rule_for(whole)?;
    keep(Rule { is_tuple: true, ..rule });
    for (&target, index) in names.iter().zip(0..) {
        let at = |kind| Expr { kind: parser.alloc(kind), span: target.span };
        let value = Spelled {
            expr: at(ExprKind::Index(at(ExprKind::Name(whole.text)), at(ExprKind::Int(index)))),
            spelling: whole.text,
        };
        let discrete = matches!(rule.kind, RuleKind::Value { discrete: true, .. });
        keep(Rule {
            is_tuple: false,
            target,
            kind: RuleKind::Value { discrete, value, guard: None, trigger: Trigger::Unstated },
            span: rule.span,
        });
    }
    Ok(())
}

/// Parses a `node` declaration.
pub struct NodeParser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
}

deref_to_cursor!(NodeParser);

impl<'c, 'a> NodeParser<'c, 'a> {
    pub fn new(cursor: &'c mut Cursor<'a>) -> Self {
        NodeParser { cursor }
    }

    fn typed_name(&mut self) -> Parsed<(Name<'a>, Type<'a>)> {
        let name = self.name("a name")?;
        self.expect(":")?;
        Ok((name, TypeParser::new(self).ty()?))
    }

    fn typed_names(&mut self) -> Parsed<&'a [(Name<'a>, Type<'a>)]> {
        self.expect("(")?;
        self.list_until(")", Self::typed_name)
    }

    pub fn declaration(&mut self) -> Parsed<Node<'a>> {
        self.expect("node")?;
        let name = self.name("the name of the node")?;
        let inputs = self.typed_names()?;
        self.expect("returns")?;
        let outputs = self.typed_names()?;
        let mut locals = Vec::new();
        let mut lasts = Vec::new();
        let mut rules = Vec::new();
        self.expect("{")?;
        rules_until_brace(self, |cursor| {
            let mut parser = NodeParser::new(cursor);
            match parser.peek().text {
                "var" if parser.look(1).kind == Kind::Name => {
                    parser.advance();
                    locals.extend(parser.separated(",", NodeParser::typed_name)?);
                }
                "last" if parser.look(1).kind == Kind::Name => {
                    parser.advance();
                    let name = parser.name("a signal")?;
                    parser.expect("=")?;
                    let mut exprs = ExprParser::new(cursor, Dialect::Cellr);
                    lasts.push((name, exprs.with_arrows(true, ExprParser::expr)?));
                }
                _ => return rule_or_tuple(cursor, |rule| rules.push(rule)),
            }
            cursor.expect(";").map(drop)
        })?;
        Ok(Node {
            name,
            inputs,
            outputs,
            locals: self.slice(&locals),
            lasts: self.slice(&lasts),
            rules: self.slice(&rules),
        })
    }
}
