//! The changes that rules make to collections: how each is written, and what it means.
//!
//! In a template, `seq`, `map`, `lists` and `text` are state variables. `$` before one stands for
//! the rule's own side, and `#` for the other side as it was when the instant began.

use std::collections::BTreeMap;
use std::fmt;

/// No sequence or text grows past twice this.
const MOST: usize = 700;

pub const FUNCTIONS: &str = "\
Item* no_items = ();
[Int -> Item] no_entries = [];
[Int -> Item*] no_lists = [];
T* newest(T* s, Int count) = drop(s, |s| - count);
Item* grown(Item* s, Int count) {
  for i < count
    s = (s | item(i));
  return newest(s, 700);
}
Item* padded(Item* s, Int x, Int count) = if count == 0 then s else padded((s | item(x)), x, count - 1);
Item* replaced(Item* s, Int at, Int x) {
  return s if s == ();
  s(mod(at, |s|)) := item(x);
  return s;
}
Item* swapped(Item* s, Int at) {
  return s if s == ();
  old = s;
  s(0) := old(mod(at, |s|));
  s(mod(at, |s|)) := old(0);
  return s;
}
Item* forked(Item* s, Int x) {
  left = (s | item(x));
  right = (s | item(x + 1));
  return (left | last(right));
}
[Int -> Item] churned([Int -> Item] m, Int x) {
  for i < 200
    m = put(m, mod(i * 7, 40), item(if m(mod(i, 40), _) then code(m(mod(i, 40))) + x else x));
  return m;
}
[Int -> Item] restored([Int -> Item] m, Int key) {
  changed = put(m, key, item(3));
  return if m(key, _) then put(changed, key, m(key)) else remove(changed, key);
}
String repeated(String s, Int x, Int count) {
  for count
    s = s & printed(x) & \"é\";
  return drop(s, length(s) - 700);
}
Int digest(Item* s) {
  total = 0;
  for y <- s
    total = mod(total * 31 + code(y) + 1, 1000003);
  return total + sum((code(y) : y <- take(s, 40)));
}
Int digest_map([Int -> Item] m) = sum((if m(k, _) then {k + 1} * code(m(k)) + 1 else 0 : k < 40)) + |m|;
Int digest_lists([Int -> Item*] m) = sum((digest(lookup(m, k, no_items)) : k < 3));
Int digest_text(String s) = length(s) + {if s == \"\" then 0 else s[length(s) / 2]};
";

/// Four collections. An item is given by its code, from 0 to 9.
#[derive(Clone, Default)]
pub struct Side {
    pub seq: Vec<i64>,
    pub map: BTreeMap<i64, i64>,
    pub lists: BTreeMap<i64, Vec<i64>>,
    pub text: Vec<char>,
}

pub struct Change {
    pub template: &'static str,
    /// Is given the side to change, that side and the other before the instant, and the input `x`.
    pub meaning: fn(&mut Side, &Side, &Side, i64),
}

impl fmt::Debug for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.template)
    }
}

macro_rules! changes {
    ($field:ident, $it:ident, $own:ident, $other:ident, $x:ident: $($template:literal $body:expr;)+) => {
        &[$(Change {
            template: $template,
            meaning: |side, $own, $other, $x| {
                let $it = &mut side.$field;
                let _ = (&$it, $own, $other, $x);
                $body;
            },
        }),+]
    };
}

fn keep_newest<T>(items: &mut Vec<T>, count: usize) {
    items.drain(..items.len().saturating_sub(count));
}

fn position(items: &[i64], at: i64) -> Option<usize> {
    (at as usize).checked_rem(items.len())
}

