//! The kinds of the operands and results of each service.

use super::{Checked, require, tables};
use crate::ir::Kind::{self, *};
use crate::ir::{Reg, Service, ServiceCall};
use crate::shape::Shape;
use crate::value::Primitive;
use smallvec::SmallVec;

fn kinds(regs: &[Reg]) -> SmallVec<[Kind; 8]> {
    regs.iter().map(|reg| reg.kind).collect()
}

fn is_word(kind: &Kind) -> bool {
    matches!(kind, Int | Float)
}

/// Whether a primitive takes or gives a value in such a register.
fn is_value(kind: &Kind) -> bool {
    matches!(kind, Int | Float | Boxed)
}

/// `None` if it takes any number of operands.
fn operand_count(primitive: Primitive) -> Option<usize> {
    use Primitive::*;
    Some(match primitive {
        MakeSeq => return None,
        Size | Reverse | Sort | Keys | Values | TagOf | Untag | Field(_) | HasField(_) | Show
        | IntSum | FloatSum => 1,
        Equal | Less | Index | Append | Concat | Repeat | Insert | Remove | Contains | Union
        | Difference | Lookup | Tag => 2,
        Slice | Update | Put | Bind => 3,
    })
}

pub fn check(call: &ServiceCall) -> Checked {
    require(call.fault.is_some() == call.service.can_fail(), "mishandles its fault")?;
    if let Service::Pack(shape) | Service::Unpack(shape) = &call.service {
        tables::check_shape(shape)?;
        require(*shape != Shape::Boxed, "boxes what is boxed")?;
    }
    let fits = has_signature(&call.service, &kinds(&call.args), &kinds(&call.results));
    require(fits, "operands or results of the wrong kinds")
}

fn has_signature(service: &Service, args: &[Kind], results: &[Kind]) -> bool {
    let is = |wanted_args: &[Kind], wanted: &[Kind]| args == wanted_args && results == wanted;
    let are_boxed = || args.iter().all(|&kind| kind == Boxed);
    match service {
        Service::Constant(_) => is(&[], &[Boxed]),
        Service::Copy => is(&[Boxed], &[Boxed]),
        Service::Pack(shape) => is(&shape.kinds(), &[Boxed]),
        Service::Unpack(shape) => is(&[Boxed], &shape.kinds()),
        &Service::Primitive(primitive) => {
            operand_count(primitive).is_none_or(|count| count == args.len())
                && args.iter().all(is_value)
                && matches!(results, [result] if is_value(result))
        }
        Service::Item(packing) => is(&[Boxed, Int], packing.kinds()),
        Service::Push(packing) => {
            matches!((args, results), ([Boxed, item @ ..], [Boxed]) if item == packing.kinds())
        }
        Service::Entry(packing) => {
            matches!(args, [Boxed, key] if is_value(key)) && results == packing.kinds()
        }
        Service::SetEntry(packing) => match (args, results) {
            ([Boxed, key, value @ ..], [Boxed]) => is_value(key) && value == packing.kinds(),
            _ => false,
        },
        Service::Test(_) => is(&[Boxed], &[Int]),
        Service::Load => is(&[Signal], &[Boxed]),
        Service::Store => is(&[Signal, Boxed], &[]),
        Service::Replace => is(&[Signal, Boxed], &[Int]),
        Service::Release | Service::Lend => are_boxed() && results.is_empty(),
        Service::Raise(_) => is(&[], &[]) || is(&[Boxed], &[]),
        Service::Blame | Service::Notify(_) => is(&[Int], &[]),
        Service::Print => is(&[Boxed], &[]),
        Service::Random => is(&[Int], &[Int]),
        Service::Extern(_) => are_boxed() && results == [Boxed],
        Service::Routine { .. } => {
            let is_passable = |kind: &Kind| is_word(kind) || *kind == Signal;
            matches!(args, [Int, words @ ..] if words.iter().all(is_passable))
                && results.iter().all(is_word)
        }
        Service::Schedule => match (args, results) {
            ([Signal, Int, Int, payload @ ..], []) => {
                payload == [Boxed] || payload.iter().all(is_word)
            }
            _ => false,
        },
        Service::Cancel | Service::SetMode { .. } => is(&[Signal], &[]),
        Service::RequestStop | Service::MissDeadline => is(&[], &[]),
        Service::PhysicalTime => is(&[], &[Int]),
        Service::Width | Service::PresentCount => is(&[Signal], &[Int]),
        Service::Channel => is(&[Signal, Int], &[Signal]),
        Service::PresentAt => is(&[Signal, Int], &[Int]),
    }
}
