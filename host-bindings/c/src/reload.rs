//! Reload and snapshots.

use crate::instance::{Handle, with};
use crate::pointers::{Array, CText, Out, given};
use crate::program::Program;
use crate::status::Status;
use crate::value::Value;
use cellr_host::time::{FOREVER, Time};
use cellr_host::{Reloaded, RunError, Snapshot};
use std::ffi::c_char;

fn write_report(report: Out<Box<Value>>, Reloaded { kept, reset, added, dropped }: Reloaded) {
    use cellr_host::Value;
    let Some(report) = report else { return };
    let fields = [("kept", kept), ("reset", reset), ("added", added), ("dropped", dropped)];
    let fields = fields.map(|(field, names)| {
        (Value::symbol(field), Value::seq(names.iter().map(|name| Value::text(name.as_str()))))
    });
    report.write(Box::new(Value::map(fields).into()));
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_reload(
    instance: Handle,
    program: Option<&Program>,
    time: Time,
    report: Out<Box<Value>>,
) -> Status {
    with(instance, |running| {
        let program = given(program, "program")?;
        if time == FOREVER {
            return Err(RunError::EndOfTime.into());
        }
        let reloaded = running.inner.reload_at(&program.inner, time)?;
        running.inputs.pass_to(&program.inputs.handles);
        running.outputs.pass_to(&program.outputs.handles);
        running.actions.pass_to(program);
        write_report(report, reloaded);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_snapshot(
    instance: Handle,
    text: Out<*const c_char>,
    length: Out<usize>,
) -> Status {
    with(instance, |running| {
        let snapshot = CText::new(String::from_utf8_lossy(&running.inner.snapshot().to_bytes()));
        snapshot.lend(text, length).map(|()| running.lent.snapshot = Some(snapshot))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn cellr_restore(
    instance: Handle,
    text: Array<u8>,
    length: usize,
    report: Out<Box<Value>>,
) -> Status {
    with(instance, |running| {
        // SAFETY: `length` is the length of `text`.
        let snapshot = Snapshot::from_bytes(unsafe { text.get(length, "text") }?)?;
        running.settling = None;
        write_report(report, running.inner.restore(&snapshot));
        Ok(())
    })
}
