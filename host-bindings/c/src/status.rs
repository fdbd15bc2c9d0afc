//! The error convention: a status from every call, and a message for the calling thread.

use crate::pointers::CText;
use cellr_host::{CompileError, Error, RunError};
use std::any::Any;
use std::cell::RefCell;
use std::ffi::c_char;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub enum Status {
    Ok = 0,
    BadArgument = 1,
    Unreadable = 2,
    Refused = 3,
    UnknownName = 4,
    WrongType = 5,
    WrongImage = 6,
    BadTime = 7,
    NotStarted = 8,
    Absent = 9,
    Undefined = 10,
    Stopped = 11,
    Limit = 12,
    Busy = 13,
    Internal = 14,
    BadSnapshot = 15,
}

/// A failure whose message has been left for `cellr_last_error`.
pub struct Failed(pub Status);

pub type Outcome<T = ()> = Result<T, Failed>;

thread_local! {
    static MESSAGE: RefCell<CText> = RefCell::new(CText::new(""));
}

#[cold]
#[inline(never)]
pub fn fail(status: Status, message: impl Display) -> Failed {
    let message = CText::new(message.to_string());
    // A call from an exit handler finds the thread's storage gone, and has only the status.
    _ = MESSAGE.try_with(|slot| slot.replace(message));
    Failed(status)
}

#[cold]
fn panicked(payload: Box<dyn Any + Send>) -> Status {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let text = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no details");
    fail(Status::Internal, format_args!("a bug in cellr: {text}")).0
}

/// The body of an exported function. No panic leaves it.
#[inline(always)]
pub fn guard(body: impl FnOnce() -> Outcome) -> Status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => Status::Ok,
        Ok(Err(Failed(status))) => status,
        Err(payload) => panicked(payload),
    }
}

/// The body of a `free` function.
pub fn release<T>(object: Option<Box<T>>) {
    guard(|| {
        drop(object);
        Ok(())
    });
}

impl From<Error> for Failed {
    #[cold]
    fn from(error: Error) -> Failed {
        let status = match error {
            Error::UnknownName(_) | Error::Removed(_) => Status::UnknownName,
            Error::Bodies(_) => Status::Refused,
            Error::ForeignHandle => Status::BadArgument,
            Error::BadSnapshot(_) => Status::BadSnapshot,
            Error::WrongType(_) => Status::WrongType,
            Error::Undefined { .. } => Status::Undefined,
            Error::Absent(_) => Status::Absent,
            Error::NotStarted => Status::NotStarted,
            Error::WrongImage(_) => Status::WrongImage,
            Error::Run(RunError::TimeWentBack { .. } | RunError::EndOfTime) => Status::BadTime,
            Error::Run(RunError::Internal(_)) => Status::Internal,
            Error::Run(RunError::Finished) => Status::Stopped,
            Error::Run(RunError::Stuck { .. }) | Error::QueueFull(_) => Status::Limit,
        };
        fail(status, error)
    }
}

impl From<RunError> for Failed {
    #[cold]
    fn from(error: RunError) -> Failed {
        Error::Run(error).into()
    }
}

impl From<CompileError> for Failed {
    fn from(error: CompileError) -> Failed {
        let unreadable = matches!(error, CompileError::Unreadable { .. });
        fail(if unreadable { Status::Unreadable } else { Status::Refused }, error)
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_last_error() -> *const c_char {
    MESSAGE.try_with(|slot| slot.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guard(|| panic!("out of {}", "order")), Status::Internal);
        // SAFETY: the message lasts until this thread's next failure.
        let message = unsafe { std::ffi::CStr::from_ptr(cellr_last_error()) };
        assert_eq!(message, c"a bug in cellr: out of order");
    }
}
