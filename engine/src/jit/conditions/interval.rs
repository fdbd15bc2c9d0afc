//! The sets of words that one comparison can test for.

use crate::ir::BinaryOp;

/// The words from `low` to `low + width`, counted modulo 2^64. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub low: u64,
    pub width: u64,
}

impl Interval {
    pub fn point(word: u64) -> Interval {
        Interval { low: word, width: 0 }
    }

    /// The words from zero to `most`.
    pub fn up_to(most: u64) -> Interval {
        Interval { low: 0, width: most }
    }

    fn signed(low: i64, high: i64) -> Interval {
        Interval { low: low as u64, width: high.abs_diff(low) }
    }

    /// The values of the unknown operand for which a comparison with a constant holds, if there are any.
    pub fn solving(op: BinaryOp, left: Option<u64>, right: Option<u64>) -> Option<Interval> {
        use BinaryOp::*;
        let constant = left.xor(right)?;
        let at_least = Interval::signed(constant as i64, i64::MAX);
        let at_most = Interval::signed(i64::MIN, constant as i64);
        match (op, left.is_some()) {
            (Eq, _) => Some(Interval::point(constant)),
            (Ne, _) => Interval::point(constant).complement(),
            (Le, true) => Some(at_least),
            (Le, false) => Some(at_most),
            (Lt, true) => at_most.complement(),
            (Lt, false) => at_least.complement(),
            _ => None,
        }
    }

    pub fn high(self) -> u64 {
        self.low.wrapping_add(self.width)
    }

    /// The other words, if there are any.
    pub fn complement(self) -> Option<Interval> {
        Some(Interval { low: self.high().wrapping_add(1), width: (!self.width).checked_sub(1)? })
    }

    fn contains(self, other: Interval) -> bool {
        let room = self.width.checked_sub(other.low.wrapping_sub(self.low));
        self.width == u64::MAX || room.is_some_and(|room| other.width <= room)
    }

    /// Whether a word of `self` lies in `tested`, if the answer is the same for all.
    pub fn decides(self, tested: Interval) -> Option<bool> {
        if tested.contains(self) {
            return Some(true);
        }
        tested.complement()?.contains(self).then_some(false)
    }

    /// The words that are in both, if they make one interval.
    pub fn intersection(self, other: Interval) -> Option<Interval> {
        // Each common part begins where one of the two does.
        let part = |outer: Interval, inner: Interval| {
            let room = outer.width.checked_sub(inner.low.wrapping_sub(outer.low))?;
            Some(Interval { low: inner.low, width: inner.width.min(room) })
        };
        match (part(self, other), part(other, self)) {
            (Some(first), Some(second)) => (first == second).then_some(first),
            (first, second) => first.or(second),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The words near the places where signed and unsigned order wrap.
    fn words() -> impl Iterator<Item = u64> + Clone {
        [0, 1 << 63]
            .into_iter()
            .flat_map(|at: u64| (-3..=3).map(move |by| at.wrapping_add_signed(by)))
    }

    fn intervals() -> impl Iterator<Item = Interval> {
        words().flat_map(|low| {
            words().map(move |high| Interval { low, width: high.wrapping_sub(low) })
        })
    }

    fn has(interval: Interval, word: u64) -> bool {
        word.wrapping_sub(interval.low) <= interval.width
    }

    #[test]
    fn a_solution_has_the_words_for_which_its_comparison_holds() {
        for op in [BinaryOp::Eq, BinaryOp::Ne, BinaryOp::Lt, BinaryOp::Le] {
            for (a, b) in words().flat_map(|a| words().map(move |b| (a, b))) {
                let holds = op.apply(a, b) == 1;
                assert_eq!(
                    Interval::solving(op, Some(a), None).is_some_and(|it| has(it, b)),
                    holds
                );
                assert_eq!(
                    Interval::solving(op, None, Some(b)).is_some_and(|it| has(it, a)),
                    holds
                );
            }
        }
    }

    #[test]
    fn the_operations_agree_with_membership() {
        for (a, b) in intervals().flat_map(|a| intervals().map(move |b| (a, b))) {
            for word in words() {
                assert_eq!(a.complement().is_some_and(|it| has(it, word)), !has(a, word));
                if let Some(both) = a.intersection(b) {
                    assert_eq!(has(both, word), has(a, word) && has(b, word), "{a:?} {b:?}");
                }
                if let Some(answer) = a.decides(b).filter(|_| has(a, word)) {
                    assert_eq!(answer, has(b, word), "{a:?} {b:?}");
                }
            }
        }
        let between = Interval::signed(2, i64::MAX).intersection(Interval::signed(i64::MIN, 8));
        assert_eq!(between, Some(Interval::signed(2, 8)));
    }
}
