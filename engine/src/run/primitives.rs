//! Carries out the services that compute with collections, on views where those will do.

use super::{STEPS_PER_PRIMITIVE, State};
use crate::ir::{Kind, Reg, ServiceCall};
use crate::shape::{Packing, Shape};
use crate::value::{Edit, Primitive, Value, missing_key};
use smallvec::SmallVec;

type Served = Result<(), String>;

/// The register of a boxed result.
fn boxed_result(call: &ServiceCall) -> Option<Reg> {
    call.results.first().copied().filter(|result| result.kind == Kind::Boxed)
}

impl State {
    /// The value of an operand. `scalars` counts those that have been taken from the scratch area.
    #[inline]
    fn operand(&mut self, arg: Reg, scalars: &mut usize) -> Value {
        if arg.kind == Kind::Boxed {
            return self.frames.value(arg);
        }
        let word = self.image[self.scratch() + *scalars];
        *scalars += 1;
        if arg.kind == Kind::Float { f64::from_bits(word).into() } else { Value::Int(word as i64) }
    }

    /// The first operand, taken out of its register if the result is to replace it.
    #[inline]
    fn subject(&mut self, call: &ServiceCall) -> Value {
        match boxed_result(call) {
            Some(result) if result == call.args[0] => std::mem::take(self.frames.get(result)),
            _ => self.operand(call.args[0], &mut 0),
        }
    }

    pub(super) fn serve_primitive(&mut self, primitive: Primitive, call: &ServiceCall) -> Served {
        if primitive != Primitive::Size {
            self.charge(STEPS_PER_PRIMITIVE);
        }
        let Some((&first, others)) = call.args.split_first() else {
            self.give(call, Value::unit());
            return Ok(());
        };
        if first.kind == Kind::Boxed && self.serve_in_slot(primitive, call).is_some() {
            return Ok(());
        }
        let mut scalars = usize::from(first.kind != Kind::Boxed);
        let mut rest: SmallVec<[Value; 2]> = SmallVec::new();
        others.iter().for_each(|&arg| rest.push(self.operand(arg, &mut scalars)));
        if let (Primitive::Update, [Value::Int(index), item]) = (primitive, &rest[..])
            && boxed_result(call).is_some_and(|to| self.frames.update(first, *index, item, to))
        {
            return Ok(());
        }
        let subject = self.subject(call);
        self.apply(primitive, subject, &rest, call)
    }

    /// Serves a primitive that needs no reference of its own to its first operand, if it can.
    #[inline]
    fn serve_in_slot(&mut self, primitive: Primitive, call: &ServiceCall) -> Option<()> {
        use Kind::{Boxed, Int};
        let scratch = self.scratch();
        let answer = match (primitive, &call.args[..]) {
            (Primitive::Size, &[whole]) => Value::Int(self.frames.size(whole)? as i64),
            (Primitive::Contains, &[whole, key]) => {
                let key = self.operand(key, &mut 0);
                self.charge(key.weight());
                Value::bool(self.frames.get(whole).has(&key))
            }
            (Primitive::IntSum | Primitive::FloatSum, &[whole]) if boxed_result(call).is_none() => {
                let (packing, add) = Packing::summed_by(primitive)?;
                let (sum, count) = self.frames.sum(whole, packing, add)?;
                self.charge(count as u64);
                self.image[scratch] = sum;
                return Some(());
            }
            (Primitive::Equal, &[a, b @ Reg { kind: Boxed, .. }]) => {
                let (same, visited) = self.frames.compare_views(a, b)?;
                self.charge(visited);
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
        rest: &[Value],
        call: &ServiceCall,
    ) -> Served {
        self.charge(primitive.effort(&subject, rest));
        if let Some(to) = boxed_result(call)
            && let Some(Ok(edit)) = Edit::new(primitive, &subject, rest.iter().cloned())
            && edit.surely_fits(&subject)
        {
            self.frames.set_edited(to, subject, edit);
            return Ok(());
        }
        primitive.apply(subject, rest).map(|value| self.give(call, value))
    }

    pub(super) fn serve_item(&mut self, packing: Packing, call: &ServiceCall) -> Served {
        let (whole, scratch) = (call.args[0], self.scratch());
        let index = self.image[scratch] as i64;
        if let Some(served) = self.frames.item(whole, index, packing, &mut self.image[scratch..]) {
            return served;
        }
        let (text, index) = (self.frames.value(whole), [Value::Int(index)]);
        self.charge(Primitive::Index.effort(&text, &index));
        let code = Primitive::Index.apply(text, &index)?;
        packing.shape().encode(&code, &mut self.image[scratch..]);
        Ok(())
    }

    pub(super) fn serve_push(&mut self, packing: Packing, call: &ServiceCall) -> Served {
        self.charge(STEPS_PER_PRIMITIVE);
        let item = &self.image[self.scratch()..][..packing.words()];
        if boxed_result(call).is_some_and(|to| self.frames.push(call.args[0], packing, item, to)) {
            return Ok(());
        }
        let item = packing.shape().decode(item);
        let subject = self.subject(call);
        self.apply(Primitive::Append, subject, &[item], call)
    }

    pub(super) fn serve_entry(&mut self, shape: &Shape, call: &ServiceCall) -> Served {
        let (key, scratch) = (self.operand(call.args[1], &mut 0), self.scratch());
        self.charge(STEPS_PER_PRIMITIVE + key.weight());
        let value = self.frames.get(call.args[0]).entry(&key).ok_or_else(|| missing_key(&key))?;
        shape.encode(value, &mut self.image[scratch..]);
        Ok(())
    }
}
