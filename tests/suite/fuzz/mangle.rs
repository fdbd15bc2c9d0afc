//! Makes mutants of a file: by tokens, which get far into a reader, and by bytes.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

const STRAYS: &[&str] = &[
    "(", ")", "{", "}", "[", "]", ";", ":", "@", "\"", "'", "é", "*", "?", ".", ",", "-", "\\",
    "\n", "\r", "\t", "\0", "\u{feff}", "{=", "/*", " not ", " if ", " pre ", " -> ", " fby ",
    " when ", " () ", "null",
];
const NUMBERS: &[&str] = &[
    "0",
    "1",
    "2",
    "-1",
    "65",
    "4294967295",
    "4294967296",
    "9223372036854775807",
    "-9223372036854775808",
    "18446744073709551615",
    "0.5",
    "1e308",
    "1e999",
    "NaN",
];

pub struct Mangler(TestRng);

fn tokens(text: &[u8]) -> Vec<&[u8]> {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    text.chunk_by(|a, b| (in_word(a) && in_word(b)) || (*a == b' ' && *b == b' ')).collect()
}

impl Mangler {
    pub fn new(seed: u64) -> Mangler {
        Mangler(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound.max(1)
    }

    fn pick<T: Copy + Default>(&mut self, items: &[T]) -> T {
        items.get(self.below(items.len())).copied().unwrap_or_default()
    }

    pub fn mutant(&mut self, sample: &[u8], others: &[&[u8]]) -> Vec<u8> {
        let mut text = sample.to_vec();
        for _ in 0..self.pick(&[1, 1, 1, 2, 2, 5]) {
            let other = self.pick(others);
            text = self.changed(&text, other);
        }
        text
    }

    fn changed(&mut self, text: &[u8], other: &[u8]) -> Vec<u8> {
        let (mut words, byte) = (tokens(text), [self.below(256) as u8]);
        let mut place_of = |wanted: fn(&u8) -> bool| {
            self.pick(&(0..words.len()).filter(|&at| wanted(&words[at][0])).collect::<Vec<_>>())
        };
        let [here, there] = [(); 2].map(|()| place_of(|first| *first != b' '));
        let [name, other_name] = [(); 2].map(|()| place_of(u8::is_ascii_alphabetic));
        let number = place_of(u8::is_ascii_digit);
        let end = words.len().min(here + 1 + self.below(12));
        match self.below(14) {
            _ if words.is_empty() => words.push(&byte),
            0 => words.truncate(here),
            1 => words[here] = b" ",
            2 => words.insert(here, self.pick(STRAYS).as_bytes()),
            3 => words.swap(here, there),
            4 => words[here] = words[there],
            5 => words[here] = &byte,
            6 => drop(words.drain(here..end)),
            7 => {
                let copies = words[here..end].repeat(self.pick(&[1, 1, 2, 300]));
                words.splice(here..here, copies);
            }
            8 => {
                let foreign = tokens(other);
                let start = self.below(foreign.len());
                words.splice(here..end, foreign.into_iter().skip(start).take(end - here));
            }
            9 | 10 => words[number] = self.pick(NUMBERS).as_bytes(),
            _ => words[name] = words[other_name],
        }
        words.concat()
    }
}
