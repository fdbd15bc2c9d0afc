//! Carries out service calls. Scalar operands and results pass through the scratch area.

use super::{Fault, Notice, State};
use crate::ir::{Kind, Reg, Service, ServiceCall};
use crate::plan::layout::{FUEL, VALUE};
use crate::value::{Primitive, Value};
use std::sync::Arc;

/// What a service takes from the step budget, before any work that grows with its operands.
pub const STEPS_PER_SERVICE: u64 = 2;
/// What a primitive takes.
pub const STEPS_PER_PRIMITIVE: u64 = 10;

impl State {
    #[inline]
    pub(super) fn scratch(&self) -> usize {
        self.planned.plan.layout.scratch
    }

    /// Returns the fault, or zero.
    ///
    /// Moving a value, and reading the size or an item of a sequence, take no steps. Native code
    /// does that by itself where it can, and both back ends must count alike.
    #[inline(always)]
    pub fn serve(&mut self, call: &ServiceCall) -> u64 {
        match &call.service {
            Service::Primitive(Primitive::Contains) => self.serve_contains(call),
            Service::Primitive(primitive) => self.serve_primitive(*primitive, call),
            Service::Item(packing) => self.serve_item(*packing, call),
            Service::Push(packing) => self.serve_push(*packing, call),
            Service::Entry(packing) => self.serve_entry(*packing, call),
            Service::SetEntry(packing) => self.serve_set_entry(*packing, call),
            Service::Load => self.serve_load(call),
            Service::Replace => self.serve_replace(call),
            Service::Release => self.serve_release(call),
            Service::Copy | Service::Store | Service::Lend => self.serve_move(call),
            _ => self.serve_other(call),
        }
    }

    /// The cell of the signal that is the first operand.
    #[inline]
    fn cell_operand(&self) -> usize {
        self.image[self.image[self.scratch()] as usize + VALUE] as usize
    }

    #[inline(never)]
    fn serve_load(&mut self, call: &ServiceCall) -> u64 {
        let cell = self.cell_operand();
        self.frames.load(cell, call.results[0]);
        0
    }

    #[inline(never)]
    fn serve_replace(&mut self, call: &ServiceCall) -> u64 {
        let (cell, scratch) = (self.cell_operand(), self.scratch());
        self.image[scratch] = self.frames.replace(cell, call.args[1]).into();
        0
    }

    #[inline(never)]
    fn serve_release(&mut self, call: &ServiceCall) -> u64 {
        self.frames.release(&call.args);
        0
    }

    #[inline(never)]
    fn serve_move(&mut self, call: &ServiceCall) -> u64 {
        match call.service {
            Service::Copy => self.frames.copy(call.args[0], call.results[0]),
            Service::Lend => self.frames.lend(&call.args),
            _ => {
                let cell = self.cell_operand();
                self.frames.store(cell, call.args[1]);
            }
        }
        0
    }

    #[cold]
    pub(super) fn fail(&mut self, cause: String, call: &ServiceCall) -> u64 {
        self.raise(cause.into(), call.span)
    }

    #[inline(never)]
    fn serve_other(&mut self, call: &ServiceCall) -> u64 {
        self.charge(STEPS_PER_SERVICE);
        let scratch = self.scratch();
        let [first, second] = [self.image[scratch], self.image[scratch + 1]];
        let outcome = match &call.service {
            Service::Raise(cause) => return self.raise_described(cause, call),
            Service::Blame => {
                return self.record(Fault { span: call.span, ..self.faults.get(first).clone() });
            }
            Service::Routine { .. } => return self.run_routine(call.args.len()),
            Service::Channel => self.channel(first as usize, second as i64),
            Service::Schedule => self.serve_schedule(call),
            Service::Random => self.random_below(first as i64).map(|n| self.image[scratch] = n),
            Service::Extern(name) => {
                let args: Vec<Value> =
                    call.args.iter().map(|&arg| self.frames.value(arg)).collect();
                let result = self.with_host(|host| host.call(name, &args));
                let result = result.unwrap_or_else(|| Err(format!("the host panicked in {name}")));
                result.map(|value| self.give(call, value))
            }
            _ => {
                self.serve_infallible(call, first, second);
                Ok(())
            }
        };
        outcome.map_or_else(|cause| self.fail(cause, call), |()| 0)
    }

