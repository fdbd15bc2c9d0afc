//! An array while code is being written: where its words lie, and which of them have been replaced.

use super::history;
use crate::ir::{BinaryOp::*, Kind};
use crate::jit::emit::{Emitter, Location, Word, Word::Known};
use crate::plan::layout::array::MOST_CHANGES;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, types};
use cranelift_frontend::Variable;
use std::sync::Arc;

/// More words than this are copied by a call, and fewer by vector instructions in line.
const MOST_IN_LINE: usize = 128;

/// The word at a position, which is inside the array.
#[derive(Clone, Copy, PartialEq)]
pub struct Patch {
    pub position: Word,
    pub word: Word,
    pub kind: Kind,
}

#[derive(Clone)]
pub struct View {
    /// The address of the first word. All `length` can be read.
    pub base: Word,
    pub length: usize,
    /// The address of the header that tells the history of the words at `base`.
    pub header: Word,
    /// A later one covers an earlier.
    pub patches: Vec<Patch>,
    /// If the words are part of another array's: that one without its patches, and the position in it.
    source: Option<(Box<View>, Word)>,
    constant: Option<Arc<[u64]>>,
}

pub enum Part {
    Word(Word, Kind),
    Array(View),
}

impl Part {
    fn array(&self) -> Option<&View> {
        if let Part::Array(view) = self { Some(view) } else { None }
    }

    fn length(&self) -> usize {
        if let Part::Array(view) = self { view.length } else { 1 }
    }
}

fn at_most(e: &mut Emitter, word: Word, most: usize) -> Word {
    e.unsigned_min(word, Known(most as u64))
}

fn offset(e: &mut Emitter, base: Word, words: Word) -> Word {
    let bytes = e.binary(Mul, words, Known(8));
    e.binary(Add, base, bytes)
}

pub fn location(e: &mut Emitter, base: Word, position: Word) -> Location {
    if let Known(words) = position {
        return Location { base: e.int(base), words: words as i64 };
    }
    let address = offset(e, base, position);
    Location { base: e.int(address), words: 0 }
}

fn as_kind(e: &mut Emitter, word: Word, from: Kind, to: Kind) -> Word {
    match (word, from, to) {
        (Known(_), ..) => word,
        (Word::Held(float), Kind::Float, Kind::Int) => e.bits(float),
        (_, Kind::Int, Kind::Float) => e.float_of(word),
        _ => word,
    }
}

impl Patch {
    pub fn bits(self, e: &mut Emitter) -> Word {
        as_kind(e, self.word, self.kind, Kind::Int)
    }
}

impl View {
    /// Words that have no history.
    pub fn of_memory(base: Word, length: usize) -> View {
        View {
            base,
            length,
            header: history::none(),
            patches: Vec::new(),
            source: None,
            constant: None,
        }
    }

    pub fn of_signal(header: Word, base: Word, length: usize) -> View {
        View { header, ..View::of_memory(base, length) }
    }

    /// `words` must be part of the program.
    pub fn constant(words: &Arc<[u64]>) -> View {
        let base = Known(words.as_ptr().expose_provenance() as u64);
        View { constant: Some(words.clone()), ..View::of_memory(base, words.len()) }
    }

    /// Stands for a register that is read before it is assigned. No array is longer than the image.
    pub fn unassigned(e: &mut Emitter, length: usize) -> View {
        View::of_memory(e.address_of(Known(0)), length)
    }

    pub fn get(&self, e: &mut Emitter, position: Word, kind: Kind) -> Word {
        let position = at_most(e, position, self.length - 1);
        self.get_inside(e, position, kind)
    }

    fn get_inside(&self, e: &mut Emitter, position: Word, kind: Kind) -> Word {
        let mut word = match (&self.constant, position) {
            (Some(words), Known(position)) => Known(words[position as usize]),
            _ => {
                let at = location(e, self.base, position);
                e.load(at, 0, kind)
            }
        };
        for patch in &self.patches {
            let covers = if patch.position == position {
                Known(1)
            } else {
                e.binary(Eq, patch.position, position)
            };
            let patched = as_kind(e, patch.word, patch.kind, kind);
            word = e.select(covers, patched, word, kind);
        }
        word
    }

