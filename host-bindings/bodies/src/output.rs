//! Where the text that bodies print goes: to the process's standard output, or to the host.

use std::ffi::{c_char, c_void};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, PoisonError};

#[derive(Default)]
pub struct Output {
    is_direct: AtomicBool,
    has_text: AtomicBool,
    text: Mutex<Vec<u8>>,
}

#[repr(C)]
struct StreamFunctions {
    read: usize,
    write: unsafe extern "C" fn(*mut c_void, *const c_char, usize) -> isize,
    seek: usize,
    close: usize,
}

unsafe extern "C" {
    static stdout: *mut libc::FILE;
    fn fopencookie(
        cookie: *mut c_void,
        mode: *const c_char,
        functions: StreamFunctions,
    ) -> *mut libc::FILE;
}

/// The outputs in use, so that the last words of a body that calls `exit` are not lost.
static OPEN: Mutex<Vec<&'static Output>> = Mutex::new(Vec::new());

extern "C" fn write_the_rest() {
    for text in OPEN.lock().iter().flat_map(|open| open.iter()).filter_map(|output| output.take()) {
        let _ =
            std::io::stdout().write_all(text.as_bytes()).and_then(|()| std::io::stdout().flush());
    }
}

extern "C" fn report_crash(signal: std::ffi::c_int) {
    let text = "error: the program's own code has crashed; CFLAGS=-g and a debugger show where\n";
    Output::flush_standard_output();
    // SAFETY: the buffer is valid, and the signal now has its default effect.
    unsafe {
        libc::write(2, text.as_ptr().cast(), text.len());
        libc::raise(signal);
    }
}

impl Output {
    pub(crate) fn open(&'static self) {
        static AT_EXIT: Once = Once::new();
        // SAFETY: the function can run at any time.
        AT_EXIT.call_once(|| _ = unsafe { libc::atexit(write_the_rest) });
        OPEN.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }

    pub(crate) fn close(&self) {
        OPEN.lock()
            .unwrap_or_else(PoisonError::into_inner)
            .retain(|open| !std::ptr::eq(*open, self));
    }

    /// As in any C program, a closed pipe then ends the process.
    pub fn make_direct(&self) {
        self.is_direct.store(true, Ordering::Relaxed);
        // SAFETY: all zeros are a valid action, and the handler runs only in a process that is lost.
        unsafe {
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = report_crash as *const () as usize;
            action.sa_flags = libc::SA_ONSTACK | libc::SA_RESETHAND | libc::SA_NODEFER;
            for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL] {
                libc::sigaction(signal, &action, std::ptr::null_mut());
            }
        }
    }

    pub fn is_direct(&self) -> bool {
        self.is_direct.load(Ordering::Relaxed)
    }

    pub(crate) fn write(&self, bytes: &[u8]) {
        self.text.lock().unwrap_or_else(PoisonError::into_inner).extend(bytes);
        self.has_text.store(true, Ordering::Release);
    }

    #[inline]
    pub(crate) fn has_text(&self) -> bool {
        self.has_text.load(Ordering::Acquire)
    }

    /// What has been printed for the host since it last asked.
    #[inline]
    pub fn take(&self) -> Option<String> {
        if !self.has_text() {
            return None;
        }
        let mut text = self.text.lock().unwrap_or_else(PoisonError::into_inner);
        self.has_text.store(false, Ordering::Relaxed);
        Some(String::from_utf8_lossy(&std::mem::take(&mut *text)).into_owned())
    }

    /// The stream for C code to print on.
    pub(crate) fn stream(&'static self) -> *mut libc::FILE {
        unsafe extern "C" fn write(
            output: *mut c_void,
            bytes: *const c_char,
            count: usize,
        ) -> isize {
            // SAFETY: the cookie is an output that is never freed, and the C library passes a buffer.
            unsafe {
                (*output.cast::<Output>()).write(std::slice::from_raw_parts(bytes.cast(), count))
            };
            count as isize
        }
        // SAFETY: the arguments are as `fopencookie` documents them, and a null stream is not used.
        unsafe {
            if !self.is_direct() {
                let functions = StreamFunctions { read: 0, write, seek: 0, close: 0 };
                let stream = fopencookie(
                    std::ptr::from_ref(self).cast_mut().cast(),
                    c"w".as_ptr(),
                    functions,
                );
                if !stream.is_null() {
                    libc::setvbuf(stream, std::ptr::null_mut(), libc::_IONBF, 0);
                    return stream;
                }
            }
            stdout
        }
    }

    pub(crate) fn flush_standard_output() {
        // SAFETY: the C library's own stream is always valid.
        unsafe { libc::fflush(stdout) };
    }
}
