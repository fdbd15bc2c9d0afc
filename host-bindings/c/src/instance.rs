//! An instance's life, its callbacks and its way through time.

use crate::handles::Handles;
use crate::outputs::{Cause, CauseText};
use crate::pointers::{CText, Out, User, fill, given, null};
use crate::program::{Port, Program};
use crate::scheduler::Actions;
use crate::status::{Failed, Outcome, Status, fail, guard, release};
use cellr_host::time::{FOREVER, Tag, Time};
use cellr_host::{Error, Input, Output, Panel};
use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_void};

pub type PrintCallback = extern "C" fn(user: User, text: *const c_char, length: usize);
pub type NoticeCallback = extern "C" fn(user: User, heading: *const c_char, cause: *const Cause);
pub type ClockCallback = extern "C" fn(user: User) -> Time;

/// `CELLR_HEAD_LAYOUT` of `cellr-inline.h`. Both change whenever [`Head`] or what it points to is
/// laid out otherwise, which makes hosts that were compiled for another number call the library.
const LAYOUT: u64 = 0;
/// `CELLR_HEAD_BUSY`, which is the number of no layout.
const BUSY: u64 = 1;

/// What `cellr-inline.h` reads in place of calling the library.
#[derive(Clone, Copy)]
#[repr(C)]
struct Head {
    first_input: Port,
    first_output: Port,
    fingerprint: u64,
    panel: Panel,
}

#[repr(C)]
pub struct Instance {
    /// [`LAYOUT`], but [`BUSY`] during a call, which refuses one from the instance's own callbacks.
    layout: Cell<u64>,
    /// Brought up to date after every call that could outdate it.
    head: Cell<Head>,
    running: RefCell<Running>,
    /// Whether a panic may have left it halfway through something. It then stays busy.
    broken: Cell<bool>,
}

pub struct Running {
    pub inner: cellr_host::Instance,
    pub inputs: Handles<Input>,
    pub outputs: Handles<Output>,
    pub actions: Actions,
    /// The tag of the last instant, if `cellr_step` still owes the microsteps that follow it.
    pub settling: Option<Tag>,
    pub lent: Lent,
}

/// What the caller may still be pointing at.
#[derive(Default)]
pub struct Lent {
    pub text: Option<CText>,
    pub cause: Option<CauseText>,
    pub snapshot: Option<CText>,
    pub fired: Vec<Port>,
}

pub type Handle<'a> = Option<&'a Instance>;

impl Instance {
    #[cold]
    fn refusal(&self) -> Failed {
        match self.broken.get() {
            true => {
                fail(Status::Internal, "the instance met a bug in cellr, and can only be freed")
            }
            false => fail(Status::Busy, "the instance is in the middle of another call"),
        }
    }
}

#[inline(always)]
pub fn with(instance: Handle, body: impl FnOnce(&mut Running) -> Outcome) -> Status {
    let Some(instance) = instance else { return null("instance").0 };
    if instance.layout.replace(BUSY) == BUSY {
        return instance.refusal().0;
    }
    let mut running = instance.running.borrow_mut();
    let status = guard(|| body(&mut running));
    if status == Status::Internal {
        instance.broken.set(true);
        return status;
    }
    let (panel, fingerprint) = running.inner.panel();
    let first_input = running.inputs.port(0);
    let first_output = running.outputs.port(0);
    instance.head.set(Head { first_input, first_output, fingerprint, panel });
    instance.layout.set(LAYOUT);
    status
}