    fn patch(&mut self, patch: Patch) {
        self.patches.retain(|earlier| earlier.position != patch.position);
        self.patches.push(patch);
    }

    pub fn slice(self, e: &mut Emitter, first: Word, length: usize) -> View {
        let first = at_most(e, first, self.length - length);
        let mut slice = View::of_memory(offset(e, self.base, first), length);
        for &Patch { position, kind, .. } in &self.patches {
            let inside = e.binary(Sub, position, first);
            if inside.known().is_some_and(|known| known >= length as u64) {
                continue;
            }
            // A patch that lies outside becomes one of the last word, with what that is anyway.
            let position = at_most(e, inside, length - 1);
            let outer = e.binary(Add, first, position);
            slice.patch(Patch { position, word: self.get_inside(e, outer, kind), kind });
        }
        View { source: Some((Box::new(View { patches: Vec::new(), ..self }), first)), ..slice }
    }

    /// Whether these are the words of `whole` at `position`, but for patches.
    fn lies_in(&self, whole: &View, position: Word) -> bool {
        self.source
            .as_ref()
            .is_some_and(|(source, first)| source.base == whole.base && *first == position)
    }

    /// The array with `part` in the place of its words from `position` on.
    pub fn with(mut self, e: &mut Emitter, position: Word, part: Part) -> View {
        let position = at_most(e, position, self.length - part.length());
        match part {
            Part::Word(word, kind) => self.patch(Patch { position, word, kind }),
            Part::Array(part) if self.patches.is_empty() && part.lies_in(&self, position) => {
                self.patch_with(e, &part, position)
            }
            Part::Array(part) => {
                self = self.copied(e);
                let to = offset(e, self.base, position);
                part.copy_to(e, to);
            }
        }
        self.with_few_patches(e)
    }

    fn patch_with(&mut self, e: &mut Emitter, part: &View, first: Word) {
        for &patch in &part.patches {
            self.patch(Patch { position: e.binary(Add, first, patch.position), ..patch });
        }
    }

    fn with_few_patches(self, e: &mut Emitter) -> View {
        if self.patches.len() > MOST_CHANGES { self.copied(e) } else { self }
    }

    pub fn select(e: &mut Emitter, test: Word, then: View, otherwise: View) -> View {
        if let Known(test) = test {
            return if test == 0 { otherwise } else { then };
        }
        let mut chosen = View { patches: Vec::new(), ..then.clone() };
        if then.base != otherwise.base {
            let base = e.select(test, then.base, otherwise.base, Kind::Int);
            let header = e.select(test, then.header, otherwise.header, Kind::Int);
            chosen = View::of_signal(header, base, then.length);
        }
        for &Patch { position, kind, .. } in then.patches.iter().chain(&otherwise.patches) {
            let [if_so, if_not] =
                [&then, &otherwise].map(|side| side.get_inside(e, position, kind));
            chosen.patch(Patch { position, word: e.select(test, if_so, if_not, kind), kind });
        }
        chosen.with_few_patches(e)
    }

    pub fn join(e: &mut Emitter, parts: Vec<Part>, length: usize) -> View {
        let mut period = 0;
        let mut starts = Vec::with_capacity(parts.len());
        for part in &parts {
            starts.push(Known(period as u64));
            period += part.length();
        }
        if let Some(mut whole) =
            View::taken_apart(&parts, &starts, length).filter(|_| period == length)
        {
            for (part, position) in parts.into_iter().zip(starts) {
                match part {
                    Part::Word(word, kind) => whole.patch(Patch { position, word, kind }),
                    Part::Array(part) => whole.patch_with(e, &part, position),
                }
            }
            return whole.with_few_patches(e);
        }
        let base = e.buffer(length);
        for (part, start) in parts.into_iter().zip(starts) {
            match part {
                Part::Word(word, kind) => {
                    let at = location(e, base, start);
                    e.store(at, 0, kind, word);
                }
                Part::Array(part) => {
                    let to = offset(e, base, start);
                    part.copy_to(e, to);
                }
            }
        }
        if period < length {
            e.helper(history::repeat as _, &[base, Known(period as u64), Known(length as u64)]);
        }
        View::of_memory(base, length)
    }

