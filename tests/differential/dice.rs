//! Seeded choices, with a record of which constructs they led to.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::collections::BTreeMap;
use std::fmt::Debug;

pub struct Dice {
    rng: TestRng,
    /// Every construct that was on offer, and whether it was ever taken.
    pub constructs: BTreeMap<String, bool>,
}

impl Dice {
    pub fn new(seed: u64) -> Dice {
        let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        Dice { rng, constructs: BTreeMap::new() }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.next_u32() as usize % bound
    }

    /// Both ends are included.
    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as usize) as i64
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn pick_any<'a, T>(&mut self, items: impl Iterator<Item = &'a T>) -> Option<&'a T> {
        let items: Vec<&T> = items.collect();
        (!items.is_empty()).then(|| self.pick(&items))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// As `chance`, for a construct that some case must contain.
    pub fn feature(&mut self, construct: &str, percent: usize) -> bool {
        let taken = self.chance(percent);
        *self.constructs.entry(construct.to_owned()).or_default() |= taken;
        taken
    }

    /// As `pick`, among constructs each of which some case must contain.
    pub fn form<T: Clone + Debug>(&mut self, forms: &[T]) -> T {
        let chosen = self.below(forms.len());
        for (index, form) in forms.iter().enumerate() {
            *self.constructs.entry(format!("{form:?}")).or_default() |= index == chosen;
        }
        forms[chosen].clone()
    }
}
