//! Counted references to C's heap. A `lf_token_t*` points into an `Arc`.

use cellr_engine::value::{Foreign, Value};
use std::any::Any;
use std::ffi::c_void;
use std::sync::Arc;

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
    pub const EMPTY: Token = Token {
        value: std::ptr::null_mut(),
        length: 0,
        element_size: 0,
        destructor: None,
        copier: None,
    };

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

    /// Of the payload, in bytes.
    #[inline]
    pub fn size(&self) -> usize {
        if self.value.is_null() { 0 } else { self.length.saturating_mul(self.element_size) }
    }

    /// At most `most` bytes of the payload.
    #[inline]
    pub fn bytes(&self, most: usize) -> &[u8] {
        if self.value.is_null() {
            &[]
        } else {
            // SAFETY: whoever made the token gave its length.
            unsafe { std::slice::from_raw_parts(self.value.cast(), self.size().min(most)) }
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
        Value::Foreign(erase(Arc::new(self)))
    }

    /// # Safety
    /// `token` must come from the runtime, and still have a holder.
    pub unsafe fn share(token: *const Token) -> Value {
        // SAFETY: every token that C sees is inside an `Arc`.
        unsafe {
            Arc::increment_strong_count(token);
            Value::Foreign(erase(Arc::from_raw(token)))
        }
    }
}

/// It is done in one place so that all tokens have one vtable, by which a spare knows them.
#[inline(never)]
pub fn erase(token: Arc<Token>) -> Arc<dyn Foreign> {
    // Otherwise the optimiser would see through the call, and give each caller a copy.
    std::hint::black_box(token as Arc<dyn Foreign>)
}

#[inline(always)]
pub fn holders(value: &Value) -> usize {
    if let Value::Foreign(token) = value { Arc::strong_count(token) } else { 0 }
}
