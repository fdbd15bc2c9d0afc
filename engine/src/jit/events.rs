//! Machine code for the services that schedule events, change modes and run foreign bodies.

use super::body::{Translator, scalars};
use super::emit::{Emitter, Word, pointer};
use super::helpers::{request_mode, schedule_word};
use crate::ir::{BinaryOp, Kind, Reg, Service, ServiceCall};

impl Translator<'_, '_> {
    /// Translates `call` if it schedules an event, changes a mode or runs a foreign body.
    pub fn event_service(&mut self, call: &ServiceCall) -> bool {
        match (&call.service, &call.args[..]) {
            (Service::Routine { .. }, _) => self.routine(call),
            (
                Service::Schedule,
                [_, _, _] | [_, _, _, Reg { kind: Kind::Int | Kind::Float, .. }],
            ) => {
                let fault = self.schedule(call);
                call.fault.into_iter().for_each(|reg| self.set(reg, fault));
            }
            (&Service::SetMode { reset }, &[mode]) => {
                let mode = self.bits_of(mode);
                self.emitter.helper(request_mode as _, &[mode, Word::Known(reset.into())]);
            }
            _ => return false,
        }
        true
    }

    /// Schedules an event whose payload is at most one word. Returns the fault.
    fn schedule(&mut self, call: &ServiceCall) -> Word {
        let words: Vec<Word> = call.args.iter().map(|&reg| self.bits_of(reg)).collect();
        let [action, delay, fault] = [words[0], words[1], words[2]];
        let payload = words.get(3).copied().unwrap_or(Word::Known(0));
        let is_unusual = self.emitter.binary(BinaryOp::Or, delay, fault);
        let queue = |e: &mut Emitter| {
            e.helper(schedule_word as _, &[pointer(call), action, delay, fault, payload])
        };
        if is_unusual.known().is_some_and(|bits| bits != 0) {
            return queue(self.emitter);
        }
        super::lane::schedule(self.emitter, action, payload, is_unusual, queue)
    }

    fn routine(&mut self, call: &ServiceCall) {
        let words: Vec<Word> = scalars(&call.args).map(|(_, reg)| self.bits_of(reg)).collect();
        let e = &mut *self.emitter;
        words
            .iter()
            .skip(1)
            .enumerate()
            .skip(3)
            .for_each(|(index, &word)| e.store(e.scratch(), index, Kind::Int, word));
        let returned = e.routine(
            words[0],
            [1, 2, 3].map(|index| words.get(index).copied().unwrap_or(Word::Known(0))),
        );
        for (index, reg) in scalars(&call.results) {
            let word = match returned.get(index) {
                Some(&bits) if reg.kind == Kind::Float => self.emitter.float_of(bits),
                Some(&bits) => bits,
                None => self.emitter.load(self.emitter.scratch(), index, reg.kind),
            };
            self.set(reg, word);
        }
        call.fault.into_iter().for_each(|reg| self.set(reg, returned[0]));
    }
}
