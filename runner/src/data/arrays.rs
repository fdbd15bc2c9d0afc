//! Names and data that stand for one item of an array, or for all the channels of a multiport.

use super::{Datum, yaml};
use cellr_host::{ArrayType, Input, Port, Type, Value, parse_value};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

const MOST_SHOWN: usize = 256;

/// One item of an array.
#[derive(Clone)]
pub struct Item {
    pub array: Arc<ArrayType>,
    pub position: usize,
}

impl Item {
    /// The item that a name such as `level[2]` stands for, with the name of its array.
    pub fn find<'n, 't>(
        name: &'n str,
        type_of: impl Fn(&str) -> Option<&'t Type>,
    ) -> Option<(&'n str, Item)> {
        name.match_indices('[').find_map(|(bracket, _)| {
            let (whole, subscript) = name.split_at(bracket);
            let array = ArrayType::of(type_of(whole)?)?;
            let position = array.position(subscript)?;
            Some((whole, Item { array: array.into(), position }))
        })
    }

    /// The items that waveforms and the page show one by one. A type that is no array has none.
    pub fn shown_of(ty: &Type) -> Vec<Item> {
        let Some(array) = ArrayType::of(ty).map(Arc::new) else { return Vec::new() };
        let positions = 0..array.count().min(MOST_SHOWN);
        positions.map(|position| Item { array: array.clone(), position }).collect()
    }

    pub fn subscript(&self) -> String {
        self.array.subscript(self.position)
    }

    pub fn of<'v>(&self, whole: &'v Value) -> Option<&'v Value> {
        self.array.get(whole, self.position)
    }
}

/// Such as `` `level[0]` to `level[7]` ``.
pub fn item_names(name: &str, array: &ArrayType) -> String {
    format!("`{name}{}` to `{name}{}`", array.subscript(0), array.subscript(array.count() - 1))
}

/// What a list, or the literal of a sequence, has for each channel of a multiport.
pub fn for_channels<H>(channels: &[Port<H>], datum: &Datum) -> Result<Vec<Datum>, String> {
    let count = channels.len();
    let items = match datum {
        Datum::List(items) => items.clone(),
        Datum::Text(text) if let Ok(Datum::List(items)) = yaml::parse(text) => items,
        Datum::Text(text) => {
            let item = Type::union(channels.iter().map(|channel| channel.ty.clone()));
            let value = parse_value(text, &Type::seq(item))?;
            value.as_seq().into_iter().flatten().map(Datum::from_value).collect()
        }
        _ => return Err(format!("this has {count} channels; give a list with a value for each")),
    };
    match items.len() {
        given if given == count => Ok(items),
        given => Err(format!("this has {count} channels, and the list has {given}")),
    }
}

/// An entry for each of the `channels` that `name` stands for. Without channels, it is the entry itself.
pub fn spread<H>(
    channels: &[Port<H>],
    name: &str,
    datum: &Datum,
) -> Result<Vec<(String, Datum)>, String> {
    let data = match datum {
        _ if channels.is_empty() => return Ok(vec![(name.to_owned(), datum.clone())]),
        Datum::Null => vec![Datum::Null; channels.len()],
        _ => for_channels(channels, datum).map_err(|reason| format!("`{name}`: {reason}"))?,
    };
    Ok(channels.iter().map(|channel| channel.name.to_string()).zip(data).collect())
}

/// The items that one step gives of array inputs.
pub type GivenItems = Vec<(Port<Input>, Item, Value)>;

/// Makes whole arrays of single items. An item that a step leaves out keeps what an earlier step gave it.
#[derive(Default)]
pub struct ArrayAssembler {
    /// The last sequence that each input was given.
    last: HashMap<Input, Value>,
}

impl ArrayAssembler {
    /// Adds to the `cells` of a step the arrays that it has `items` of.
    pub fn complete(
        &mut self,
        cells: &mut Vec<(Input, Value)>,
        items: GivenItems,
    ) -> Result<(), String> {
        if !items.is_empty() {
            let arrays = self.assemble(cells, items)?;
            cells.extend(arrays);
        }
        for (input, value) in cells.iter().filter(|cell| cell.1.as_seq().is_some()) {
            self.last.insert(*input, value.clone());
        }
        Ok(())
    }

    fn assemble(
        &self,
        cells: &[(Input, Value)],
        items: GivenItems,
    ) -> Result<Vec<(Input, Value)>, String> {
        let mut arrays = BTreeMap::new();
        for (port, Item { array, position }, value) in items {
            let (_, _, slots) = arrays.entry(port.name.clone()).or_insert_with(|| {
                let slots = match self.last.get(&port.handle).filter(|_| !port.discrete) {
                    Some(last) => array.items(last).into_iter().cloned().map(Some).collect(),
                    None => vec![None; array.count()],
                };
                (port, array, slots)
            });
            slots[position] = Some(value);
        }
        let whole = |(port, array, slots): (Port<Input>, Arc<ArrayType>, Vec<Option<Value>>)| {
            let name = &port.name;
            if cells.iter().any(|cell| cell.0 == port.handle) {
                return Err(format!("give `{name}` whole or as {}", item_names(name, &array)));
            }
            let Some(missing) = slots.iter().position(Option::is_none) else {
                return Ok((port.handle, array.assemble(slots.into_iter().flatten().collect())));
            };
            let step = if port.discrete { "each event" } else { "the first value" };
            let subscript = array.subscript(missing);
            let all = item_names(name, &array);
            Err(format!("`{name}{subscript}` is missing; {step} of `{name}` needs all of {all}"))
        };
        arrays.into_values().map(whole).collect()
    }
}
