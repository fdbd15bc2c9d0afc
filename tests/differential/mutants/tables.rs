//! Changes to the tables of a program.

use crate::dice::Dice;
use cellr_engine::ir::*;
use cellr_engine::shape::Shape;

fn any_of<'a, T>(items: &'a mut [T], dice: &mut Dice) -> Option<&'a mut T> {
    let index = dice.below(items.len().max(1));
    items.get_mut(index)
}

/// An index into a table of this length, or just past it.
fn index(length: usize, dice: &mut Dice) -> usize {
    if dice.chance(15) { length } else { dice.below(length.max(1)) }
}

/// Makes one change, and describes it.
pub fn mutate(program: &mut Program, dice: &mut Dice) -> String {
    std::iter::repeat_with(|| change(program, dice)).flatten().next().unwrap_or_default().into()
}

/// `None` if the program has nothing of the kind that was chosen.
fn change(program: &mut Program, dice: &mut Dice) -> Option<&'static str> {
    let signal = SignalId::new(index(program.signals.len(), dice));
    let mode = ModeId::new(index(program.modes.len(), dice));
    let node = NodeId::new(index(program.nodes.len(), dice));
    Some(match dice.below(14) {
        0 | 1 => {
            let mut mentions = 0;
            program.each_signal_mut(|_| mentions += 1);
            let mut countdown = dice.below(mentions);
            program.each_signal_mut(|mention| {
                *mention = if countdown == 0 { signal } else { *mention };
                countdown = countdown.wrapping_sub(1);
            });
            "a mention of a signal"
        }
        2 => {
            let roles =
                [Role::Free, Role::Earlier, Role::Sample, Role::Tick, Role::Trigger, Role::Write];
            any_of(&mut any_of(&mut program.templates, dice)?.operands, dice)?.role =
                dice.pick(&roles);
            "the role of an operand"
        }
        3 => {
            let shapes = [Shape::Never, Shape::Boxed, Shape::Int, Shape::Float, Shape::symbol()];
            any_of(&mut program.declarations, dice)?.shape = dice.pick(&shapes);
            "the shape of a declaration"
        }
        4 => {
            let declaration = any_of(&mut program.declarations, dice)?;
            declaration.flow = dice.pick(&[Flow::Continuous, Flow::Discrete]);
            declaration.start =
                dice.pick(&[Start::Fresh, Start::Value(7.into()), Start::Unset("".into())]);
            "the flow and the start of a declaration"
        }
        5 => {
            let template = TemplateId::new(index(program.templates.len(), dice));
            any_of(&mut program.nodes, dice)?.template = template;
            "the template of a node"
        }
        6 => {
            any_of(&mut program.nodes, dice)?.mode = Some(mode);
            "the mode of a node"
        }
        7 => {
            any_of(&mut program.sources, dice)?.mode = Some(mode);
            "the mode of a source"
        }
        8 | 9 => {
            any_of(&mut program.sources, dice)?.kind = dice.pick(&[
                SourceKind::Alarm,
                SourceKind::Outlet,
                SourceKind::Timer { offset: -1, period: 1_000_000 },
                SourceKind::Action { delay: 0, spacing: None, physical: false },
                SourceKind::Action {
                    delay: -5,
                    spacing: Some((-1, Policy::Update)),
                    physical: true,
                },
                SourceKind::Watchdog { timeout: 1, handler: signal },
            ]);
            "the kind of a source"
        }
        10 => {
            any_of(&mut program.modes, dice)?.initial = mode;
            "the initial mode of a mode"
        }
        11 => {
            any_of(&mut program.modes, dice)?.parent = Some(mode);
            "the parent of a mode"
        }
        12 => {
            any_of(&mut program.inputs, dice)?.node = node;
            "the node of an input"
        }
        _ => match dice.below(3) {
            0 => program.sources.pop().map(|_| "one source less")?,
            1 => program.bundles.pop().map(|_| "one bundle less")?,
            _ => program.modes.pop().map(|_| "one mode less")?,
        },
    })
}
