//! What a boxed register or signal holds, laid out for native code.

use crate::ir::Kind;
use crate::shape::Packing;
use crate::value::{Edit, Value};
use std::mem::offset_of;

/// Some consecutive items of a buffer of the heap. It owns nothing, so copying it is copying words.
///
/// If `kind` says that it is a view, then `len` items of that kind lie from `address` on, in the
/// buffer numbered `buffer`. The heap keeps that buffer while any slot has such a view.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct View {
    pub(super) address: usize,
    pub(super) len: usize,
    pub(super) kind: u32,
    pub(super) buffer: u32,
}

/// The offsets are in bytes, and the other constants are about `kind`.
impl View {
    pub const ADDRESS: usize = offset_of!(View, address);
    pub const LEN: usize = offset_of!(View, len);
    pub const KIND: usize = offset_of!(View, kind);
    pub const BUFFER: usize = offset_of!(View, buffer);

    /// Set if the slot has a value to release.
    pub const OWNS: u32 = 1;
    /// Set if the last word of an item is a float.
    pub const ENDS_IN_FLOAT: u32 = 2;
    /// Set if the value is not read again after the next call.
    const LENT: u32 = 4;
    /// Set, in a slot without a view, if an edit waits.
    const EDITED: u32 = 8;
    /// In a view, these bits are the size of an item in bytes.
    pub const ITEM_BYTES: u32 = 0x1f8;
    /// No kind below this one is that of a view.
    pub const FIRST_KIND: u32 = 0x200;

    /// The kind of the views whose items have this packing.
    pub fn kind_of(packing: Packing) -> u32 {
        let ends_in_float = packing.kinds().last() == Some(&Kind::Float);
        (packing.id() + 1) * View::FIRST_KIND
            + 8 * packing.words() as u32
            + u32::from(ends_in_float) * View::ENDS_IN_FLOAT
    }

    pub(super) fn item_bytes(self) -> usize {
        (self.kind & View::ITEM_BYTES) as usize
    }

    /// The address after the last item.
    pub(super) fn end(self) -> usize {
        self.address + self.len * self.item_bytes()
    }
}

/// The place of an edit, which is passed from one edit to the next to save allocating it.
pub type EditBox = Option<Box<Option<Edit>>>;

/// A view, or else a value. Native code overwrites the view alone, which makes the rest stale.
#[repr(C)]
#[derive(Default)]
pub struct Slot {
    view: View,
    pub(super) value: Value,
    /// A change that `value` still has to undergo, and that cannot fail.
    ///
    /// An edit of a shared value waits here. If its result replaces that very value in a signal,
    /// the edit can then be made in place, and a rule that fails before that has changed nothing.
    edit: EditBox,
}

impl Slot {
    #[inline]
    pub(super) fn view(&self) -> Option<View> {
        (self.view.kind >= View::FIRST_KIND).then_some(self.view)
    }

    #[inline]
    fn is_edited(&self) -> bool {
        self.view.kind & !View::LENT == View::OWNS | View::EDITED
    }

    /// Whether `value` is the value of the slot as it stands.
    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        self.view.kind < View::EDITED
    }

    /// Carries out the edit that waits, if one does. Not for a view.
    #[inline]
    pub(super) fn settled(&mut self) -> &mut Value {
        if !self.is_plain() {
            self.settle();
        }
        &mut self.value
    }

    #[inline(never)]
    fn settle(&mut self) {
        let mut emptied = None;
        if let Some(edit) = self.take_edit(&mut emptied) {
            edit.apply(&mut self.value);
            self.edit = emptied;
        }
    }

    #[inline]
    pub(super) fn take_edit(&mut self, spare: &mut EditBox) -> Option<Edit> {
        if !self.is_edited() {
            return None;
        }
        self.view.kind &= !View::EDITED;
        std::mem::swap(&mut self.edit, spare);
        spare.as_mut()?.take()
    }

    /// An edit that waits becomes stale.
    #[inline]
    pub(super) fn set(&mut self, value: Value) {
        self.view.kind = View::OWNS;
        self.value = value;
    }

    #[inline]
    pub(super) fn swap(&mut self, value: Value) -> Value {
        self.view.kind = View::OWNS;
        std::mem::replace(&mut self.value, value)
    }

    #[inline]
    pub(super) fn set_view(&mut self, view: View) {
        self.release();
        self.view = view;
    }

    #[inline]
    pub(super) fn release(&mut self) {
        self.set(Value::default());
        self.view.kind = 0;
    }

    #[inline]
    pub(super) fn set_edited(&mut self, whole: Value, edit: Edit, spare: &mut EditBox) {
        self.set(whole);
        self.view.kind |= View::EDITED;
        **self.edit.get_or_insert_with(|| spare.take().unwrap_or_default()) = Some(edit);
    }

    pub(super) fn lend(&mut self) {
        if self.view().is_none() {
            self.view.kind |= View::LENT;
        }
    }

    pub(super) fn is_lent(&self) -> bool {
        self.view.kind & View::LENT != 0
    }

    /// Moves the value, and any edit that waits, into a slot of their own. Not for a view.
    pub(super) fn take(&mut self) -> Slot {
        self.view.kind &= !View::LENT;
        std::mem::take(self)
    }

    /// Another slot with the same value.
    pub(super) fn share(&mut self) -> Slot {
        let mut other = Slot::default();
        other.copy(self);
        other
    }

    #[inline]
    pub(super) fn copy(&mut self, other: &mut Slot) {
        match other.view() {
            Some(view) => self.set_view(view),
            None => self.set(other.settled().clone()),
        }
    }

    /// Takes over the value of `other`, after any edit that waits there.
    #[inline]
    pub(super) fn consume(&mut self, other: &mut Slot) {
        match other.view() {
            Some(view) => self.set_view(view),
            None => self.set(std::mem::take(other.settled())),
        }
        other.view.kind = 0;
    }
}

impl From<Value> for Slot {
    fn from(value: Value) -> Slot {
        Slot { view: View { kind: View::OWNS, ..View::default() }, value, edit: None }
    }
}
