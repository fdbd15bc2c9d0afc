//! The set of blocks that have to run, as a layered bitset inside the state image.

#[inline]
pub fn mark(image: &mut [u64], levels: &[usize], block: u32) {
    let mut index = block as usize;
    for &level in levels.iter().rev() {
        image[level + index / 64] |= 1 << (index % 64);
        index /= 64;
    }
}

#[inline]
pub fn first(image: &[u64], levels: &[usize]) -> Option<u32> {
    let mut index = 0;
    for &level in levels {
        let word = image[level + index];
        if word == 0 {
            return None;
        }
        index = index * 64 + word.trailing_zeros() as usize;
    }
    Some(index as u32)
}

#[inline]
pub fn clear(image: &mut [u64], levels: &[usize], block: u32) {
    let mut index = block as usize;
    for &level in levels.iter().rev() {
        let word = &mut image[level + index / 64];
        *word &= !(1 << (index % 64));
        if *word != 0 {
            break;
        }
        index /= 64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_come_out_in_order_across_three_levels() {
        let (mut image, levels) = (vec![0; 200], [0, 1, 3]);
        for block in [5000, 3, 64, 4095, 3, 4096] {
            mark(&mut image, &levels, block);
        }
        let drained = std::iter::from_fn(|| {
            first(&image, &levels).inspect(|&block| clear(&mut image, &levels, block))
        });
        assert_eq!(drained.collect::<Vec<_>>(), [3, 64, 4095, 4096, 5000]);
    }
}
