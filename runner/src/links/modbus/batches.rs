//! The four tables, and how addresses are gathered into requests.

/// How many addresses each table has.
pub const TABLE_SIZE: usize = 0x10000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Table {
    Coil,
    DiscreteInput,
    HoldingRegister,
    InputRegister,
}

impl Table {
    pub const ALL: [Table; 4] =
        [Table::Coil, Table::DiscreteInput, Table::HoldingRegister, Table::InputRegister];
    pub const KEYS: [&str; 4] = ["coil", "discrete_input", "holding_register", "input_register"];

    pub fn has_bits(self) -> bool {
        matches!(self, Table::Coil | Table::DiscreteInput)
    }

    /// By a client.
    pub fn is_writable(self) -> bool {
        matches!(self, Table::Coil | Table::HoldingRegister)
    }

    /// The protocol's limits, which keep a request and its answer within 253 bytes.
    pub fn most_read(self) -> usize {
        if self.has_bits() { 2000 } else { 125 }
    }

    pub fn most_written(self) -> usize {
        if self.has_bits() { 1968 } else { 123 }
    }
}

/// Neighbouring cells of one table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub table: Table,
    pub start: usize,
    pub count: usize,
}

impl Span {
    pub fn end(self) -> usize {
        self.start + self.count
    }

    pub fn addresses(self) -> impl Iterator<Item = (Table, usize)> {
        (self.start..self.end()).map(move |address| (self.table, address))
    }

    pub fn overlaps(self, other: Span) -> bool {
        self.table == other.table && self.start < other.end() && other.start < self.end()
    }

    /// The cells of `part` among `cells`, which are this span's. `None` unless all of them are there.
    pub fn part(self, part: Span, cells: &[u16]) -> Option<&[u16]> {
        let offset = part.start.checked_sub(self.start).filter(|_| part.table == self.table)?;
        cells.get(offset..offset + part.count)
    }
}

impl std::fmt::Display for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let table = Table::KEYS[self.table as usize].replace('_', " ");
        match self.count {
            0 | 1 => write!(f, "{table} {}", self.start),
            _ => write!(f, "{table}s {} to {}", self.start, self.end() - 1),
        }
    }
}

/// One request, and the values that it carries, in the order of their addresses.
#[derive(Debug, PartialEq)]
pub struct Group<M> {
    pub span: Span,
    pub members: Vec<M>,
}

/// As few requests as `most` allows, none of which splits a value or bridges more than `gap` cells.
pub fn gather<M: Ord>(
    values: impl Iterator<Item = (Span, M)>,
    gap: usize,
    most: fn(Table) -> usize,
) -> Vec<Group<M>> {
    let mut values: Vec<_> = values.collect();
    let mut groups: Vec<Group<M>> = Vec::new();
    values.sort();
    for (next, member) in values {
        match groups.last_mut() {
            Some(Group { span, members })
                if span.table == next.table
                    && next.start <= span.end() + gap
                    && next.end() - span.start <= most(span.table) =>
            {
                span.count = span.count.max(next.end() - span.start);
                members.push(member);
            }
            _ => groups.push(Group { span: next, members: vec![member] }),
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    fn requests(
        table: Table,
        values: impl IntoIterator<Item = (usize, usize)>,
        gap: usize,
        most: fn(Table) -> usize,
    ) -> Vec<(usize, usize)> {
        let spans = values.into_iter().map(|(start, count)| Span { table, start, count });
        let groups = gather(spans.zip(0..), gap, most);
        groups.iter().map(|group| (group.span.start, group.span.count)).collect()
    }

    #[test]
    fn requests_stay_within_the_protocols_limits() {
        let singles = |count| (0..count).map(|start| (start, 1));
        let coils = Table::Coil;
        let registers = Table::HoldingRegister;
        assert_eq!(requests(coils, singles(2001), 0, Table::most_read), [(0, 2000), (2000, 1)]);
        assert_eq!(requests(coils, singles(2001), 0, Table::most_written), [(0, 1968), (1968, 33)]);
        assert_eq!(requests(registers, singles(126), 0, Table::most_read), [(0, 125), (125, 1)]);
        assert_eq!(requests(registers, singles(126), 0, Table::most_written), [(0, 123), (123, 3)]);
    }

    #[test]
    fn a_value_of_two_registers_is_never_split() {
        let pairs = (0..63).map(|n| (2 * n, 2));
        assert_eq!(
            requests(Table::InputRegister, pairs, 0, Table::most_read),
            [(0, 124), (124, 2)]
        );
    }

    #[test]
    fn gaps_are_bridged_only_on_request() {
        let read = |gap| {
            requests(Table::InputRegister, [(9, 1), (0, 2), (0, 2), (4, 1)], gap, Table::most_read)
        };
        assert_eq!(read(0), [(0, 2), (4, 1), (9, 1)]);
        assert_eq!(read(2), [(0, 5), (9, 1)]);
        assert_eq!(read(4), [(0, 10)]);
    }

    #[test]
    fn tables_do_not_mix() {
        let spans = Table::ALL.into_iter().map(|table| Span { table, start: 0, count: 1 });
        assert_eq!(gather(spans.zip(0..), 9, Table::most_read).len(), 4);
    }
}
