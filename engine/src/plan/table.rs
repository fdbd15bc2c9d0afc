//! A list for each of many small integer keys, in two flat arrays.

#[derive(Debug, Default)]
pub struct Table {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Table {
    /// Groups `(key, item)` pairs. Each list keeps its order, less immediate repeats.
    pub fn new(keys: usize, mut pairs: Vec<(u32, u32)>) -> Table {
        pairs.sort_by_key(|pair| pair.0);
        pairs.dedup();
        let mut starts = vec![0; if pairs.is_empty() { 0 } else { keys + 1 }];
        for &(key, _) in &pairs {
            starts[key as usize + 1] += 1;
        }
        for key in 1..starts.len() {
            starts[key] += starts[key - 1];
        }
        Table { starts, items: pairs.into_iter().map(|pair| pair.1).collect() }
    }

    #[inline]
    pub fn get(&self, key: u32) -> &[u32] {
        match self.starts.get(key as usize..key as usize + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}
