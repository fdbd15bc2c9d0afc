//! C's pointers as types. Their fields are private, so only a C caller can make one, and it does so
//! under the terms of the header.

use crate::status::{Failed, Outcome, Status, fail};
use std::ffi::{CStr, c_char, c_void};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::path::PathBuf;

#[cold]
pub fn null(name: &str) -> Failed {
    fail(Status::BadArgument, format_args!("{name} is a null pointer"))
}

#[inline(always)]
pub fn given<T>(pointer: Option<T>, name: &str) -> Outcome<T> {
    pointer.ok_or_else(|| null(name))
}

/// Where a result goes.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Writes what `make` gives. A null pointer is found first, so that nothing has happened by then.
#[inline(always)]
pub fn fill<T>(out: Out<T>, make: impl FnOnce() -> Outcome<T>) -> Outcome {
    given(out, "the place for the result")?.write(make()?);
    Ok(())
}

/// Lends `items` to the caller as a pointer and a count.
pub fn lend<T>(items: &[T], first: Out<*const T>, count: Out<usize>) -> Outcome {
    let first = given(first, "the place for the array")?;
    let count = given(count, "count")?;
    first.write(items.as_ptr());
    count.write(items.len());
    Ok(())
}

/// A string from C.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Text<'a>(*const c_char, PhantomData<&'a CStr>);

impl<'a> Text<'a> {
    pub fn optional(self) -> Option<&'a [u8]> {
        // SAFETY: the header has strings end in a zero byte and last for the call.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) }.to_bytes())
    }

    pub fn bytes(self, name: &str) -> Outcome<&'a [u8]> {
        given(self.optional(), name)
    }

    pub fn get(self, name: &str) -> Outcome<&'a str> {
        utf8(self.bytes(name)?, name)
    }

    #[cfg(unix)]
    pub fn path(self, name: &str) -> Outcome<PathBuf> {
        use std::os::unix::ffi::OsStrExt;
        Ok(std::ffi::OsStr::from_bytes(self.bytes(name)?).into())
    }

    #[cfg(not(unix))]
    pub fn path(self, name: &str) -> Outcome<PathBuf> {
        Ok(self.get(name)?.into())
    }
}

pub fn utf8<'a>(bytes: &'a [u8], name: &str) -> Outcome<&'a str> {
    str::from_utf8(bytes)
        .map_err(|_| fail(Status::BadArgument, format_args!("{name} is not UTF-8")))
}

/// An array from C, whose length is another argument.
#[repr(transparent)]
pub struct Array<'a, T>(*const T, PhantomData<&'a [T]>);

impl<'a, T> Array<'a, T> {
    /// # Safety
    /// `count` must be the length that the caller gave for this array.
    pub unsafe fn get(self, count: usize, name: &str) -> Outcome<&'a [T]> {
        match count {
            0 => Ok(&[]),
            _ if self.0.is_null() => Err(null(name)),
            // A negative number from C arrives as a length this large.
            _ if count > isize::MAX as usize / size_of::<T>() => {
                Err(fail(Status::BadArgument, format_args!("{name} cannot have {count} items")))
            }
            // SAFETY: the header has an array hold that many items for the length of the call.
            _ => Ok(unsafe { std::slice::from_raw_parts(self.0, count) }),
        }
    }
}

/// The pointer that a callback gets back.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct User(*mut c_void);

// SAFETY: it is never followed here, and the header says on which threads callbacks run.
unsafe impl Send for User {}
// SAFETY: as for `Send`.
unsafe impl Sync for User {}

/// A string for C. Unlike a `CString` it may have zero bytes inside, as a program's strings may.
pub struct CText(Vec<u8>);

impl CText {
    pub fn new(text: impl Into<String>) -> CText {
        let mut bytes = text.into().into_bytes();
        bytes.push(0);
        CText(bytes)
    }

    pub fn as_ptr(&self) -> *const c_char {
        self.0.as_ptr().cast()
    }

    pub fn length(&self) -> usize {
        self.0.len() - 1
    }

    /// The caller need not ask for the length.
    pub fn lend(&self, text: Out<*const c_char>, length: Out<usize>) -> Outcome {
        fill(text, || Ok(self.as_ptr()))?;
        length.map(|length| length.write(self.length()));
        Ok(())
    }
}
