//! Tests that a panic under native code reaches a C host as `CELLR_INTERNAL`.

use crate::instance::{Instance, cellr_finish_react, cellr_instance_new, cellr_react, with};
use crate::program::Program;
use crate::status::Status;
use cellr_host::Value;
use std::ffi::c_void;
use std::sync::Arc;

struct Unprintable;

impl cellr_engine::value::Foreign for Unprintable {
    fn describe(&self) -> String {
        panic!("this value cannot be shown")
    }
}

/// An instance whose next step makes the runtime panic.
fn doomed_instance() -> Box<Instance> {
    let source = "reactive Shown { input: x : Any; output: y : String; rules: y = _print_(x); }";
    let program = cellr_host::Program::from_source("a.cell", source, &Default::default());
    let mut made = std::mem::MaybeUninit::uninit();
    assert_eq!(
        cellr_instance_new(Some(&Program::new(program.unwrap())), Some(&mut made)),
        Status::Ok
    );
    // SAFETY: the call succeeded, so it wrote its result.
    let instance = unsafe { made.assume_init() };
    let stage = |value: Value| {
        let status = with(Some(&instance), |it| Ok(it.inner.set(it.inner.input("x")?, &value)?));
        assert_eq!(status, Status::Ok);
    };
    for time in 0..3 {
        stage(time.into());
        assert_eq!(cellr_react(Some(&instance), time), Status::Ok);
    }
    stage(Value::Foreign(Arc::new(Unprintable)));
    instance
}

#[test]
fn a_call_of_the_library_returns_the_status() {
    let instance = doomed_instance();
    assert_eq!(cellr_react(Some(&instance), 3), Status::Internal);
    assert_eq!(cellr_react(Some(&instance), 4), Status::Internal);
}

/// The inline form calls native code with no frame of the library around it.
#[test]
fn the_inline_form_returns_the_status() {
    /// The start of `cellr_head`.
    #[repr(C)]
    struct Head {
        layout: u64,
        first_ports: [crate::program::Port; 2],
        fingerprint: u64,
        image: *mut u64,
        state: *mut c_void,
        ports: [usize; 4],
        step: unsafe extern "C" fn(*mut u64, *mut c_void, i64) -> u64,
    }
    const UNFINISHED: u64 = 2;
    let instance = doomed_instance();
    // SAFETY: this is what `cellr_head_react` does.
    let stepped = unsafe {
        let head = &*std::ptr::from_ref(&*instance).cast::<Head>();
        (head.step)(head.image, head.state, 3)
    };
    assert_eq!(stepped, UNFINISHED);
    assert_eq!(cellr_finish_react(Some(&instance)), Status::Internal);
}
