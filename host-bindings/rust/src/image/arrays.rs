//! The arrays among the inputs of a scan.

use super::Field;
use crate::{Error, Input, Port, Value};
use cellr_engine::Machine;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The inputs that a host last gave a sequence by their port, and not through the image.
///
/// A host may set an array beside the scan and leave its field zero. That field must not undo it.
#[derive(Default)]
pub(crate) struct SetArrays(FxHashSet<Arc<str>>);

impl SetArrays {
    pub fn insert(&mut self, name: Arc<str>) {
        self.0.insert(name);
    }

    fn overrides(&self, field: &Field, image: &[u8]) -> bool {
        field.present.is_none()
            && self.0.contains(&field.name)
            && image[field.offset..][..field.size()].iter().all(|&byte| byte == 0)
    }

    /// Stages the arrays that the image gives: all of them, or none if one has a wrong item.
    pub(super) fn stage<'a>(
        &mut self,
        machine: &mut Machine,
        ports: &[Port<Input>],
        arrays: impl Iterator<Item = &'a Field>,
        image: &[u8],
    ) -> Result<(), Error> {
        let checked = |field: &'a Field| match field.decode(image) {
            value if field.ty.contains(&value) => Ok((field, value)),
            value => Err(ports[field.port].refusal(&value)),
        };
        let given = arrays.filter(|field| field.is_given(image) && !self.overrides(field, image));
        let values: Vec<(&Field, Value)> = given.map(checked).collect::<Result<_, _>>()?;
        for (field, value) in values {
            machine.stage(field.port, &value);
            self.0.remove(&field.name);
        }
        Ok(())
    }
}
