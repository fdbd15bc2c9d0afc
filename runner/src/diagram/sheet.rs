//! What goes on a component's sheet. Parts of expressions have no node; edges pass through them.

use super::{Edge, End, Kind, Node, Sheet, Stroke};
use crate::output::one_line;
use cellr_host::outline::{Class, Form, Member, Outline, Reaction, Role, Span};
use cellr_host::{Sources, Type};
use std::collections::HashSet;

const LONGEST_NOTE: usize = 30;

struct Drawing<'o> {
    outline: &'o Outline,
    sources: &'o Sources,
    class: &'o Class,
    sheet: Sheet,
    /// The node of each member that has one.
    nodes: Vec<Option<usize>>,
    children: Vec<usize>,
    drawn: HashSet<(End, End, bool)>,
    /// The steps of causality loops that lie in this instance.
    loops: HashSet<Span>,
}

pub fn draw(outline: &Outline, sources: &Sources, place: usize) -> Sheet {
    let class = outline.class_at(place);
    let modes = class.modes.iter().map(|mode| mode.name.to_string()).collect();
    let mut drawing = Drawing {
        outline,
        sources,
        class,
        sheet: Sheet { title: class.name.to_string(), nodes: Vec::new(), edges: Vec::new(), modes },
        nodes: vec![None; class.members.len()],
        children: Vec::new(),
        drawn: HashSet::new(),
        loops: outline.loops.iter().filter(|step| step.0 == place).map(|step| step.1).collect(),
    };
    drawing.add_members();
    drawing.add_children(place);
    drawing.add_rules();
    drawing.add_reactions();
    drawing.add_connections();
    drawing.add_other_outputs();
    let Sheet { nodes, edges, .. } = &mut drawing.sheet;
    for edge in edges.iter_mut().filter(|edge| edge.stroke.is_instant()) {
        edge.in_loop = nodes[edge.from.0].in_loop && nodes[edge.to.0].in_loop;
    }
    drawing.sheet
}

/// What a reaction reads, apart from the state that it assigns itself.
fn given(reaction: &Reaction) -> impl Iterator<Item = usize> {
    reaction.reads.iter().copied().filter(|read| !reaction.effects.contains(read))
}

