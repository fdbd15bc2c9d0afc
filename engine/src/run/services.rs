//! Hands each service call to the part of the state that carries it out. Scalar operands and
//! results pass through the scratch area.

use super::events::Payload;
use super::{BundleTable, Fault, Notice, State};
use crate::ir::{Kind, Service, ServiceCall};
use crate::time::Time;
use crate::value::{Primitive, Value};

/// What a service takes from the step budget, before any work that grows with its operands.
pub const STEPS_PER_SERVICE: u64 = 2;
/// What a primitive takes.
pub const STEPS_PER_PRIMITIVE: u64 = 10;

/// Xorshift from a fixed seed, so that runs repeat.
pub struct Random(u64);

impl Default for Random {
    fn default() -> Random {
        Random(0x9e37_79b9_7f4a_7c15)
    }
}

impl Random {
    /// Goes on from what [`Random::seed`] gave.
    pub fn from_seed(seed: u64) -> Random {
        Random(seed.max(1))
    }

    pub fn seed(&self) -> u64 {
        self.0
    }

    fn below(&mut self, bound: i64) -> Result<u64, String> {
        if bound <= 0 {
            return Err(format!("no natural number is below {bound}"));
        }
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        Ok(((u128::from(self.0) * bound as u128) >> 64) as u64)
    }
}

impl State {
    /// Returns the fault, or zero.
    ///
    /// Moving a value, and reading the size or an item of a sequence, take no steps. Native code
    /// does that by itself where it can, and both back ends must count alike.
    #[inline(always)]
    pub fn serve(&mut self, call: &ServiceCall) -> u64 {
        let store = &mut self.store;
        match &call.service {
            Service::Primitive(Primitive::Contains) => store.serve_contains(call),
            Service::Primitive(primitive) => store.serve_primitive(*primitive, call),
            Service::Item(packing) => store.serve_item(*packing, call),
            Service::Push(packing) => store.serve_push(*packing, call),
            Service::Entry(packing) => store.serve_entry(*packing, call),
            Service::SetEntry(packing) => store.serve_set_entry(*packing, call),
            Service::Load => store.serve_load(call),
            Service::Replace => store.serve_replace(call),
            Service::Release => store.serve_release(call),
            Service::Copy | Service::Store | Service::Lend => store.serve_move(call),
            _ => self.serve_other(call),
        }
    }

    #[inline(never)]
    fn serve_other(&mut self, call: &ServiceCall) -> u64 {
        let store = &mut self.store;
        store.image.charge(STEPS_PER_SERVICE);
        let [first, second] = [0, 1].map(|word| store.scratch()[word]);
        let outcome = match &call.service {
            Service::Raise(cause) => return store.raise_described(cause, call),
            Service::Blame => {
                return store.record(Fault { span: call.span, ..store.fault(first).clone() });
            }
            Service::Routine { .. } => return self.run_routine(call.args.len()),
            Service::Channel => self.serve_channel(first as usize, second as i64),
            Service::Schedule => self.serve_schedule(call),
            Service::Random => self.random.below(first as i64).map(|n| store.scratch_mut()[0] = n),
            Service::Extern(name) => {
                let args: Vec<Value> = call.args.iter().map(|&it| store.frames.value(it)).collect();
                let result = self.host.ask(|host| host.call(name, &args));
                let result = result.unwrap_or_else(|| Err(format!("the host panicked in {name}")));
                result.map(|value| store.give(call, value))
            }
            _ => {
                self.serve_infallible(call, first, second);
                Ok(())
            }
        };
        outcome.map_or_else(|cause| self.store.fail(cause, call), |()| 0)
    }

