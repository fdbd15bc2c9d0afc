//! The set of blocks that have to run, as a layered bitset inside the state image.

#[inline]
pub fn mark(image: &mut [u64], levels: &[usize], block: u32) {
    mark_word(image, levels, block as usize / 64, 1 << (block % 64));
}

/// Marks the blocks that have these bits in the word `index` of the last level.
#[inline(always)]
pub fn mark_word(image: &mut [u64], levels: &[usize], mut index: usize, mut bits: u64) {
    match *levels {
        [top] => return image[top] |= bits,
        [top, leaves] => {
            image[leaves + index] |= bits;
            return image[top] |= u64::from(bits != 0) << (index % 64);
        }
        _ => {}
    }
    for &level in levels.iter().rev() {
        image[level + index] |= bits;
        bits = u64::from(bits != 0) << (index % 64);
        index /= 64;
    }
}

/// Takes the dirty blocks out in rising order. `visit` may mark later ones, and returns 1 to leave
/// its block dirty.
pub fn drain<S: AsMut<[u64]>>(
    state: &mut S,
    levels: &[usize],
    visit: &mut dyn FnMut(&mut S, u32) -> u64,
) {
    drain_from(state, levels, 0, visit);
}

fn drain_from<S: AsMut<[u64]>>(
    state: &mut S,
    levels: &[usize],
    index: usize,
    visit: &mut dyn FnMut(&mut S, u32) -> u64,
) -> u64 {
    let [level, lower @ ..] = levels else { return visit(state, index as u32) };
    let (mut bits, mut kept) = (state.as_mut()[level + index], 0);
    while bits != 0 {
        let bit = bits.trailing_zeros();
        kept |= drain_from(state, lower, index * 64 + bit as usize, visit) << bit;
        bits = state.as_mut()[level + index] & (!1 << bit);
    }
    state.as_mut()[level + index] = kept;
    (kept != 0).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_come_out_in_order_across_three_levels() {
        let (mut image, levels, mut drained) = (vec![0; 200], [0, 1, 3], Vec::new());
        for block in [5000, 3, 64, 4095, 3] {
            mark(&mut image, &levels, block);
        }
        drain(&mut image, &levels, &mut |image, block| {
            drained.push(block);
            if block == 64 {
                mark(image, &levels, 4096);
            }
            0
        });
        assert_eq!(drained, [3, 64, 4095, 4096, 5000]);
        assert_eq!(image, [0; 200]);
    }
}