impl Drawing<'_> {
    fn add(&mut self, kind: Kind, title: &str, note: &str, mode: Option<usize>) -> usize {
        self.sheet.nodes.push(Node {
            kind,
            title: one_line(title, 40),
            note: one_line(note, LONGEST_NOTE),
            inputs: Vec::new(),
            outputs: Vec::new(),
            name: Some(title.to_owned()).filter(|_| kind != Kind::Reaction),
            mode,
            in_loop: false,
        });
        self.sheet.nodes.len() - 1
    }

    /// The right-hand side of its rule if it has just one, and otherwise its type.
    fn note(&self, member: &Member) -> String {
        let span = member.rule.as_ref().and_then(|rule| match &rule.form {
            Form::Updates { updates, .. } => {
                updates.first().filter(|_| updates.len() == 1).map(|update| update.span)
            }
            _ => Some(rule.span),
        });
        let line = span.map(|span| &self.sources.file(span.file).text[span.start as usize..]);
        let rule =
            line.and_then(|line| line.split([';', '\n']).next()?.strip_prefix(&*member.name));
        let value = rule.and_then(|rule| rule.trim_start_matches([' ', ':']).strip_prefix('='));
        match value.map(str::trim).filter(|value| !value.is_empty()) {
            Some(value) => value.to_owned(),
            None if member.role == Role::Timer || member.role == Role::Action => {
                let after = &self.sources.file(member.span.file).text[member.span.end as usize..];
                let arguments = after
                    .strip_prefix('(')
                    .and_then(|rest| rest.split_once(')'))
                    .map(|split| format!("({})", split.0));
                format!(
                    "{} {}",
                    if member.role == Role::Timer { "timer" } else { "action" },
                    arguments.unwrap_or_default()
                )
            }
            None if member.ty == Type::unit() => "event".to_owned(),
            None => member.ty.to_string(),
        }
    }

    fn add_members(&mut self) {
        let class = self.class;
        let outputs: HashSet<_> =
            class.outputs.iter().map(|(name, member)| (&**name, *member)).collect();
        let rules = class.members.iter().filter_map(|member| member.rule.as_ref());
        let connected =
            class.connections.iter().flat_map(|connection| connection.from.iter().copied());
        let read: HashSet<usize> = rules
            .flat_map(|rule| rule.reads())
            .map(|read| read.0)
            .chain(connected)
            .chain(class.reactions.iter().flat_map(given))
            .collect();
        for (index, member) in
            class.members.iter().enumerate().filter(|(_, member)| !member.is_anonymous())
        {
            let kind = match member.role {
                Role::Input => Kind::Input,
                Role::Timer => Kind::Timer,
                Role::Action => Kind::Action,
                Role::Mode(mode) => {
                    let note = if class.modes[mode].initial { "initial mode" } else { "mode" };
                    self.nodes[index] = Some(self.add(Kind::Mode, &member.name, note, Some(mode)));
                    continue;
                }
                Role::Port(..) | Role::Cue | Role::Machinery | Role::Parameter => continue,
                _ if outputs.contains(&(&*member.name, index)) => Kind::Output,
                Role::State if class.outputs.iter().any(|output| output.0 == member.name) => {
                    Kind::Output
                }
                // A variable that only its own writers read is not drawn.
                Role::State if !read.contains(&index) => continue,
                Role::State => Kind::State,
                Role::Signal => match member.rule.as_ref().map(|rule| &rule.form) {
                    Some(Form::Updates { initial: Some(_), .. }) => Kind::State,
                    _ => Kind::Rule,
                },
            };
            self.nodes[index] = Some(self.add(kind, &member.name, &self.note(member), member.mode));
        }
        for (index, member) in class.members.iter().enumerate() {
            let in_loop = member.rule.as_ref().is_some_and(|rule| self.loops.contains(&rule.span));
            self.nodes[index].into_iter().for_each(|node| self.sheet.nodes[node].in_loop = in_loop);
        }
    }

    fn add_children(&mut self, place: usize) {
        let places = &self.outline.places;
        let around = |step: &(usize, Span)| {
            std::iter::successors(places[step.0].parent, |outer| places[outer.0].parent)
        };
        let looped: HashSet<usize> = self
            .outline
            .loops
            .iter()
            .flat_map(around)
            .filter(|outer| outer.0 == place)
            .map(|outer| outer.1)
            .collect();
        let mut widths = vec![0; self.class.children.len()];
        places
            .iter()
            .filter_map(|inner| inner.parent)
            .filter(|outer| outer.0 == place)
            .for_each(|outer| widths[outer.1] += 1);
        for (index, child) in self.class.children.iter().enumerate() {
            let class = child.class.map(|class| &self.outline.classes[class]);
            let kind = class.map_or("", |class| &class.name);
            let note = if child.is_bank {
                format!("{} × {kind}", widths[index])
            } else {
                kind.to_owned()
            };
            let node = self.add(Kind::Instance, &child.name, &note, child.mode);
            self.children.push(node);
            let node = &mut self.sheet.nodes[node];
            // A call has no name of its own.
            if child.generated {
                node.title = one_line(&note, 40);
                node.note = String::new();
            }
            node.name = Some(format!("{}{}", child.name, if child.is_bank { "[0]" } else { "" }));
            node.in_loop = looped.contains(&index);
            if let Some(class) = class {
                [node.inputs, node.outputs] = [&class.inputs, &class.outputs]
                    .map(|ports| ports.iter().map(|port| one_line(&port.0, 40)).collect());
            }
        }
    }

    /// Where an edge that gives a member its value ends or, with `leaving`, where one that reads it starts.
    fn end(&self, member: usize, leaving: bool) -> Option<End> {
        let Role::Port(child, inner) = self.class.members[member].role else {
            return self.nodes[member].map(|node| (node, None));
        };
        let class = &self.outline.classes[self.class.children[child].class?];
        let ports = if leaving { &class.outputs } else { &class.inputs };
        let port = ports.iter().position(|port| port.1 == inner);
        (port.is_some() || class.members[inner].role != Role::Machinery)
            .then_some((self.children[child], port))
    }

    fn connect(&mut self, from: End, to: End, stroke: Stroke, label: String) {
        let is_own_state = from.0 == to.0 && from.1.is_none() && !self.sheet.nodes[from.0].in_loop;
        if !is_own_state && self.drawn.insert((from, to, stroke.is_instant())) {
            self.sheet.edges.push(Edge { from, to, stroke, label, in_loop: false });
        }
    }

    /// Draws edges to `to` from whatever has a node and stands behind `reads`.
    fn feed(&mut self, reads: Vec<(usize, bool)>, to: End, delay: Option<&str>) {
        let label = |before: bool| before.then_some("before").or(delay);
        let mut pending: Vec<_> =
            reads.into_iter().rev().map(|(member, before)| (member, label(before))).collect();
        let mut seen = HashSet::new();
        while let Some((index, label)) = pending.pop() {
            let member = &self.class.members[index];
            let stroke = match (label, member.discrete) {
                (Some(_), _) => Stroke::Delayed,
                (_, true) => Stroke::Event,
                _ => Stroke::Level,
            };
            if let Some(from) = self.end(index, true) {
                self.connect(from, to, stroke, label.unwrap_or_default().to_owned());
            } else if let Some(rule) = member
                .rule
                .as_ref()
                .filter(|_| member.role != Role::Machinery && seen.insert((index, label)))
            {
                let word = if matches!(rule.form, Form::Delay(_)) { "pre" } else { "before" };
                pending.extend(
                    rule.reads()
                        .into_iter()
                        .rev()
                        .map(|(read, before)| (read, label.or(before.then_some(word)))),
                );
            }
        }
    }

    fn add_rules(&mut self) {
        for (index, member) in self.class.members.iter().enumerate() {
            if let Some((rule, to)) = member.rule.as_ref().zip(self.end(index, false)) {
                self.feed(rule.reads(), to, None);
            }
        }
    }

    fn add_reactions(&mut self) {
        let members = &self.class.members;
        let mut looped = None;
        for reaction in &self.class.reactions {
            let triggers = reaction.triggers.iter().map(|&trigger| &members[trigger]);
            let built_in: Vec<&str> = triggers
                .filter(|trigger| trigger.role == Role::Cue)
                .map(|trigger| &*trigger.name)
                .collect();
            let note = if built_in.is_empty() || reaction.is_rproc {
                String::new()
            } else {
                format!("at {}", built_in.join(", "))
            };
            let node = self.add(Kind::Reaction, &reaction.name, &note, reaction.mode);
            self.sheet.nodes[node].in_loop = self.loops.contains(&reaction.span);
            if self.sheet.nodes[node].in_loop
                && let Some(earlier) = looped.replace(node)
            {
                self.connect(
                    (earlier, None),
                    (node, None),
                    Stroke::Level,
                    "runs before".to_owned(),
                );
            }
            self.feed(
                reaction
                    .triggers
                    .iter()
                    .copied()
                    .chain(given(reaction))
                    .map(|read| (read, false))
                    .collect(),
                (node, None),
                None,
            );
            for &effect in &reaction.effects {
                let (stroke, label) = match members[effect].role {
                    Role::Mode(_) if reaction.resumes.contains(&effect) => {
                        (Stroke::Transition, "history")
                    }
                    Role::Mode(_) => (Stroke::Transition, "reset"),
                    Role::Action => (Stroke::Delayed, ""),
                    _ => (Stroke::Event, ""),
                };
                self.end(effect, false)
                    .into_iter()
                    .for_each(|to| self.connect((node, None), to, stroke, label.to_owned()));
            }
        }
    }

    fn add_connections(&mut self) {
        for connection in &self.class.connections {
            let delay = connection
                .delay
                .map(|span| format!("after {}", one_line(self.sources.text(span), 16)));
            let delay = delay.or(connection.physical.then(|| "physical".to_owned()));
            let members = || {
                connection
                    .from
                    .iter()
                    .chain(&connection.to)
                    .map(|&member| &self.class.members[member])
            };
            // Which channel of a multiport meets which is too fine a matter for a diagram.
            let is_plain = !members().any(|member| member.many) && !connection.from.is_empty();
            for (position, &target) in connection.to.iter().enumerate() {
                let from = if is_plain {
                    &connection.from[position % connection.from.len()..][..1]
                } else {
                    &connection.from[..]
                };
                if let Some(to) = self.end(target, false) {
                    self.sheet.nodes[to.0].in_loop |=
                        self.loops.contains(&connection.span) && to.1.is_none();
                    self.feed(
                        from.iter().map(|&member| (member, false)).collect(),
                        to,
                        delay.as_deref(),
                    );
                }
            }
        }
    }

    /// Those whose value is that of something with another name.
    fn add_other_outputs(&mut self) {
        let outputs = self.sheet.nodes.iter().filter(|node| node.kind == Kind::Output);
        let drawn: HashSet<String> = outputs.filter_map(|node| node.name.clone()).collect();
        for (name, member) in self.class.outputs.iter().filter(|output| !drawn.contains(&*output.0))
        {
            let node =
                self.add(Kind::Output, name, &self.class.members[*member].ty.to_string(), None);
            self.feed(vec![(*member, false)], (node, None), None);
        }
    }
}