    /// The array from which every part that is an array comes, if each goes back to where it was.
    fn taken_apart(parts: &[Part], starts: &[Word], length: usize) -> Option<View> {
        let arrays = || {
            parts.iter().zip(starts).filter_map(move |(part, &start)| Some((part.array()?, start)))
        };
        let whole = &arrays().next()?.0.source.as_ref()?.0;
        let is_back = arrays().all(|(part, start)| part.lies_in(whole, start));
        (is_back && whole.length == length && parts.len() <= MOST_CHANGES)
            .then(|| View::clone(whole))
    }

    /// The same array in a new buffer.
    pub fn copied(&self, e: &mut Emitter) -> View {
        let base = e.buffer(self.length);
        self.copy_to(e, base);
        View::of_memory(base, self.length)
    }

    /// The same array without patches.
    pub fn in_memory(self, e: &mut Emitter) -> View {
        if self.patches.is_empty() { self } else { self.copied(e) }
    }

    /// Whether it is copied in line.
    pub fn is_short(&self) -> bool {
        self.length <= MOST_IN_LINE
    }

    /// `to` has room for all the words.
    pub fn copy_to(&self, e: &mut Emitter, to: Word) {
        if !self.is_short() {
            e.helper(history::copy as _, &[to, self.base, Known(self.length as u64)]);
        } else {
            let [from, to] = [self.base, to].map(|address| e.int(address));
            let unaligned = MemFlagsData::new().with_notrap();
            for first in (0..self.length).step_by(2) {
                let ty = if first + 1 < self.length { types::I64X2 } else { types::I64 };
                let words = e.builder.ins().load(ty, unaligned, from, 8 * first as i32);
                e.builder.ins().store(unaligned, words, to, 8 * first as i32);
            }
        }
        self.store_patches(e, to);
    }

    pub fn store_patches(&self, e: &mut Emitter, to: Word) {
        for patch in &self.patches {
            let at = location(e, to, patch.position);
            e.store(at, 0, patch.kind, patch.word);
        }
    }
}

/// An array register that is assigned in several places. It always has the same number of patches.
pub struct ViewVariable {
    length: usize,
    base: Variable,
    header: Variable,
    /// The position and the bits of each.
    patches: Vec<[Variable; 2]>,
    /// What was assigned last, and in which run of straight code.
    latest: Option<(u32, View)>,
}

impl ViewVariable {
    pub fn new(e: &mut Emitter, length: usize, patches: usize) -> ViewVariable {
        let mut declare = || e.builder.declare_var(types::I64);
        let [base, header] = [declare(), declare()];
        let patches = (0..patches).map(|_| [declare(), declare()]).collect();
        let mut variable = ViewVariable { length, base, header, patches, latest: None };
        let nothing = View::unassigned(e, length);
        variable.set(e, u32::MAX, nothing);
        variable
    }

    pub fn get(&self, e: &mut Emitter, run: u32) -> View {
        if let Some((_, view)) = self.latest.as_ref().filter(|latest| latest.0 == run) {
            return view.clone();
        }
        let mut read = |variable: Variable| Word::Held(e.builder.use_var(variable));
        let view = View::of_signal(read(self.header), read(self.base), self.length);
        let patch = |&[position, bits]: &[Variable; 2]| Patch {
            position: read(position),
            word: read(bits),
            kind: Kind::Int,
        };
        View { patches: self.patches.iter().map(patch).collect(), ..view }
    }

    pub fn set(&mut self, e: &mut Emitter, run: u32, mut view: View) {
        if view.patches.len() > self.patches.len() {
            view = view.copied(e);
        }
        e.assign(self.base, Kind::Int, view.base);
        e.assign(self.header, Kind::Int, view.header);
        for (index, &[position, bits]) in self.patches.iter().enumerate() {
            // A spare patch repeats the last one, or else the first word.
            let patch =
                view.patches.get(index).or(view.patches.last()).copied().unwrap_or_else(|| Patch {
                    position: Known(0),
                    word: view.get(e, Known(0), Kind::Int),
                    kind: Kind::Int,
                });
            let word = patch.bits(e);
            e.assign(position, Kind::Int, patch.position);
            e.assign(bits, Kind::Int, word);
        }
        self.latest = Some((run, view));
    }
}