    fn serve_infallible(&mut self, call: &ServiceCall, first: u64, second: u64) {
        let (scratch, address) = (self.planned.plan.layout.scratch, first as usize);
        match &call.service {
            Service::Constant(value) => self.give(call, value.clone()),
            Service::Pack(shape) => self.give(call, shape.decode(&self.image[scratch..])),
            Service::Unpack(shape) => {
                shape.encode(self.frames.get(call.args[0]), &mut self.image[scratch..]);
            }
            Service::Test(ty) => {
                let value = self.frames.get(call.args[0]);
                let (holds, effort) = (ty.contains(value), value.weight());
                self.image[scratch] = holds.into();
                // Most tests look at the top of a value only.
                self.charge(if ty.is_larger_than(4) { effort / 4 } else { 0 });
            }
            Service::Print => {
                let text = self.frames.get(call.args[0]).clone();
                self.charge(text.weight());
                self.with_host(|host| host.print(text.as_text().unwrap_or_default()));
            }
            Service::Notify(heading) => {
                let fault = Fault { tag: self.now(), ..self.faults.get(first).clone() };
                self.with_host(|host| host.notify(Notice { heading: heading.clone(), fault }));
            }
            Service::Cancel => self.cancel(self.owner_at(address)),
            Service::SetMode { reset } => self.request_mode(self.owner_at(address), *reset),
            Service::RequestStop => self.stop_at(self.now().next_microstep()),
            Service::MissDeadline => _ = self.with_host(|host| host.miss_deadline()),
            Service::PhysicalTime => self.image[scratch] = self.physical_time() as u64,
            Service::Width | Service::PresentCount | Service::PresentAt => {
                self.serve_bundle(&call.service, address, second)
            }
            other => debug_assert!(other.can_fail()),
        }
    }

    #[inline]
    pub(super) fn charge(&mut self, steps: u64) {
        let fuel = (self.image[FUEL] as i64).saturating_sub_unsigned(steps);
        self.image[FUEL] = fuel.max(-1) as u64;
    }

    pub(super) fn owner_at(&self, address: usize) -> usize {
        self.planned.plan.owner(self.signal_at(address))
    }

    #[inline(always)]
    pub(super) fn give(&mut self, call: &ServiceCall, value: Value) {
        let word = match (call.results.first(), &value) {
            (Some(&result @ Reg { kind: Kind::Boxed, .. }), _) => {
                return self.frames.set(result, value);
            }
            (_, Value::Int(n) | Value::Time(n)) => *n as u64,
            (_, Value::Float(x)) => x.to_bits(),
            (_, other) => other.as_symbol().map_or(0, |symbol| symbol.id()),
        };
        self.image[self.planned.plan.layout.scratch] = word;
    }

    fn raise_described(&mut self, cause: &Arc<str>, call: &ServiceCall) -> u64 {
        let detail = call.args.first().and_then(|&arg| self.frames.get(arg).as_text());
        let cause =
            detail.map_or_else(|| cause.clone(), |detail| format!("{cause}{detail}").into());
        self.raise(cause, call.span)
    }

    /// Xorshift from a fixed seed, so that runs repeat.
    fn random_below(&mut self, bound: i64) -> Result<u64, String> {
        if bound <= 0 {
            return Err(format!("no natural number is below {bound}"));
        }
        self.random ^= self.random << 13;
        self.random ^= self.random >> 7;
        self.random ^= self.random << 17;
        Ok(((u128::from(self.random) * bound as u128) >> 64) as u64)
    }
}
