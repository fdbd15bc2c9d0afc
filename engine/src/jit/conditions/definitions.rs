//! Remembers how words were computed, and draws conclusions from that.

use super::Interval;
use crate::jit::emit::Word;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// How far into a condition the search goes.
const DEEPEST: u32 = 4;
/// The most parts of a condition that conclusions are drawn from.
const MOST_PARTS: usize = 12;
/// The most nested choices that one assumption is followed through.
const MOST_CHOICES: usize = 24;

#[derive(Clone, Copy)]
pub enum Definition {
    Not(Word),
    /// Whether the word lies in the interval.
    Within(Word, Interval),
    Both(Word, Word),
    Either(Word, Word),
    Choice {
        test: Word,
        then: Word,
        otherwise: Word,
    },
    /// The word plus a constant.
    Sum(Word, u64),
    /// Some word of the interval.
    Bounded(Interval),
}

#[derive(Default)]
pub struct Definitions(FxHashMap<Word, Definition>);

impl Definitions {
    pub fn of(&self, word: Word) -> Option<Definition> {
        self.0.get(&word).copied()
    }

    /// Returns `word`. Its first definition stays, so definitions refer to earlier words only.
    pub fn note(&mut self, word: Word, definition: Definition) -> Word {
        if word.known().is_none() {
            self.0.entry(word).or_insert(definition);
        }
        word
    }

    pub fn bounds(&self, word: Word) -> Interval {
        match (word, self.of(word)) {
            (Word::Known(constant), _) => Interval::point(constant),
            (Word::Flag(_), _) => Interval::up_to(1),
            (_, Some(Definition::Bounded(interval))) => interval,
            _ => Interval::up_to(u64::MAX),
        }
    }

    /// A word, and the interval in which it lies exactly if `test` is `truth`.
    fn as_interval(&self, test: Word, truth: bool) -> Option<(Word, Interval)> {
        match self.of(test)? {
            Definition::Not(opposite) => self.as_interval(opposite, !truth),
            Definition::Within(word, interval) if truth => Some((word, interval)),
            Definition::Within(word, interval) => Some((word, interval.complement()?)),
            _ => None,
        }
    }

    /// The same for two tests together, each with the value that it is to have.
    pub fn joint_interval(&self, a: (Word, bool), b: (Word, bool)) -> Option<(Word, Interval)> {
        let (word, first) = self.as_interval(a.0, a.1)?;
        let (_, second) = self.as_interval(b.0, b.1).filter(|other| other.0 == word)?;
        Some((word, first.intersection(second)?))
    }

    /// If `a` and `b` are both disjunctions, or both conjunctions, and share an operand: that, and their others.
    pub fn common_part(&self, a: Word, b: Word, are_disjunctions: bool) -> Option<[Word; 3]> {
        let orders = |word: Word| match (self.of(word)?, are_disjunctions) {
            (Definition::Either(x, y), true) | (Definition::Both(x, y), false) => {
                Some([[x, y], [y, x]])
            }
            _ => None,
        };
        let others = orders(b)?;
        orders(a)?.into_iter().find_map(|[common, own]| {
            Some([common, own, others.iter().find(|it| it[0] == common)?[1]])
        })
    }

    pub fn assuming(&self, test: Word, truth: bool) -> Assumption<'_> {
        let mut assumption =
            Assumption { definitions: self, tests: SmallVec::new(), intervals: SmallVec::new() };
        assumption.add(test, truth);
        assumption
    }
}

/// What holds wherever one test has a given value.
pub struct Assumption<'d> {
    definitions: &'d Definitions,
    tests: SmallVec<[(Word, bool); MOST_PARTS]>,
    intervals: SmallVec<[(Word, Interval); 4]>,
}

impl Assumption<'_> {
    fn add(&mut self, test: Word, truth: bool) {
        if self.tests.len() == MOST_PARTS {
            return;
        }
        match (self.definitions.of(test), truth) {
            (Some(Definition::Not(opposite)), _) => self.add(opposite, !truth),
            (Some(Definition::Both(a, b)), true) | (Some(Definition::Either(a, b)), false) => {
                self.tests.push((test, truth));
                self.add(b, truth);
                self.add(a, truth);
            }
            _ => {
                self.tests.push((test, truth));
                self.intervals.extend(self.definitions.as_interval(test, truth));
            }
        }
    }

    /// The value of another test, if that follows.
    pub fn decides(&self, test: Word) -> Option<bool> {
        self.decides_within(test, DEEPEST)
    }

    fn decides_within(&self, test: Word, depth: u32) -> Option<bool> {
        if let Some(known) = self.tests.iter().find(|known| known.0 == test) {
            return Some(known.1);
        }
        let connect = |parts: [Word; 2], decisive: bool| {
            let depth = depth.checked_sub(1)?;
            let answers = parts.map(|part| self.decides_within(part, depth));
            if answers.contains(&Some(decisive)) {
                Some(decisive)
            } else {
                answers[0].and(answers[1])
            }
        };
        match self.definitions.of(test)? {
            Definition::Not(opposite) => self.decides_within(opposite, depth).map(|it| !it),
            Definition::Within(word, tested) => {
                self.intervals_of(word).find_map(|it| it.decides(tested))
            }
            Definition::Both(a, b) => connect([a, b], false),
            Definition::Either(a, b) => connect([a, b], true),
            _ => None,
        }
    }

    fn intervals_of(&self, word: Word) -> impl Iterator<Item = Interval> {
        self.intervals.iter().filter(move |known| known.0 == word).map(|known| known.1)
    }

    /// The word without the choices that the assumption has already made.
    pub fn resolve(&self, mut word: Word) -> Word {
        for _ in 0..MOST_CHOICES {
            let Some(Definition::Choice { test, then, otherwise }) = self.definitions.of(word)
            else {
                break;
            };
            let Some(holds) = self.decides(test) else { break };
            word = if holds { then } else { otherwise };
        }
        word
    }

    /// The constant that the word must be, or else the word.
    pub fn constant_for(&self, word: Word) -> Word {
        let constant = match word {
            Word::Flag(_) => self.decides(word).map(u64::from),
            _ => self.intervals_of(word).find(|it| it.width == 0).map(|it| it.low),
        };
        constant.map_or(word, Word::Known)
    }

    /// Whether the two words are sure to be equal.
    pub fn equates(&self, a: Word, b: Word) -> bool {
        let [a, b] = [a, b].map(|word| self.constant_for(self.resolve(word)));
        a == b
    }
}
