//! A list for each of many small integer keys, in two flat arrays.

#[derive(Debug, Default)]
pub struct Table {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Table {
    /// Groups `(key, item)` pairs. Each list keeps its order, less immediate repeats.
    pub fn new(keys: usize, pairs: Vec<(u32, u32)>) -> Table {
        Table::arranged(keys, &pairs, |_| ())
    }

    /// The same with each list in rising order.
    pub fn sorted(keys: usize, pairs: Vec<(u32, u32)>) -> Table {
        Table::arranged(keys, &pairs, <[u32]>::sort_unstable)
    }

    /// A counting sort by key, after which `arrange` may reorder each list.
    fn arranged(keys: usize, pairs: &[(u32, u32)], arrange: impl Fn(&mut [u32])) -> Table {
        if pairs.is_empty() {
            return Table::default();
        }
        let mut starts = vec![0; keys + 1];
        pairs.iter().for_each(|&(key, _)| starts[key as usize] += 1);
        (1..=keys).for_each(|key| starts[key] += starts[key - 1]);
        let mut grouped = vec![0; pairs.len()];
        for &(key, item) in pairs.iter().rev() {
            starts[key as usize] -= 1;
            grouped[starts[key as usize] as usize] = item;
        }
        let mut items = Vec::with_capacity(grouped.len());
        for key in 0..keys {
            let list = &mut grouped[starts[key] as usize..starts[key + 1] as usize];
            arrange(list);
            starts[key] = items.len() as u32;
            items.extend(list.chunk_by(|a, b| a == b).map(|repeats| repeats[0]));
        }
        starts[keys] = items.len() as u32;
        Table { starts, items }
    }

    #[inline]
    pub fn get(&self, key: u32) -> &[u32] {
        match self.starts.get(key as usize..key as usize + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}
