//! How values pass between a slot and its signal: a short way for each common sort of port.
//!
//! Each short way hands what it does not expect to the general one, in `receiving` and `sending`.
//! Generated code calls them, so no panic may leave one.

use super::ports::Slot;
use cellr_engine::value::Value;
use cellr_engine::{Form, Reacting};
use cellr_lang::foreign::{Carriage, PortKind};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Passage {
    /// Brings the C half up to date. It is told whether the signal is present.
    pub show: extern "C" fn(&Slot, &Reacting, bool),
    /// Gives the signal what a body has set, for the caller to fire it. False if the signal refuses that.
    pub store: extern "C" fn(&Slot, &mut Reacting) -> bool,
}

impl Passage {
    pub const GENERAL: Passage = Passage { show: show_any, store: store_any };

    /// For a slot whose signal has this form.
    pub fn of(slot: &Slot, form: Form) -> Passage {
        let is_mutable = slot.kind == PortKind::Read { mutable: true };
        let is_word = slot.value.is_word_of(form, slot.carriage == Carriage::Time);
        match (slot.carriage, form) {
            (Carriage::Token, Form::Any) if !is_mutable => {
                Passage { show: show_token, store: store_token }
            }
            (Carriage::Token | Carriage::Text, _) => Passage::GENERAL,
            (_, Form::Any) if slot.kind == PortKind::Action => {
                Passage { show: show_action, store: store_any }
            }
            (Carriage::Bytes, Form::Any) if !slot.value.is_number() => {
                Passage { show: show_bytes, store: store_bytes }
            }
            (Carriage::Nothing, Form::Unit) => Passage { show: show_nothing, store: store_nothing },
            (Carriage::Nothing | Carriage::Bytes, _) => Passage::GENERAL,
            _ if is_word => Passage { show: show_number, store: store_number },
            _ => Passage::GENERAL,
        }
    }
}

#[inline(never)]
extern "C" fn show_any(slot: &Slot, engine: &Reacting, is_present: bool) {
    slot.contain((), || {
        slot.receive(engine, is_present);
    })
}

#[inline(never)]
extern "C" fn store_any(slot: &Slot, engine: &mut Reacting) -> bool {
    slot.contain(false, || slot.store(engine))
}

extern "C" fn show_nothing(slot: &Slot, _: &Reacting, is_present: bool) {
    slot.set_present(is_present);
}

extern "C" fn store_nothing(_: &Slot, _: &mut Reacting) -> bool {
    true
}

extern "C" fn show_number(slot: &Slot, engine: &Reacting, is_present: bool) {
    slot.contain((), || {
        // What a body has filled in without publishing it stays.
        if is_present || slot.kind != PortKind::Written {
            slot.with_bytes(|bytes| slot.value.write_word(bytes, engine.word(slot.handle.get())));
            slot.with_head(|head| head.has_value = true);
        }
        slot.set_present(is_present);
    })
}

extern "C" fn store_number(slot: &Slot, engine: &mut Reacting) -> bool {
    slot.contain(false, || {
        engine.store_word(slot.handle.get(), slot.with_bytes(|bytes| slot.value.read_word(bytes)));
        true
    })
}

extern "C" fn show_token(slot: &Slot, engine: &Reacting, is_present: bool) {
    slot.contain((), || {
        let Some(token) = slot.token_in(engine) else { return show_any(slot, engine, is_present) };
        slot.show_token(token);
        slot.set_present(is_present);
    })
}

extern "C" fn store_token(slot: &Slot, engine: &mut Reacting) -> bool {
    slot.contain(false, || {
        let last = engine.boxed(slot.handle.get());
        let Some((token, old)) = last.and_then(|last| slot.spare.move_into(last)) else {
            return store_any(slot, engine);
        };
        slot.with_head(|head| head.token = token);
        let _aside = slot.api.link.set_engine_aside();
        drop(old);
        true
    })
}

/// For a struct or an array of fixed size, which C sees a copy of.
extern "C" fn show_bytes(slot: &Slot, engine: &Reacting, is_present: bool) {
    slot.contain((), || {
        if slot.kind != PortKind::Written {
            let Some(token) = slot.token_in(engine) else {
                return show_any(slot, engine, is_present);
            };
            slot.show_copy(token);
        }
        slot.set_present(is_present);
    })
}

extern "C" fn store_bytes(slot: &Slot, engine: &mut Reacting) -> bool {
    slot.contain(false, || {
        let last = engine.boxed(slot.handle.get());
        let Some(room) = last.and_then(|last| slot.spare.room_in(last, slot.value.size)) else {
            return store_any(slot, engine);
        };
        // SAFETY: the room is of this size, and nothing else can see it.
        slot.with_bytes(|bytes| unsafe {
            room.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
        });
        true
    })
}

/// For an action that carries no pointer. Most events have nothing.
extern "C" fn show_action(slot: &Slot, engine: &Reacting, is_present: bool) {
    slot.contain((), || {
        if !matches!(engine.boxed(slot.handle.get()), Some(Value::Seq(_))) {
            return show_payload(slot, engine, is_present);
        }
        slot.show_plain(false);
        slot.set_present(is_present);
    })
}

#[inline(never)]
extern "C" fn show_payload(slot: &Slot, engine: &Reacting, is_present: bool) {
    slot.contain((), || {
        match (engine.boxed(slot.handle.get()), slot.token_in(engine)) {
            (_, Some(token)) => slot.show_copy(token),
            (Some(number @ (Value::Int(_) | Value::Float(_) | Value::Time(_))), _) => {
                slot.show_plain(slot.with_bytes(|bytes| slot.value.write(bytes, number)))
            }
            _ => return show_any(slot, engine, is_present),
        }
        slot.set_present(is_present);
    })
}