    fn serve_infallible(&mut self, call: &ServiceCall, first: u64, second: u64) {
        let address = first as usize;
        let store = &mut self.store;
        match &call.service {
            Service::Constant(value) => store.give(call, value.clone()),
            Service::Pack(shape) => store.give(call, shape.decode(store.scratch())),
            Service::Unpack(shape) => {
                let words = &mut store.image[self.planned.plan.layout.scratch..];
                shape.encode(store.frames.get(call.args[0]), words);
            }
            Service::Test(ty) => {
                let value = store.frames.get(call.args[0]);
                // Most tests look at the top of a value only.
                store.image.charge(if ty.is_larger_than(4) { value.weight() / 4 } else { 0 });
                store.scratch_mut()[0] = ty.contains(value).into();
            }
            Service::Print => {
                let text = store.frames.get(call.args[0]);
                store.image.charge(text.weight());
                self.host.ask(|host| host.print(text.as_text().unwrap_or_default()));
            }
            Service::Notify(heading) => {
                let fault = Fault { tag: store.image.now(), ..store.fault(first).clone() };
                self.host.ask(|host| host.notify(Notice { heading: heading.clone(), fault }));
            }
            Service::Cancel => {
                let source = store.owner_at(address);
                self.events.cancel(&mut store.image, source);
            }
            Service::SetMode { reset } => {
                let mode = store.owner_at(address);
                self.modes.request(&mut store.image, mode, *reset);
            }
            Service::RequestStop => self.request_stop(),
            Service::MissDeadline => _ = self.host.ask(|host| host.miss_deadline()),
            Service::PhysicalTime => self.store.scratch_mut()[0] = self.physical_time() as u64,
            Service::Width | Service::PresentCount | Service::PresentAt => {
                let table = BundleTable::new(&self.planned, store.owner_at(address));
                store.scratch_mut()[0] = match call.service {
                    Service::PresentCount => table.present(&mut store.image).len() as u64,
                    Service::PresentAt => table.present_at(&store.image, second),
                    _ => table.width() as u64,
                };
            }
            other => debug_assert!(other.can_fail()),
        }
    }

    fn serve_channel(&mut self, bundle: usize, index: i64) -> Result<(), String> {
        let table = BundleTable::new(&self.planned, self.store.owner_at(bundle));
        let found = usize::try_from(index).ok().and_then(|it| table.channel(&self.store.image, it));
        // Even on failure the result must be the address of a signal of the channels' shape.
        self.store.scratch_mut()[0] = found.unwrap_or(bundle as u64);
        let outside =
            || format!("channel {index} is out of range for a width of {}", table.width());
        found.map(drop).ok_or_else(outside)
    }

    fn serve_schedule(&mut self, call: &ServiceCall) -> Result<(), String> {
        let words = self.store.scratch();
        let source = self.store.owner_at(words[0] as usize);
        let delay = words[1] as Time;
        let payload = match call.args.get(3) {
            _ if words[2] != 0 => Payload::undefined(self.store.fault(words[2])),
            Some(&arg) if arg.kind == Kind::Boxed => {
                Payload::Boxed(self.store.frames.get(arg).clone())
            }
            _ => self.events.payload_of_words(&words[3..call.args.len()]),
        };
        self.schedule(source, 0, delay, payload)
    }

    /// [`Service::Schedule`] for native code, with a payload of at most one word. Returns the fault, or zero.
    #[inline]
    pub fn serve_schedule_word(
        &mut self,
        call: &ServiceCall,
        address: usize,
        delay: Time,
        fault: u64,
        word: u64,
    ) -> u64 {
        self.store.image.charge(STEPS_PER_SERVICE);
        let payload = match call.args.get(3) {
            _ if fault != 0 => Payload::undefined(self.store.fault(fault)),
            Some(_) => Payload::Word(word),
            None => Payload::Nothing,
        };
        let outcome = self.schedule(self.store.owner_at(address), 0, delay, payload);
        outcome.map_or_else(|cause| self.store.fail(cause, call), |()| 0)
    }

    /// Schedules an action, or starts a watchdog. A physical action counts from `age` ago.
    #[inline]
    pub(super) fn schedule(
        &mut self,
        source: usize,
        age: Time,
        delay: Time,
        payload: Payload,
    ) -> Result<(), String> {
        self.events.schedule(&mut self.store.image, &mut self.host, source, age, delay, payload)
    }

    /// [`Service::SetMode`] for native code, with the mode's `active` signal at `address`.
    #[inline(always)]
    pub fn serve_set_mode(&mut self, address: usize, reset: bool) {
        let mode = self.store.owner_at(address);
        self.store.image.charge(STEPS_PER_SERVICE);
        self.modes.request(&mut self.store.image, mode, reset);
    }
}