pub const OF_SEQUENCES: &[Change] = changes! { seq, it, own, other, x:
    "$seq" it.clone_from(&own.seq);
    "#seq" it.clone_from(&other.seq);
    "no_items" it.clear();
    "($seq | item(x))" it.push(x % 10);
    "(#seq | item(x))" *it = [&other.seq[..], &[x % 10]].concat();
    "newest(($seq | item(x)), 5)" { it.push(x % 10); keep_newest(it, 5) };
    "newest(($seq | item(x / 30)), 40)" { it.push(x / 30); keep_newest(it, 40) };
    "drop(($seq | item(0)), 1)" { it.push(0); it.remove(0) };
    "take((item(x),) & $seq, 300)" { it.insert(0, x % 10); it.truncate(300) };
    "take($seq, |$seq| - 1)" it.pop();
    "drop($seq, x)" it.drain(..it.len().min(x as usize));
    "take($seq & #seq, 700)" { it.extend(&other.seq); it.truncate(MOST) };
    "newest($seq & (item(x), item(1)), 700)" { it.extend([x % 10, 1]); keep_newest(it, MOST) };
    "grown($seq, 9 * x)" { it.extend((0..9 * x).map(|i| i % 10)); keep_newest(it, MOST) };
    "newest(padded($seq, 0, 2 * x), 70)" { it.extend((0..2 * x).map(|_| 0)); keep_newest(it, 70) };
    "replaced($seq, 11 * x, x)" position(it, 11 * x).map(|at| it[at] = x % 10);
    "swapped($seq, x)" position(it, x).map(|at| it.swap(0, at));
    "forked($seq, x)" it.extend([x % 10, (x + 1) % 10]);
    "reverse($seq)" it.reverse();
    "(y : y <- $seq, code(y) != mod(x, 10))" it.retain(|&code| code != x % 10);
    "lookup(@$lists, mod(x, 3), $seq)" own.lists.get(&(x % 3)).map(|list| it.clone_from(list));
};

pub const OF_MAPS: &[Change] = changes! { map, it, own, other, x:
    "#map" it.clone_from(&other.map);
    "put($map, x, item(x / 20))" it.insert(x, x / 20);
    "put($map, mod(x, 3), item(mod(x, 2)))" it.insert(x % 3, x % 2);
    "put(#map, x, item(x))" { it.clone_from(&other.map); it.insert(x, x % 10) };
    "put(put($map, x, item(1)), 0, item(x))" it.extend([(x, 1), (0, x % 10)]);
    "remove($map, x)" it.remove(&x);
    "restored($map, x)" it.clone_from(&own.map);
    "churned($map, x)" for i in 0..200 {
        it.insert(i * 7 % 40, (it.get(&(i % 40)).unwrap_or(&0) + x) % 10);
    };
};

pub const OF_LISTS: &[Change] = changes! { lists, it, own, other, x:
    "#lists" it.clone_from(&other.lists);
    "put($lists, mod(x, 3), @$seq)" it.insert(x % 3, own.seq.clone());
    "put($lists, mod(x, 3), (lookup($lists, mod(x, 3), no_items) | item(x)))"
        it.entry(x % 3).or_default().push(x % 10);
    "put($lists, 0, replaced(lookup($lists, 0, no_items), x, x))" {
        let list = it.entry(0).or_default();
        position(list, x).map(|at| list[at] = x % 10)
    };
    "remove($lists, mod(x, 3))" it.remove(&(x % 3));
};

pub const OF_TEXTS: &[Change] = changes! { text, it, own, other, x:
    "#text" it.clone_from(&other.text);
    "$text & \"\"" it.clone_from(&own.text);
    "$text & printed(x)" it.extend(x.to_string().chars());
    "#text & printed(mod(x, 2))" *it = other.text.iter().copied().chain((x % 2).to_string().chars()).collect();
    "take($text & $text & \"ab\", 700)" { it.extend_from_within(..); it.extend(['a', 'b']); it.truncate(MOST) };
    "repeated($text, x, 3 * x)" {
        it.extend(format!("{x}é").repeat(3 * x as usize).chars());
        keep_newest(it, MOST)
    };
    "drop($text, x)" it.drain(..it.len().min(x as usize));
};
