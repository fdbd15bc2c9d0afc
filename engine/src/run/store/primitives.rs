//! Carries out the services that compute with collections, on views where those will do.
//!
//! Each returns its fault, or zero.

use super::Store;
use crate::ir::{Kind, Reg, ServiceCall};
use crate::run::STEPS_PER_PRIMITIVE;
use crate::shape::Packing;
use crate::value::{Edit, MAX_WEIGHT, Primitive, Value, missing_key};
use smallvec::SmallVec;

/// The register of a boxed result.
fn boxed_result(call: &ServiceCall) -> Option<Reg> {
    call.results.first().copied().filter(|result| result.kind == Kind::Boxed)
}

impl Store {
    /// The value of an operand. `scalars` counts those that have been taken from the scratch area.
    #[inline(always)]
    fn operand(&mut self, arg: Reg, scalars: &mut usize) -> Value {
        if arg.kind == Kind::Boxed {
            return self.frames.value(arg);
        }
        let word = self.image[self.scratch + *scalars];
        *scalars += 1;
        if arg.kind == Kind::Float { f64::from_bits(word).into() } else { Value::Int(word as i64) }
    }

    /// The first operand, taken out of its register if the result is to replace it.
    #[inline(always)]
    fn subject(&mut self, call: &ServiceCall) -> Value {
        match boxed_result(call) {
            Some(result) if result == call.args[0] => std::mem::take(self.frames.get(result)),
            _ => self.operand(call.args[0], &mut 0),
        }
    }

    #[inline(never)]
    pub fn serve_primitive(&mut self, primitive: Primitive, call: &ServiceCall) -> u64 {
        if primitive != Primitive::Size {
            self.image.charge(STEPS_PER_PRIMITIVE);
        }
        let Some((&first, others)) = call.args.split_first() else {
            self.give(call, Value::unit());
            return 0;
        };
        if first.kind == Kind::Boxed && self.serve_in_slot(primitive, call).is_some() {
            return 0;
        }
        let mut scalars = usize::from(first.kind != Kind::Boxed);
        let mut rest: SmallVec<[Value; 2]> = SmallVec::new();
        others.iter().for_each(|&arg| rest.push(self.operand(arg, &mut scalars)));
        if let (Primitive::Update, [Value::Int(index), item]) = (primitive, &rest[..])
            && boxed_result(call).is_some_and(|to| self.frames.update(first, *index, item, to))
        {
            return 0;
        }
        let subject = self.subject(call);
        self.apply(primitive, subject, &mut rest, call)
    }

    /// Serves a primitive that needs no reference of its own to its first operand, if it can.
    #[inline]
    fn serve_in_slot(&mut self, primitive: Primitive, call: &ServiceCall) -> Option<()> {
        use Kind::{Boxed, Int};
        let scratch = self.scratch;
        let answer = match (primitive, &call.args[..]) {
            (Primitive::Size, &[whole]) => Value::Int(self.frames.size(whole)? as i64),
            (Primitive::IntSum | Primitive::FloatSum, &[whole]) if boxed_result(call).is_none() => {
                let (packing, add) = Packing::summed_by(primitive)?;
                let (sum, count) = self.frames.sum(whole, packing, add)?;
                self.image.charge(count as u64);
                self.image[scratch] = sum;
                return Some(());
            }
            (Primitive::Equal, &[a, b @ Reg { kind: Boxed, .. }]) => {
                let (same, visited) = self.frames.compare_views(a, b)?;
                self.image.charge(visited);
                Value::bool(same)
            }
            (Primitive::Slice, &[whole, Reg { kind: Int, .. }, Reg { kind: Int, .. }]) => {
                let [first, count] = [0, 1].map(|word| self.image[scratch + word] as i64);
                return self.frames.slice(whole, first, count, boxed_result(call)?).then_some(());
            }
            (Primitive::Concat, &[left, right @ Reg { kind: Boxed, .. }]) => {
                return self.frames.concatenate(left, right, boxed_result(call)?).then_some(());
            }
            _ => return None,
        };
        self.give(call, answer);
        Some(())
    }

