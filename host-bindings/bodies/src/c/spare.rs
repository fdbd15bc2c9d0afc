//! The token that a slot keeps for its next message.
//!
//! A body's new payload goes into the spare, and from there into the token that its signal holds. So a
//! port that sends one payload after another needs no allocation and no atomic operation.

use super::tokens::{self, Token};
use cellr_engine::value::{Foreign, Value};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

pub struct Spare {
    /// From `Arc::into_raw`, or null if there is none.
    token: Cell<*mut Token>,
    /// Whether there is one with no payload and no other holder. Otherwise a body may have shared it.
    is_empty: Cell<bool>,
    /// Points nowhere, but has the vtable of all tokens.
    sample: *const dyn Foreign,
}

/// Whether something with so many holders may be changed.
#[inline(always)]
fn is_private(holders: usize) -> bool {
    // What other threads did before they let go of it has to come first.
    fence(Ordering::Acquire);
    holders == 1
}

impl Spare {
    pub fn new() -> Spare {
        Spare {
            token: Cell::new(std::ptr::null_mut()),
            is_empty: Cell::new(false),
            sample: Arc::as_ptr(&tokens::erase(Arc::new(Token::EMPTY))),
        }
    }

    /// As [`Token::inside`], with a comparison of vtables in place of a call.
    #[inline(always)]
    pub fn recognise(&self, value: &Value) -> Option<*mut Token> {
        let Value::Foreign(foreign) = value else { return None };
        // A vtable has its type's `type_id`, so no two types share one.
        let pointer = Arc::as_ptr(foreign);
        std::ptr::eq(self.sample.with_addr(pointer.addr()), pointer)
            .then_some(pointer.cast::<Token>().cast_mut())
    }

    /// The token in `value`, if that is its only holder. There are no weak references to tokens.
    #[inline(always)]
    fn private_token(&self, value: &Value) -> Option<*mut Token> {
        self.recognise(value).filter(|_| is_private(tokens::holders(value)))
    }

    /// The spare, if it has a payload and no other holder.
    #[inline(always)]
    fn private_message(&self) -> Option<*mut Token> {
        let token = Some(self.token.get()).filter(|it| !it.is_null() && !self.is_empty.get())?;
        // SAFETY: the spare is a holder, and stays one.
        let holder = ManuallyDrop::new(unsafe { Arc::from_raw(token) });
        is_private(Arc::strong_count(&holder)).then_some(token)
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.is_empty.get()
    }

    /// Makes `token` the next message, in place of any other.
    #[inline(always)]
    pub fn fill(&self, token: Token) -> &Token {
        if self.is_empty.replace(false) {
            // SAFETY: an empty spare has no other holder, and no payload to lose.
            unsafe { self.token.get().write(token) };
        } else {
            self.clear();
            self.token.set(Arc::into_raw(Arc::new(token)).cast_mut());
        }
        // SAFETY: the spare holds it.
        unsafe { &*self.token.get() }
    }

    /// The next message, if there is one.
    pub fn take(&self) -> Option<Value> {
        (!self.is_empty.get())
            .then(|| self.detach())
            .flatten()
            .map(tokens::erase)
            .map(Value::Foreign)
    }

    fn detach(&self) -> Option<Arc<Token>> {
        self.is_empty.set(false);
        let token = self.token.replace(std::ptr::null_mut());
        // SAFETY: the spare was a holder until now.
        (!token.is_null()).then(|| unsafe { Arc::from_raw(token) })
    }

    pub fn clear(&self) {
        drop(self.detach());
    }

    /// Makes a value of the token, in the memory of the spare if that is empty.
    pub fn wrap(&self, token: Token) -> Value {
        self.fill(token);
        self.take().unwrap_or_default()
    }

    /// Lets go of a value. A token that has no other holder becomes the spare, if there is none.
    pub fn recycle(&self, value: Value) {
        if let Some(token) = self.private_token(&value).filter(|_| self.token.get().is_null()) {
            std::mem::forget(value);
            self.token.set(token);
            self.is_empty.set(true);
            // SAFETY: the spare has taken over from its only holder.
            drop(unsafe { token.replace(Token::EMPTY) });
        }
    }

    /// Moves the next message into the token in `value`, and returns that token and its old payload.
    /// Does nothing if either has another holder.
    #[inline(always)]
    pub fn move_into(&self, value: &Value) -> Option<(*const Token, Token)> {
        let target = self.private_token(value)?;
        let message = self.private_message()?;
        self.is_empty.set(true);
        // SAFETY: each has one holder, so they are two tokens that nothing else can see.
        unsafe {
            let old = target.replace(message.read());
            (*message).value = std::ptr::null_mut();
            Some((target, old))
        }
    }

    /// The payload of the token in `value`, if it may be overwritten with `size` bytes.
    #[inline(always)]
    pub fn room_in(&self, value: &Value, size: usize) -> Option<*mut u8> {
        // SAFETY: `value` holds the token.
        let token = unsafe { &*self.private_token(value)? };
        (token.destructor.is_none() && token.size() == size).then_some(token.value.cast())
    }

    /// Fills the spare with a copy of `bytes`. For a slot that puts nothing else in it.
    #[inline(always)]
    pub fn copy_of(&self, bytes: &[u8]) -> &Token {
        // SAFETY: the spare holds the token.
        let last = self.private_message().map(|token| unsafe { &*token });
        let Some(token) = last.filter(|token| token.size() == bytes.len()) else {
            return self.fill(Token::copy_of(bytes, bytes.len()));
        };
        // SAFETY: the payload has this size, and nothing else can see it.
        unsafe { token.value.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        token
    }
}
