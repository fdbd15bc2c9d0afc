//! Holds the native scan to the one that stages inputs and reads outputs one by one.

use crate::case::{Case, Step};
use crate::drive::{Driver, Failure};
use cellr_host::{Block, FieldKind, Program, Value};

/// Levels stay in the image until a step changes them.
fn stage(layout: &Block, step: &Step, image: &mut [u8]) {
    for field in &layout.fields {
        let given = step.inputs.iter().rfind(|input| *input.0 == *field.name).map(|input| &input.1);
        field.present.into_iter().for_each(|flag| image[flag] = given.is_some().into());
        let bytes = match (&field.kind, given) {
            (FieldKind::Bool, Some(value)) => vec![u8::from(*value == true.into())],
            (FieldKind::Choice(symbols), Some(Value::Symbol(symbol))) => {
                let position = symbols.iter().take_while(|other| *other != symbol).count();
                (position as i32).to_ne_bytes().to_vec()
            }
            (_, Some(Value::Int(number) | Value::Time(number))) => number.to_ne_bytes().to_vec(),
            (_, Some(Value::Float(number))) => number.to_ne_bytes().to_vec(),
            _ => Vec::new(),
        };
        image[field.offset..][..bytes.len()].copy_from_slice(&bytes);
    }
}

pub fn check(case: &Case, programs: [&Program; 2]) -> Result<(), Failure> {
    let layout = programs[0].image();
    let mut drivers = programs.map(Driver::new);
    let mut inputs = vec![0; layout.inputs.size];
    for (index, step) in case.steps.iter().enumerate() {
        stage(&layout.inputs, step, &mut inputs);
        let [expected, actual] = drivers.each_mut().map(|driver| {
            let mut outputs = vec![0; layout.outputs.size];
            let outcome =
                driver.instance.scan(layout.fingerprint, step.time, &inputs, &mut outputs);
            (outcome, outputs, driver.view().ok())
        });
        if expected != actual {
            return Err(format!("scan {index}\nexpected {expected:?}\n  actual {actual:?}").into());
        }
    }
    Ok(())
}
