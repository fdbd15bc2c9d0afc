//! A `node` of the unified language.

use crate::Diagnostic;
use crate::check::Checker;
use crate::check::component::rules::is_update;
use crate::check::component::{Member, Role};
use crate::dialects::cell::ast::{self, RuleKind};
use cellr_engine::ir::Flow;

impl<'a> Checker<'a> {
    pub(in crate::check::component) fn node(&mut self, node: &'a ast::Node<'a>) {
        let home = self.body.home;
        self.open_node();
        for &(name, ty) in node.inputs {
            let ty = self.member_type(home, ty);
            self.declare_signal(name, Role::Input, Flow::Continuous, Some(ty));
        }
        for rule in node.rules {
            if is_update(rule) || !matches!(rule.kind, RuleKind::Value { discrete: false, .. }) {
                let error =
                    Diagnostic::error("a node holds only equations, which its caller clocks")
                        .at(rule.span, "not of the form `name = value;`");
                self.report(error.help(
                    "timed rules, events and watch lists belong in the `rules` of a reactor",
                ));
                self.add_member(rule.target, Member::Instance(None));
            } else {
                self.under_root(Some(0), rule.target.text, |checker| {
                    checker.declare_rule((home, rule))
                });
            }
        }
        self.are_distinct("the first value of", node.lasts.iter().map(|last| last.0));
        for &(name, start) in node.lasts {
            self.find_signal(name);
            self.built().lasts.insert(name.text, start);
        }
        self.are_distinct(
            "the variable",
            node.outputs.iter().chain(node.locals).map(|variable| variable.0),
        );
        let declare = |&(name, ty): &(ast::Name<'a>, ast::Type<'a>)| {
            let ty = self.member_type(home, ty);
            (name, self.declare_output(home, name, false, &ty), ty)
        };
        let mut outputs: Vec<_> = node.outputs.iter().chain(node.locals).map(declare).collect();
        outputs.truncate(node.outputs.len());
        self.define_signals();
        outputs.into_iter().for_each(|(name, signal, ty)| self.add_output(name, signal, ty));
        self.connect_calls();
        self.close_node();
    }
}
