//! The set of blocks that have to run, as a layered bitset inside the state image.

#[inline]
pub fn mark(image: &mut [u64], levels: &[usize], block: u32) {
    let mut index = block as usize;
    for &level in levels.iter().rev() {
        image[level + index / 64] |= 1 << (index % 64);
        index /= 64;
    }
}

/// Takes the dirty blocks out in rising order. `visit` may mark later ones.
#[inline(always)]
pub fn drain<S: AsMut<[u64]>>(state: &mut S, levels: &[usize], mut visit: impl FnMut(&mut S, u32)) {
    match *levels {
        [top] => each_bit(state, top, |state, block| visit(state, block as u32)),
        [top, leaves] => each_bit(state, top, |state, leaf| {
            each_bit(state, leaves + leaf, |state, bit| visit(state, (leaf * 64 + bit) as u32))
        }),
        _ => drain_from(state, levels, 0, &mut visit),
    }
}

fn drain_from<S: AsMut<[u64]>>(
    state: &mut S,
    levels: &[usize],
    index: usize,
    visit: &mut dyn FnMut(&mut S, u32),
) {
    match levels {
        [] => visit(state, index as u32),
        [level, lower @ ..] => each_bit(state, level + index, |state, bit| {
            drain_from(state, lower, index * 64 + bit, visit)
        }),
    }
}

#[inline(always)]
fn each_bit<S: AsMut<[u64]>>(state: &mut S, word: usize, mut visit: impl FnMut(&mut S, usize)) {
    let mut bits = state.as_mut()[word];
    while bits != 0 {
        let bit = bits.trailing_zeros();
        visit(state, bit as usize);
        bits = state.as_mut()[word] & (!1 << bit);
    }
    state.as_mut()[word] = 0;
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
        drain(&mut image, &levels, |image, block| {
            drained.push(block);
            if block == 64 {
                mark(image, &levels, 4096);
            }
        });
        assert_eq!(drained, [3, 64, 4095, 4096, 5000]);
        assert_eq!(image, [0; 200]);
    }
}
