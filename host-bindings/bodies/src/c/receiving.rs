//! Shows C what a signal holds.

use super::ports::{Passage, Slot};
use super::tokens::{self, Token};
use cellr_engine::Reacting;
use cellr_engine::value::Value;
use cellr_lang::foreign::{Carriage, PortKind};

impl Slot {
    /// Brings the C half up to date.
    #[inline(always)]
    pub fn refresh(&self, engine: &Reacting) {
        let handle = self.handle.get();
        let is_present = engine.has_fired(handle);
        match self.passage.get() {
            Passage::Token => match engine.boxed(handle).and_then(Token::inside) {
                Some(token) => self.show_token(token),
                None => return self.refresh_any(engine, is_present),
            },
            // What a body has filled in without publishing it stays.
            Passage::Word if self.kind == PortKind::Written && !is_present => {}
            Passage::Word => {
                self.with_bytes(|bytes| self.value.write_word(bytes, engine.word(handle)));
                self.with_head(|head| head.has_value = true);
            }
            Passage::Pure => {}
            Passage::Any | Passage::Unwired => return self.refresh_any(engine, is_present),
        }
        self.set_present(is_present);
    }

    #[inline(never)]
    fn refresh_any(&self, engine: &Reacting, is_present: bool) {
        let is_token = self.carriage == Carriage::Token;
        // Another reaction may have set a number, in words.
        let is_shown =
            is_token || self.kind != PortKind::Written || is_present && self.value.is_number();
        if is_shown {
            let _aside = self.api.link.set_engine_aside();
            let value = engine.peek(self.handle.get());
            match is_token.then(|| self.own_copy(&value, is_present)).flatten() {
                Some(copy) => {
                    let copy = self.wrap(copy);
                    self.show(&copy);
                    self.held.replace(Some(copy)).into_iter().for_each(|old| self.recycle(old));
                }
                None => self.show(&value),
            }
        }
        self.set_present(is_present);
    }

    /// What a port of pointers shows in place of `value`, if it cannot show that.
    fn own_copy(&self, value: &Value, is_present: bool) -> Option<Token> {
        if let Some(text) = value.as_text() {
            return Some(Token::copy_of(&[text.as_bytes(), &[0]].concat(), 1));
        }
        let is_private = self.is_sole_reader.get() && tokens::holders(value) == 1;
        let needs_copy = self.kind == PortKind::Read { mutable: true } && is_present && !is_private;
        Token::inside(value).filter(|_| needs_copy).map(Token::private_copy)
    }

    /// For a port whose value is a pointer.
    #[inline(always)]
    pub fn show_token(&self, token: &Token) {
        self.shown.set(token.value);
        self.point_at(token.value);
        self.with_head(|head| {
            head.token = token;
            head.length = token.length;
            head.has_value = !token.value.is_null();
        });
    }

    #[inline]
    pub fn show(&self, value: &Value) {
        let token = Token::inside(value);
        let mut has_value = token.is_some_and(|token| !token.value.is_null());
        match (token, value.as_text()) {
            (Some(token), _) if self.carriage == Carriage::Token => return self.show_token(token),
            _ if self.carriage == Carriage::Token => self.point_at(std::ptr::null::<u8>()),
            (Some(token), _) => self.with_bytes(|bytes| {
                let payload = token.bytes(bytes.len());
                bytes[..payload.len()].copy_from_slice(payload);
            }),
            (_, Some(text)) if self.carriage == Carriage::Text => {
                has_value = true;
                self.point_at(self.api.c_string(self, text));
            }
            _ => has_value = self.with_bytes(|bytes| self.value.write(bytes, value)),
        }
        let token = match token {
            Some(token) => std::ptr::from_ref(token),
            None if has_value && self.kind == PortKind::Action => self.token_for_number(),
            None => std::ptr::null(),
        };
        // SAFETY: the engine or the slot holds the token.
        let length = unsafe { token.as_ref() }.map_or(0, |token| token.length);
        self.with_head(|head| {
            head.token = token;
            head.length = length;
            head.has_value = has_value;
        });
    }

    /// A number travels without a token, but a body may ask an action for one.
    fn token_for_number(&self) -> *const Token {
        let spare = self.held.take().filter(|held| tokens::holders(held) == 1);
        let held = spare.unwrap_or_else(|| {
            self.with_bytes(|bytes| Token::copy_of(bytes, bytes.len())).into_value()
        });
        let token = Token::inside(&held).map_or(std::ptr::null(), |token| {
            // SAFETY: the payload was made for this value, and has no other holder.
            self.with_bytes(|bytes| unsafe {
                token.value.cast::<u8>().copy_from(bytes.as_ptr(), bytes.len())
            });
            std::ptr::from_ref(token)
        });
        self.held.set(Some(held));
        token
    }
}
