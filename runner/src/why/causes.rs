//! Follows a value back through the rules, reactions and connections that gave it.

use super::history::{Change, History, Moment};
use super::{Line, wording};
use cellr_host::Value;
use cellr_host::outline::{
    Form, Home, Link, Named, Outline, Reaction, Role, Rule, SignalId, Span, Term, Update,
};
use std::collections::HashSet;

const MOST_LINES: usize = 300;
const DEEPEST: usize = 40;
/// The most channels of a multiport that are followed.
const MOST_CHANNELS: usize = 8;

/// A signal at a moment, as some rule or reaction reads it.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub signal: SignalId,
    pub at: Home,
    pub moment: Moment,
    /// Whether it is to be shown even if it has no name.
    pub is_condition: bool,
}

/// What gave a signal its value.
#[derive(Default)]
struct Origin {
    span: Option<Span>,
    remark: Option<String>,
    causes: Vec<Reading>,
}

pub(super) struct Explainer<'h> {
    pub history: &'h History,
    pub outline: &'h Outline,
    lines: Vec<Line>,
    /// Each signal is followed once, which also ends chains that go round a delay.
    followed: HashSet<SignalId>,
}

impl<'h> Explainer<'h> {
    pub fn new(history: &'h History, outline: &'h Outline) -> Self {
        Explainer { history, outline, lines: Vec::new(), followed: HashSet::new() }
    }

    pub fn explain(mut self, Named { signal, at }: Named) -> Vec<Line> {
        self.add(Reading { signal, at, moment: self.history.last.0, is_condition: true }, 0);
        self.lines
    }