    fn apply(
        &mut self,
        primitive: Primitive,
        subject: Value,
        rest: &mut [Value],
        call: &ServiceCall,
    ) -> u64 {
        self.image.charge(primitive.effort(&subject, rest));
        let served = match boxed_result(call).filter(|_| Edit::surely_fits(&subject, rest)) {
            Some(to) if let Some(edit) = Edit::new(primitive, &subject, rest) => {
                edit.map(|edit| self.frames.set_edited(to, subject, edit))
            }
            _ => primitive.apply(subject, rest).map(|value| self.give(call, value)),
        };
        served.map_or_else(|cause| self.fail(cause, call), |()| 0)
    }

    #[inline(never)]
    pub fn serve_item(&mut self, packing: Packing, call: &ServiceCall) -> u64 {
        let whole = call.args[0];
        let scratch = self.scratch;
        let index = self.image[scratch] as i64;
        let served = self.frames.item(whole, index, packing, &mut self.image[scratch..]);
        let served = served.unwrap_or_else(|| {
            let text = self.frames.value(whole);
            let index = [Value::Int(index)];
            self.image.charge(Primitive::Index.effort(&text, &index));
            let code = Primitive::Index.apply(text, &index);
            code.map(|code| packing.encode(&code, &mut self.image[scratch..]))
        });
        served.map_or_else(|cause| self.fail(cause, call), |()| 0)
    }

    #[inline(never)]
    pub fn serve_push(&mut self, packing: Packing, call: &ServiceCall) -> u64 {
        self.image.charge(STEPS_PER_PRIMITIVE);
        let item = &self.image[self.scratch..][..packing.words()];
        if boxed_result(call).is_some_and(|to| self.frames.push(call.args[0], packing, item, to)) {
            return 0;
        }
        let item = packing.shape().decode(item);
        let subject = self.subject(call);
        self.apply(Primitive::Append, subject, &mut [item], call)
    }

    /// The key that is the second operand, after taking the steps for looking it up.
    #[inline(always)]
    fn key(&mut self, call: &ServiceCall) -> Value {
        let key = self.operand(call.args[1], &mut 0);
        self.image.charge(STEPS_PER_PRIMITIVE + key.weight());
        key
    }

    #[inline(never)]
    pub fn serve_contains(&mut self, call: &ServiceCall) -> u64 {
        let &[whole @ Reg { kind: Kind::Boxed, .. }, _] = &call.args[..] else {
            return self.serve_primitive(Primitive::Contains, call);
        };
        let key = self.key(call);
        let has = self.frames.get(whole).has(&key);
        self.give(call, Value::bool(has));
        0
    }

    #[inline(never)]
    pub fn serve_entry(&mut self, packing: Packing, call: &ServiceCall) -> u64 {
        let key = self.key(call);
        let Some(value) = self.frames.get(call.args[0]).entry(&key) else {
            return self.fail(missing_key(&key), call);
        };
        packing.encode(value, &mut self.image[self.scratch..]);
        0
    }

    #[inline(never)]
    pub fn serve_set_entry(&mut self, packing: Packing, call: &ServiceCall) -> u64 {
        let key = self.key(call);
        let words = &self.image[self.scratch + usize::from(call.args[1].kind != Kind::Boxed)..];
        let value = packing.decode(words, &mut self.frames.displaced);
        let map = self.subject(call);
        let fits = map.weight() + key.weight() + packing.most_weight() <= MAX_WEIGHT;
        match (boxed_result(call), &map) {
            (Some(to), Value::Map(_)) if fits => {
                self.frames.set_edited(to, map, Edit::Put(key, value))
            }
            _ => return self.apply(Primitive::Put, map, &mut [key, value], call),
        }
        0
    }
}
