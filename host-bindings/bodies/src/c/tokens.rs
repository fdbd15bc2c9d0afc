//! Counted references to C's heap. A `lf_token_t*` points into an `Arc`.

use cellr_engine::value::{Foreign, Value};
use std::any::Any;
use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

pub type Destructor = Option<unsafe extern "C" fn(*mut c_void)>;
pub type Copier = Option<unsafe extern "C" fn(*mut c_void) -> *mut c_void>;

#[repr(C)]
pub struct Token {
    pub value: *mut c_void,
    pub length: usize,
    pub element_size: usize,
    pub destructor: Destructor,
    pub copier: Copier,
}

// SAFETY: the payload is C's to guard, and it may be released on any thread.
unsafe impl Send for Token {}
// SAFETY: as above.
unsafe impl Sync for Token {}

impl Foreign for Token {
    fn describe(&self) -> String {
        "a value that only C can read".to_owned()
    }
}

impl Drop for Token {
    #[inline]
    fn drop(&mut self) {
        if !self.value.is_null() {
            // SAFETY: the token owns the payload, and libraries are never unloaded.
            unsafe { self.destructor.unwrap_or(libc::free)(self.value) }
        }
    }
}

impl Token {
    pub fn copy_of(bytes: &[u8], element_size: usize) -> Token {
        // SAFETY: the block is one byte longer than what is copied, so that a string has its end.
        let value = unsafe {
            let block = libc::malloc(bytes.len() + 1);
            if block.is_null() {
                std::alloc::handle_alloc_error(std::alloc::Layout::for_value(bytes));
            }
            block.cast::<u8>().add(bytes.len()).write(0);
            libc::memcpy(block, bytes.as_ptr().cast(), bytes.len())
        };
        Token {
            value,
            length: bytes.len() / element_size.max(1),
            element_size,
            destructor: None,
            copier: None,
        }
    }

    /// At most `most` bytes of the payload.
    pub fn bytes(&self, most: usize) -> &[u8] {
        let size = self.length.saturating_mul(self.element_size).min(most);

        if self.value.is_null() {
            &[]
        } else {
            // SAFETY: whoever made the token gave its length.
            unsafe { std::slice::from_raw_parts(self.value.cast(), size) }
        }
    }

    /// A copy for a mutable input. Only a deep one goes to the destructor.
    pub fn private_copy(&self) -> Token {
        match self.copier.filter(|_| !self.value.is_null()) {
            // SAFETY: the program registered the function for this payload.
            Some(copy) => Token { value: unsafe { copy(self.value) }, ..*self },
            None => Token::copy_of(self.bytes(usize::MAX), self.element_size),
        }
    }

    #[inline(always)]
    pub fn inside(value: &Value) -> Option<&Token> {
        let Value::Foreign(foreign) = value else { return None };
        (&**foreign as &dyn Any).downcast_ref()
    }

    pub fn into_value(self) -> Value {
        Value::Foreign(Arc::new(self))
    }

    /// # Safety
    /// `token` must come from the runtime, and still have a holder.
    pub unsafe fn share(token: *const Token) -> Value {
        // SAFETY: every token that C sees is inside an `Arc`.
        unsafe {
            Arc::increment_strong_count(token);
            Value::Foreign(Arc::<Token>::from_raw(token))
        }
    }
}

/// A token without a payload, which nothing else holds. Filling it takes no allocation, and no
/// atomic operation.
pub struct Spare(Arc<Token>);

impl Spare {
    /// Drops the value. If that frees a token's payload, the rest of the token is kept.
    #[inline(always)]
    pub fn from_last_holder(value: Value) -> Option<Spare> {
        if holders(&value) != 1 || Token::inside(&value).is_none() {
            return None;
        }
        let Value::Foreign(foreign) = value else { return None };
        // What other threads did before they let go of it has to come first.
        fence(Ordering::Acquire);
        let token = Arc::into_raw(foreign).cast::<Token>().cast_mut();
        // SAFETY: it is a token, and with no other holder and no weak reference it is ours to change.
        unsafe {
            drop(token.read());
            (*token).value = std::ptr::null_mut();
            Some(Spare(Arc::from_raw(token)))
        }
    }

    #[inline(always)]
    pub fn fill(self, token: Token) -> Value {
        // SAFETY: nothing else holds it, and there is no payload to lose.
        unsafe { Arc::as_ptr(&self.0).cast_mut().write(token) };
        Value::Foreign(self.0)
    }
}

#[inline(always)]
pub fn holders(value: &Value) -> usize {
    if let Value::Foreign(token) = value { Arc::strong_count(token) } else { 0 }
}
