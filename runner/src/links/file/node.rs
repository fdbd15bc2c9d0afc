//! A place in a links file, which reads its value or says what is wrong there.

use crate::data::{Datum, from_text};
use crate::output::one_line;
use cellr_host::time::parse_duration;
use cellr_host::{Type, TypeKind, Value, nearest};
use std::ops::RangeInclusive;
use std::time::Duration;

/// Keeps deadlines far from where the arithmetic of clocks overflows.
const LONGEST: Duration = Duration::from_secs(366 * 24 * 3600);

pub struct Mistake {
    /// The keys that lead to it.
    pub path: Vec<String>,
    pub reason: String,
}

pub type Checked<T> = Result<T, Mistake>;

#[derive(Clone)]
pub struct Node<'a> {
    pub datum: &'a Datum,
    pub path: Vec<&'a str>,
}

fn hint(word: &str, known: &[&str]) -> String {
    match nearest(word, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("there is {}", known.join(", ")),
    }
}

impl<'a> Node<'a> {
    pub fn key(&self) -> &'a str {
        self.path.last().copied().unwrap_or_default()
    }

    pub fn mistake(&self, reason: impl ToString) -> Mistake {
        let path = self.path.iter().map(|&key| key.to_owned()).collect();
        Mistake { path, reason: reason.to_string() }
    }

    pub fn require(&self, holds: bool, reason: impl ToString) -> Checked<()> {
        if holds { Ok(()) } else { Err(self.mistake(reason)) }
    }

    fn children(&self) -> impl Iterator<Item = Node<'a>> {
        let entries = if let Datum::Map(entries) = self.datum { &entries[..] } else { &[] };
        entries.iter().map(|(key, datum)| Node { datum, path: [&self.path[..], &[key]].concat() })
    }

    /// A key with nothing after it is an empty map.
    pub fn entries(&self) -> Checked<Vec<Node<'a>>> {
        let is_map = matches!(self.datum, Datum::Map(_) | Datum::Null);
        self.require(is_map, "write a map here, as in `key: value`")?;
        Ok(self.children().collect())
    }

    pub fn get(&self, key: &str) -> Option<Node<'a>> {
        self.children().find(|child| child.key() == key)
    }

    /// Reads the value of a key that may be left out.
    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Node<'a>) -> Checked<T>,
    ) -> Checked<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    pub fn needed(&self, key: &str) -> Checked<Node<'a>> {
        self.get(key).ok_or_else(|| self.mistake(format!("`{key}` is missing")))
    }

    pub fn allow_keys(&self, known: &[&str]) -> Checked<()> {
        match self.children().find(|child| !known.contains(&child.key())) {
            Some(child) => Err(child.mistake(format!("unknown key; {}", hint(child.key(), known)))),
            None => Ok(()),
        }
    }

    pub fn forbid_keys(&self, keys: &[&str], reason: &str) -> Checked<()> {
        keys.iter().find_map(|key| self.get(key)).map_or(Ok(()), |child| Err(child.mistake(reason)))
    }

    /// The one of `keys` that is given.
    pub fn one_of(&self, keys: &[&str]) -> Checked<(usize, Node<'a>)> {
        let mut given = (0..).zip(keys).filter_map(|(index, key)| Some((index, self.get(key)?)));
        match (given.next(), given.next()) {
            (Some(only), None) => Ok(only),
            (Some((_, first)), Some((_, second))) => {
                Err(second.mistake(format!("this cannot go with `{}`", first.key())))
            }
            (None, _) => {
                let slip =
                    |child: Node<'a>| Some((nearest(child.key(), keys.iter().copied())?, child));
                Err(match self.children().find_map(slip) {
                    Some((near, child)) => {
                        child.mistake(format!("unknown key; did you mean `{near}`?"))
                    }
                    None => self.mistake(format!("give one of the keys {}", keys.join(", "))),
                })
            }
        }
    }

    pub fn text(&self) -> Checked<String> {
        self.datum.scalar().ok_or_else(|| self.mistake("write text here"))
    }

    pub fn flag(&self) -> Checked<bool> {
        let flag = self.datum.scalar().and_then(|text| crate::data::boolean(&text));
        flag.ok_or_else(|| self.mistake("write true or false"))
    }

    pub fn integer<T: TryFrom<i64>>(&self, range: RangeInclusive<i64>) -> Checked<T> {
        // YAML takes digits with a leading zero for text.
        let number = self.datum.scalar().and_then(|text| text.parse().ok());
        number.filter(|number| range.contains(number)).and_then(|n| T::try_from(n).ok()).ok_or_else(
            || {
                self.mistake(format!(
                    "write a whole number from {} to {}",
                    range.start(),
                    range.end()
                ))
            },
        )
    }

    pub fn number(&self) -> Checked<f64> {
        let number = self.datum.scalar().and_then(|text| text.parse::<f64>().ok());
        number.filter(|x| x.is_finite()).ok_or_else(|| self.mistake("write a number, such as 0.1"))
    }

    pub fn duration(&self) -> Checked<Duration> {
        let time = self.datum.scalar().and_then(|text| parse_duration(&text));
        let time = time.and_then(|time| u64::try_from(time).ok()).map(Duration::from_nanos);
        let time = time.ok_or_else(|| self.mistake("write a time with its unit, such as 250ms"))?;
        let fits = (Duration::from_millis(1)..=LONGEST).contains(&time);
        self.require(fits, "it must be between 1ms and a year").map(|()| time)
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Checked<T> {
        let word = self.text()?;
        let names = choices.iter().map(|choice| choice.0).collect::<Vec<_>>();
        let chosen = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(&word));
        chosen.map(|choice| choice.1).ok_or_else(|| {
            self.mistake(format!("`{}` is unknown; {}", one_line(&word, 40), hint(&word, &names)))
        })
    }

    pub fn value(&self, ty: &Type) -> Checked<Value> {
        self.datum.to_value(ty).map_err(|reason| self.mistake(reason))
    }

    /// A `values` map: how each value of a port is spelled outside. That of an output leaves none out.
    pub fn spellings<T: PartialEq>(
        &self,
        ty: &Type,
        is_output: bool,
        read: impl Fn(&Node) -> Checked<T>,
    ) -> Checked<Vec<(Value, T)>> {
        let cases = TypeKind::of(ty).cases().ok_or_else(|| {
            self.mistake(format!("this is for a Bool or an enumeration, and the port is {ty}"))
        })?;
        let mut table: Vec<(Value, T)> = Vec::new();
        for entry in self.entries()? {
            let value = from_text(entry.key(), ty).map_err(|reason| entry.mistake(reason))?;
            let spelling = read(&entry)?;
            let clashes =
                |known: &&(Value, T)| known.0 == value || (!is_output && known.1 == spelling);
            if let Some((twin, _)) = table.iter().find(clashes) {
                return Err(entry.mistake(format!("this cannot be told from `{twin}`")));
            }
            table.push((value, spelling));
        }
        let is_listed = |case: &Value| table.iter().any(|known| known.0 == *case);
        match cases.iter().find(|case| ty.contains(case) && !is_listed(case)) {
            Some(case) if is_output || table.is_empty() => {
                Err(self.mistake(format!("`{case}` is missing")))
            }
            _ => Ok(table),
        }
    }
}