    pub fn change(&self, signal: SignalId, moment: Moment) -> Option<&'h Change> {
        self.history.until(signal, moment).last()
    }

    pub fn home(&self, reading: Reading) -> Home {
        self.outline.homes.get(&reading.signal).copied().unwrap_or(reading.at)
    }

    fn has_fired(&self, reading: &Reading) -> bool {
        self.change(reading.signal, reading.moment)
            .is_some_and(|change| change.moment == reading.moment)
    }

    fn is_undefined(&self, reading: &Reading) -> bool {
        self.change(reading.signal, reading.moment).is_some_and(|change| change.value.is_err())
    }

    /// The channels of a member, or with `before` as they were before the moment.
    fn read(
        &self,
        place: usize,
        (member, before): (usize, bool),
        moment: Moment,
    ) -> impl Iterator<Item = Reading> + use<'h> {
        let moment = moment.saturating_sub(before.into());
        (self.outline.places[place].signals[member].iter().enumerate()).map(
            move |(channel, &signal)| Reading {
                signal,
                at: Home { place, member, channel },
                moment,
                is_condition: false,
            },
        )
    }

    fn lookup(&self, place: usize, moment: Moment) -> impl Fn(usize, bool) -> Option<Value> {
        move |member, before| {
            let reading = self.read(place, (member, before), moment).next()?;
            self.change(reading.signal, reading.moment)?.value.clone().ok()
        }
    }

    fn add(&mut self, reading: Reading, depth: usize) {
        let change = self.change(reading.signal, reading.moment);
        let is_new = self.followed.insert(reading.signal);
        let mut origin = self.origin(reading, change);
        origin.causes = self.without_parts(origin.causes);
        let cause = change.and_then(|change| change.value.as_ref().err());
        if cause.is_some() && origin.causes.iter().any(|cause| self.is_undefined(cause)) {
            origin.causes.retain(|cause| self.is_undefined(cause));
        }
        let is_cut = depth == DEEPEST || self.lines.len() >= MOST_LINES;
        let is_root =
            !is_new || is_cut || !origin.causes.iter().any(|cause| self.is_undefined(cause));
        let remarks = [
            origin.remark,
            cause.filter(|_| is_root).map(|cause| format!("root cause: {cause}")),
            (is_new && is_cut && !origin.causes.is_empty())
                .then(|| "not followed further".to_owned()),
        ];
        let remarks: Vec<String> = remarks.into_iter().flatten().collect();
        let mut statement = wording::statement(self, reading, change);
        statement.extend((!remarks.is_empty()).then(|| format!(" ({})", remarks.join("; "))));
        let source = origin.span.filter(|_| is_new).map(|span| wording::source(self, span));
        let above = self
            .lines
            .iter()
            .rfind(|line| line.depth < depth)
            .and_then(|line| line.source.as_ref());
        let source = source.filter(|source| Some(source) != above);
        self.lines.push(Line { depth, statement, source });
        for cause in origin.causes.into_iter().filter(|_| is_new && !is_cut) {
            if self.lines.len() < 2 * MOST_LINES {
                self.add(cause, depth + 1);
            }
        }
    }

    /// Puts the causes of each nameless part of an expression in its place, and drops machinery.
    fn without_parts(&self, causes: Vec<Reading>) -> Vec<Reading> {
        let mut pending = causes;
        let mut seen = HashSet::new();
        let mut kept = Vec::new();
        pending.reverse();
        while let Some(reading) = pending.pop() {
            let member = self.outline.member(self.home(reading));
            let form = member.rule.as_ref().map(|rule| &rule.form);
            let is_constant = matches!(form, Some(Form::Formula(Term::Constant(_))));
            let is_copy = matches!(form, Some(Form::Formula(Term::Now(_))));
            let is_part = member.is_anonymous()
                && (is_copy || !reading.is_condition)
                && !is_constant
                && !matches!(form, Some(Form::Delay(_)) | None);
            // An rproc keeps its position in nameless state.
            let is_position = member.is_anonymous() && member.role == Role::State;
            if member.role == Role::Machinery || is_position || !seen.insert(reading.signal) {
                continue;
            } else if is_part && !self.is_undefined(&reading) {
                pending.extend(
                    self.origin(reading, self.change(reading.signal, reading.moment))
                        .causes
                        .into_iter()
                        .rev(),
                );
            } else {
                kept.push((is_constant, reading));
            }
        }
        kept.sort_by_key(|(is_constant, _)| *is_constant);
        kept.into_iter().map(|(_, reading)| reading).collect()
    }

    fn origin(&self, reading: Reading, change: Option<&Change>) -> Origin {
        let home = self.home(reading);
        let member = self.outline.member(home);
        let remark = |text: &str| Origin { remark: Some(text.to_owned()), ..Origin::default() };
        let links = self.outline.links.get(&reading.signal);
        match (member.role, &member.rule, change) {
            _ if self.history.forced.contains(&reading.signal) => remark("forced"),
            (Role::Input, ..) if home.place == 0 => remark("an input"),
            (Role::Parameter, ..) => remark("a parameter"),
            (Role::Timer, ..) => Origin { span: Some(member.span), ..remark("a timer") },
            (_, Some(rule), _) if !member.other_rules.is_empty() => {
                self.by_modes(home, rule, reading.moment, change)
            }
            (_, Some(rule), _)
                if member.role != Role::State || self.outline.writers(home).next().is_none() =>
            {
                match self.left_at(home.place, member.mode, reading.moment) {
                    Some((mode, left)) => {
                        let remark =
                            Some(format!("kept while {} is inactive", self.outline.path(mode)));
                        Origin { remark, ..self.by_rule(home.place, rule, left, change) }
                    }
                    None => self.by_rule(home.place, rule, reading.moment, change),
                }
            }
            (.., Some(change)) if change.inherited => Origin::default(),
            (.., Some(change)) if let Some(links) = links => self.by_link(home, links, change),
            (.., Some(change)) => self.by_reaction(home, change),
            (.., None) => Origin {
                span: self.outline.writers(home).next().map(|writer| writer.1.span),
                ..Origin::default()
            },
        }
    }

    /// For a signal with several rules: that of the active mode, or else the default, or else that of
    /// the mode which was left last.
    fn by_modes(&self, home: Home, last: &Rule, moment: Moment, change: Option<&Change>) -> Origin {
        let member = self.outline.member(home);
        let rules = member
            .other_rules
            .iter()
            .map(|(mode, rule)| (*mode, rule))
            .chain([(member.mode, last)]);
        let rules = rules.map(|(mode, rule)| (mode, rule, self.left_at(home.place, mode, moment)));
        let rank = |(mode, _, left): &(Option<usize>, &Rule, Option<(Home, Moment)>)| match left {
            None => (true, mode.is_some(), 0),
            // A mode that was never entered has the present as its moment.
            Some((_, left)) => (false, *left != moment, *left),
        };
        match rules.max_by_key(rank) {
            Some((_, rule, Some((mode, left)))) => Origin {
                remark: Some(format!("kept while {} is inactive", self.outline.path(mode))),
                ..self.by_rule(home.place, rule, left, change)
            },
            Some((mode, rule, None)) => {
                let mut origin = self.by_rule(home.place, rule, moment, change);
                origin.remark = mode.is_none().then(|| "its default".to_owned());
                let entered = mode.and_then(|_| self.outline.activity(home.place, mode));
                let moment = moment.saturating_sub(1);
                let entered = entered.filter(|mode| self.change(mode.signal, moment).is_some());
                origin.causes.extend(entered.map(|Named { signal, at }| Reading {
                    signal,
                    at,
                    moment,
                    is_condition: true,
                }));
                origin
            }
            None => Origin::default(),
        }
    }

    /// If a mode around this was inactive during the moment: that mode, and the last moment in which it ran.
    fn left_at(&self, place: usize, mode: Option<usize>, moment: Moment) -> Option<(Home, Moment)> {
        let Named { signal, at } = self.outline.activity(place, mode)?;
        // A mode changes as an instant ends.
        let (is_active, since) = match (
            self.change(signal, moment.saturating_sub(1)),
            self.outline.member(at).role,
        ) {
            (Some(change), _) => (change.value != Ok(false.into()), change.moment),
            (None, role) => (
                matches!(role, Role::Mode(mode) if self.outline.class_at(at.place).modes[mode].initial),
                moment,
            ),
        };
        (!is_active).then_some((at, since))
    }

    fn deciding(
        &self,
        place: usize,
        term: &Term,
        known: Option<bool>,
        moment: Moment,
    ) -> Vec<Reading> {
        let mut reads = Vec::new();
        term.add_deciding_reads(known, &self.lookup(place, moment), &mut reads);
        reads.into_iter().flat_map(|read| self.read(place, read, moment)).collect()
    }

    fn conditions(&self, place: usize, members: &[usize], moment: Moment) -> Vec<Reading> {
        let readings = members.iter().flat_map(|&member| self.read(place, (member, false), moment));
        readings.map(|reading| Reading { is_condition: true, ..reading }).collect()
    }

    fn by_rule(&self, place: usize, rule: &Rule, now: Moment, change: Option<&Change>) -> Origin {
        let truth = change.and_then(|change| change.value.as_ref().ok()?.as_bool());
        let then = change.filter(|change| !change.inherited).map(|change| change.moment);
        let causes = match (&rule.form, then) {
            (Form::Formula(term), _) => self.deciding(place, term, truth, now),
            (Form::Timed(members, bounds), _) => {
                let bounds = bounds.iter().flat_map(|bound| self.deciding(place, bound, None, now));
                self.conditions(place, members, now).into_iter().chain(bounds).collect()
            }
            (Form::Sampled(term, _), Some(then)) => self.deciding(place, term, truth, then),
            (Form::Delay(memory), Some(then)) if then > 1 => {
                self.read(place, (*memory, true), then).collect()
            }
            (Form::Updates { initial, updates }, Some(then)) => {
                return self.by_updates(place, rule, initial.as_ref(), updates, then);
            }
            (Form::Updates { updates, .. }, None) if change.is_none() => updates
                .iter()
                .flat_map(|update| self.conditions(place, &update.fired, now))
                .collect(),
            _ => Vec::new(),
        };
        Origin { span: Some(rule.span), remark: None, causes }
    }

    fn by_updates(
        &self,
        place: usize,
        rule: &Rule,
        initial: Option<&Term>,
        updates: &[Update],
        moment: Moment,
    ) -> Origin {
        let lookup = self.lookup(place, moment);
        let holds =
            |update: &&Update| update.lasts && lookup(update.fired[0], false) == Some(true.into());
        if let Some(update) = updates.iter().find(holds) {
            let mut causes = self.deciding(place, &update.value, None, moment);
            causes.extend(self.read(place, (update.fired[0], false), moment));
            return Origin { span: Some(update.span), remark: None, causes };
        }
        let applies = |update: &&Update| {
            let is_event =
                |reading: &Reading| moment > 1 || self.outline.member(reading.at).discrete;
            let has_fired = |reading: &Reading| self.has_fired(reading) && is_event(reading);
            self.conditions(place, &update.fired, moment).iter().all(has_fired)
                && !self.conditions(place, &update.silent, moment).iter().any(has_fired)
                && !(update.rises && lookup(update.fired[0], false) == Some(false.into()))
                && update.guard.as_ref().is_none_or(|guard| guard.truth(&lookup) != Some(false))
        };
        let mut origin = Origin::default();
        for update in updates.iter().filter(applies) {
            origin.span.get_or_insert(update.span);
            origin.causes.extend(self.conditions(place, &update.fired, moment));
            origin.causes.extend(
                update
                    .guard
                    .iter()
                    .flat_map(|guard| self.deciding(place, guard, Some(true), moment)),
            );
            // In its own update, a variable's name is its old value.
            let is_own = |reading: &Reading| {
                self.outline
                    .member(reading.at)
                    .rule
                    .as_ref()
                    .is_some_and(|own| std::ptr::eq(own, rule))
            };
            let read = self.deciding(place, &update.value, None, moment).into_iter();
            origin.causes.extend(read.map(|reading| {
                if is_own(&reading) { Reading { moment: moment - 1, ..reading } } else { reading }
            }));
        }
        match initial {
            Some(initial) if origin.span.is_none() => Origin {
                span: Some(rule.span),
                remark: Some("its initial value".to_owned()),
                causes: self.deciding(place, initial, None, moment),
            },
            _ => origin,
        }
    }

    fn by_link(&self, home: Home, links: &[Link], change: &Change) -> Origin {
        let sent = |link: &Link| {
            let changes =
                self.history.until(link.source, change.moment - u64::from(link.delay.is_some()));
            let latest = change.time - link.delay.unwrap_or(0);
            changes[..changes.partition_point(|sent| sent.time <= latest)]
                .last()
                .map(|sent| sent.moment)
        };
        let Some((moment, link)) =
            links.iter().filter_map(|link| Some((sent(link)?, link))).max_by_key(|found| found.0)
        else {
            return Origin::default();
        };
        let at = self.outline.homes.get(&link.source).copied().unwrap_or(home);
        let causes = vec![Reading { signal: link.source, at, moment, is_condition: false }];
        Origin { span: Some(link.span), remark: None, causes }
    }

    fn by_reaction(&self, home: Home, change: &Change) -> Origin {
        let role = self.outline.member(home).role;
        // An action follows an earlier instant. It is taken to be the last that could have been the one.
        let is_later = role == Role::Action;
        let latest = change.moment - u64::from(is_later);
        let last_run = |(place, reaction): (usize, &'h Reaction)| {
            let triggers = self.conditions(place, &reaction.triggers, latest);
            let moment = triggers
                .iter()
                .filter_map(|trigger| self.change(trigger.signal, latest))
                .map(|fired| fired.moment)
                .max()?;
            ((is_later || moment == latest) && self.left_at(place, reaction.mode, moment).is_none())
                .then_some((moment, place, reaction))
        };
        let Some((moment, place, reaction)) =
            self.outline.writers(home).filter_map(last_run).max_by_key(|run| run.0)
        else {
            let remark =
                if role == Role::Action { "scheduled from outside" } else { "its initial value" };
            return Origin {
                remark: Some(remark.to_owned()).filter(|_| role != Role::Cue),
                ..Origin::default()
            };
        };
        let mut causes = self.conditions(place, &reaction.triggers, moment);
        causes.retain(|trigger| self.has_fired(trigger));
        causes.truncate(MOST_CHANNELS);
        for &member in &reaction.reads {
            let read = self.read(place, (member, reaction.effects.contains(&member)), moment);
            causes.extend(
                read.filter(|reading| self.change(reading.signal, reading.moment).is_some())
                    .take(MOST_CHANNELS),
            );
        }
        let remark = format!(
            "{} by {}",
            if role == Role::Action { "scheduled" } else { "set" },
            reaction.name
        );
        Origin { span: Some(reaction.span), remark: Some(remark), causes }
    }
}