/// Tries `quick`, which must not panic, so that the usual call needs no stack frame.
#[inline(always)]
pub fn quickly(instance: Handle, quick: impl FnOnce(&mut Running) -> bool) -> bool {
    instance
        .filter(|instance| instance.layout.get() != BUSY)
        .and_then(|instance| instance.running.try_borrow_mut().ok())
        .is_some_and(|mut running| quick(&mut running))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_instance_new(
    program: Option<&Program>,
    instance: Out<Box<Instance>>,
) -> Status {
    guard(|| {
        let program = given(program, "program")?;
        let running = Running {
            inner: program.inner.instance(),
            inputs: program.inputs.handles.clone(),
            outputs: program.outputs.handles.clone(),
            actions: Actions::of(program),
            settling: None,
            lent: Lent::default(),
        };
        let head =
            Head { first_input: 0, first_output: 0, fingerprint: 0, panel: Panel::CLOSED }.into();
        fill(instance, || {
            Ok(Box::new(Instance {
                layout: LAYOUT.into(),
                head,
                running: running.into(),
                broken: false.into(),
            }))
        })
    })
}

/// # Safety
/// `instance` is null, or came from `cellr_instance_new` and has not been freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellr_instance_free(instance: *mut Instance) -> Status {
    // SAFETY: it is null or alive, and calls in progress hold only shared references to it.
    match unsafe { instance.as_ref() } {
        Some(it) if !it.broken.get() && it.layout.get() == BUSY => {
            return it.refusal().0;
        }
        // SAFETY: it was made as a box, and no call is using it.
        Some(_) => release(Some(unsafe { Box::from_raw(instance) })),
        None => {}
    }
    Status::Ok
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_on_print(
    instance: Handle,
    callback: Option<PrintCallback>,
    user: User,
) -> Status {
    with(instance, |running| {
        let callback = given(callback, "callback")?;
        running.inner.on_print(move |text| {
            let text = CText::new(text);
            callback(user, text.as_ptr(), text.length());
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_on_notice(
    instance: Handle,
    callback: Option<NoticeCallback>,
    user: User,
) -> Status {
    with(instance, |running| {
        let callback = given(callback, "callback")?;
        running.inner.on_notice(move |notice| {
            let heading = CText::new(notice.heading);
            let cause = CauseText::new(notice.cause);
            callback(user, heading.as_ptr(), &cause.view());
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_set_clock(
    instance: Handle,
    callback: Option<ClockCallback>,
    user: User,
) -> Status {
    with(instance, |running| {
        let callback = given(callback, "callback")?;
        running.inner.set_clock(move || callback(user));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_react(instance: Handle, time: Time) -> Status {
    with(instance, |running| running.inner.react(time).map_err(Failed::from))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_step(instance: Handle, time: Time, done: Out<bool>) -> Status {
    with(instance, |Running { inner, settling, .. }| {
        fill(done, || {
            let owed = *settling == Some(inner.now()) && inner.now().time == time;
            let arrived = (owed && inner.step_due(time)?) || inner.step(time)?;
            let more = arrived && inner.next_due().is_some_and(|due| due <= time);
            *settling = more.then(|| inner.now());
            Ok(arrived && !more)
        })
    })
}

#[cold]
fn image_sizes(instance: &cellr_host::Instance, fingerprint: u64) -> Outcome<[usize; 2]> {
    let layout = instance.program().image().variant(fingerprint);
    if fingerprint != layout.fingerprint {
        return Err(Error::WrongImage(layout.name.to_string()).into());
    }
    Ok([layout.inputs.size, layout.outputs.size])
}

/// # Safety
/// Unless null, `inputs` and `outputs` are distinct structs from the header that `fingerprint` is from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellr_scan(
    instance: Handle,
    fingerprint: u64,
    time: Time,
    inputs: *const c_void,
    outputs: *mut c_void,
) -> Status {
    with(instance, |Running { inner, .. }| {
        if inputs.is_null() || outputs.is_null() {
            return Err(null(if inputs.is_null() { "inputs" } else { "outputs" }));
        }
        let sizes =
            inner.scanned_sizes(fingerprint).map_or_else(|| image_sizes(inner, fingerprint), Ok)?;
        // SAFETY: the fingerprint matches, so each struct has at least the size of its block.
        let (inputs, outputs) = unsafe {
            (
                std::slice::from_raw_parts(inputs.cast(), sizes[0]),
                std::slice::from_raw_parts_mut(outputs.cast(), sizes[1]),
            )
        };
        Ok(inner.scan(fingerprint, time, inputs, outputs)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_finish_react(instance: Handle) -> Status {
    with(instance, |running| Ok(running.inner.finish_react()?))
}

/// # Safety
/// As for [`cellr_scan`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cellr_finish_scan(
    instance: Handle,
    fingerprint: u64,
    outputs: *mut c_void,
) -> Status {
    with(instance, |Running { inner, .. }| {
        if outputs.is_null() {
            return Err(null("outputs"));
        }
        let [_, size] = image_sizes(inner, fingerprint)?;
        // SAFETY: the fingerprint matches, so the struct has at least the size of its block.
        Ok(inner.finish_scan(unsafe { std::slice::from_raw_parts_mut(outputs.cast(), size) })?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_next_due(instance: Handle, time: Out<Time>) -> Status {
    with(instance, |running| fill(time, || Ok(running.inner.next_due().unwrap_or(FOREVER))))
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_now(instance: Handle, time: Out<Time>, microstep: Out<u32>) -> Status {
    with(instance, |running| {
        let now = running.inner.now();
        fill(time, || Ok(now.time))?;
        microstep.map(|microstep| microstep.write(now.microstep));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_stop_at(instance: Handle, time: Time) -> Status {
    with(instance, |running| {
        running.inner.stop_at(time);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_has_stopped(instance: Handle, stopped: Out<bool>) -> Status {
    with(instance, |running| fill(stopped, || Ok(running.inner.has_stopped())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_instance_that_panicked_can_only_be_freed() {
        let source = "main reactor { }";
        let inner = cellr_host::Program::from_source("a.cellr", source, &Default::default());
        let mut made = std::mem::MaybeUninit::uninit();
        let status = cellr_instance_new(Some(&Program::new(inner.unwrap())), Some(&mut made));
        assert_eq!(status, Status::Ok);
        // SAFETY: the call succeeded, so it wrote its result.
        let instance = unsafe { made.assume_init() };
        assert_eq!(with(Some(&instance), |_| panic!("halfway")), Status::Internal);
        assert_eq!(cellr_react(Some(&instance), 0), Status::Internal);
        // SAFETY: it came from `cellr_instance_new`.
        assert_eq!(unsafe { cellr_instance_free(Box::into_raw(instance)) }, Status::Ok);
    }
}
