//! Shows C what a signal holds.

use super::ports::Slot;
use super::tokens::{self, Token};
use cellr_engine::Reacting;
use cellr_engine::value::Value;
use cellr_lang::foreign::{Carriage, PortKind};

impl Slot {
    /// The token that the signal holds, if it is quickly known for one.
    #[inline(always)]
    pub fn token_in<'e>(&self, engine: &'e Reacting) -> Option<&'e Token> {
        let token = self.spare.recognise(engine.boxed(self.handle.get())?)?;
        // SAFETY: the engine holds the token.
        Some(unsafe { &*token })
    }

    /// Brings the C half up to date, whatever the signal holds.
    pub fn receive(&self, engine: &Reacting, is_present: bool) {
        let is_token = self.carriage == Carriage::Token;
        // Another reaction may have set a number, in words.
        let is_shown =
            is_token || self.kind != PortKind::Written || is_present && self.value.is_number();
        if is_shown {
            let _aside = self.api.link.set_engine_aside();
            let value = engine.peek(self.handle.get());
            match is_token.then(|| self.own_copy(&value, is_present)).flatten() {
                Some(copy) => {
                    let copy = self.spare.wrap(copy);
                    self.show(&copy);
                    self.held
                        .replace(Some(copy))
                        .into_iter()
                        .for_each(|old| self.spare.recycle(old));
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
        self.show_head(token);
    }

    /// For a port whose value is the payload itself.
    #[inline(always)]
    pub fn show_copy(&self, token: &Token) {
        self.with_bytes(|bytes| {
            let payload = token.bytes(bytes.len());
            bytes[..payload.len()].copy_from_slice(payload);
        });
        self.show_head(token);
    }

    #[inline(always)]
    fn show_head(&self, token: &Token) {
        let has_value = !token.value.is_null();
        self.with_head(|head| {
            head.token = token;
            head.length = token.length;
            head.has_value = has_value;
        });
    }

    #[inline]
    pub fn show(&self, value: &Value) {
        let has_value = match (Token::inside(value), value.as_text(), self.carriage) {
            (Some(token), _, Carriage::Token) => return self.show_token(token),
            (Some(token), _, _) => return self.show_copy(token),
            (_, _, Carriage::Token) => {
                self.point_at(std::ptr::null::<u8>());
                false
            }
            (_, Some(text), Carriage::Text) => {
                self.point_at(self.api.c_string(self, text));
                true
            }
            _ => self.with_bytes(|bytes| self.value.write(bytes, value)),
        };
        self.show_plain(has_value);
    }

    /// For a value that travels without a token. A body may still ask an action for one.
    #[inline(always)]
    pub fn show_plain(&self, has_value: bool) {
        if has_value && self.kind == PortKind::Action {
            return self.show_head(self.with_bytes(|bytes| self.spare.copy_of(bytes)));
        }
        self.with_head(|head| {
            head.token = std::ptr::null();
            head.length = 0;
            head.has_value = has_value;
        });
    }
}
