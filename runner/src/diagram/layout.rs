//! Lays a graph out in columns from left to right, after Sugiyama.
//!
//! An edge that passes a column gets a waypoint there, which the edges from one port share.

use std::collections::HashMap;

const GAP: f64 = 18.0;
const WAYPOINT_GAP: f64 = 9.0;
const COLUMN_GAP: f64 = 52.0;
const SWEEPS: usize = 24;

#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Anywhere,
    /// If nothing depends on it.
    Right,
}

/// Each end is a node, and how far below its top the edge meets it.
pub struct Wire {
    pub from: (usize, f64),
    pub to: (usize, f64),
    /// Such edges are the first choice for running from right to left.
    pub may_return: bool,
    pub label_width: f64,
}

pub struct Layout {
    pub frames: Vec<Frame>,
    /// For each wire, level stretches as `(from x, to x, y)`, which curves are to join.
    pub routes: Vec<Vec<(f64, f64, f64)>>,
    pub width: f64,
    pub height: f64,
}

/// The column of each node.
fn columns(sides: &[Side], wires: &[Wire]) -> Vec<usize> {
    let mut next: Vec<Vec<usize>> = vec![Vec::new(); sides.len()];
    let (first, last): (Vec<&Wire>, Vec<&Wire>) = wires.iter().partition(|wire| !wire.may_return);
    for &Wire { from: (from, _), to: (to, _), .. } in first.into_iter().chain(last) {
        let mut reached = vec![false; sides.len()];
        let mut pending = vec![to];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(&next[node]);
            }
        }
        next[from].extend((!reached[from]).then_some(to));
    }
    let mut waiting = vec![0; sides.len()];
    next.iter().flatten().for_each(|&to| waiting[to] += 1);
    let has_inputs = sides.contains(&Side::Left);
    let mut column: Vec<usize> =
        sides.iter().map(|&side| usize::from(has_inputs && side != Side::Left)).collect();
    let mut order: Vec<usize> = (0..sides.len()).filter(|&node| waiting[node] == 0).collect();
    let mut fed = waiting.clone();
    for position in 0..sides.len() {
        let from = order[position];
        for &to in &next[from] {
            column[to] = column[to].max(column[from] + 1);
            fed[to] -= 1;
            order.extend((fed[to] == 0).then_some(to));
        }
    }
    let last = column.iter().copied().max().unwrap_or(0);
    for &node in order.iter().rev() {
        column[node] = match (sides[node], next[node].iter().map(|&to| column[to]).min()) {
            (Side::Right, None) => last,
            (Side::Anywhere, Some(nearest)) if waiting[node] < next[node].len() => nearest - 1,
            _ => column[node],
        };
    }
    column
}

/// Nodes and waypoints alike.
struct Placing {
    frames: Vec<Frame>,
    nodes: usize,
    columns: Vec<Vec<usize>>,
    column_of: Vec<usize>,
    /// For each, its neighbours, with how far below their top its own top would make the edge level.
    pulls: Vec<Vec<(usize, f64)>>,
}

impl Placing {
    fn wanted(&self, item: usize, heeds: impl Fn(usize) -> bool) -> f64 {
        let pulls = self.pulls[item].iter().filter(|pull| heeds(self.column_of[pull.0]));
        let mut tops: Vec<f64> =
            pulls.map(|&(other, below)| self.frames[other].y + below).collect();
        tops.sort_by(f64::total_cmp);
        match tops.len() {
            0 => self.frames[item].y,
            count => (tops[count / 2] + tops[(count - 1) / 2]) / 2.0,
        }
    }

    /// Moves a column's items as near to their neighbours as they can get without overlapping.
    fn settle(&mut self, column: usize, reorders: bool, heeds: impl Fn(usize) -> bool + Copy) {
        let mut items: Vec<(usize, f64)> =
            self.columns[column].iter().map(|&item| (item, self.wanted(item, heeds))).collect();
        if reorders {
            let middle = |&(item, top): &(usize, f64)| top + self.frames[item].height / 2.0;
            items.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
        }
        // Items that would overlap form a run, which lies at the mean of their wishes.
        let mut runs: Vec<(f64, usize)> = Vec::new();
        let mut offsets = Vec::new();
        let mut offset = 0.0;
        for &(item, top) in &items {
            let margin = if item < self.nodes { GAP } else { WAYPOINT_GAP } / 2.0;
            offset += margin;
            let mut run = (top - offset, 1);
            while let Some(above) =
                runs.pop_if(|above| above.0 / above.1 as f64 > run.0 / run.1 as f64)
            {
                run = (run.0 + above.0, run.1 + above.1);
            }
            runs.push(run);
            offsets.push(offset);
            offset += self.frames[item].height + margin;
        }
        let starts = runs
            .into_iter()
            .flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f64, count));
        for ((&(item, _), start), offset) in items.iter().zip(starts).zip(offsets) {
            self.frames[item].y = start + offset;
        }
        self.columns[column] = items.into_iter().map(|item| item.0).collect();
    }

    /// Lower is better: how much the edges climb and fall in all.
    fn steepness(&self) -> f64 {
        let each = |(frame, pulls): (&Frame, &Vec<(usize, f64)>)| {
            pulls
                .iter()
                .map(|&(other, below)| (self.frames[other].y + below - frame.y).abs())
                .sum::<f64>()
        };
        self.frames.iter().zip(&self.pulls).map(each).sum()
    }

    fn arrange(&mut self) {
        let count = self.columns.len();
        let mut best = (f64::INFINITY, self.frames.clone());
        for sweep in 0..SWEEPS {
            match sweep % 2 {
                0 => {
                    (0..count).for_each(|column| self.settle(column, true, |other| other <= column))
                }
                _ => (0..count)
                    .rev()
                    .for_each(|column| self.settle(column, true, |other| other >= column)),
            }
            (0..4 * count).for_each(|turn| self.settle(turn % count, turn < count, |_| true));
            if self.steepness() < best.0 {
                best = (self.steepness(), self.frames.clone());
            }
        }
        self.frames = best.1;
    }
}

/// `frames` have their sizes.
pub fn lay_out(frames: Vec<Frame>, sides: &[Side], wires: &[Wire]) -> Layout {
    let column_of = columns(sides, wires);
    let nodes = frames.len();
    let columns = vec![Vec::new(); column_of.iter().max().map_or(0, |last| last + 1)];
    let mut placing = Placing { frames, nodes, columns, column_of, pulls: vec![Vec::new(); nodes] };
    let mut waypoints = HashMap::new();
    let mut chains = Vec::new();
    let mut gaps = vec![COLUMN_GAP; placing.columns.len()];
    for wire in wires {
        let start = placing.column_of[wire.from.0];
        let end = placing.column_of[wire.to.0];
        let returns = end <= start;
        let passed: Vec<usize> =
            if returns { (end..=start).rev().collect() } else { (start + 1..end).collect() };
        if !returns {
            gaps[end - 1] = gaps[end - 1].max(wire.label_width + 24.0);
        }
        let mut chain = vec![wire.from];
        for column in passed {
            let waypoint = waypoints
                .entry((wire.from.0, wire.from.1.to_bits(), column, returns))
                .or_insert_with(|| {
                    placing.frames.push(Frame {
                        height: if returns { 8.0 } else { 0.0 },
                        ..Frame::default()
                    });
                    placing.column_of.push(column);
                    placing.pulls.push(Vec::new());
                    placing.frames.len() - 1
                });
            chain.push((*waypoint, placing.frames[*waypoint].height));
        }
        chain.push(wire.to);
        for pair in chain.windows(2) {
            let (a, at_a) = pair[0];
            let (b, at_b) = pair[1];
            if !placing.pulls[a].contains(&(b, at_b - at_a)) {
                placing.pulls[a].push((b, at_b - at_a));
                placing.pulls[b].push((a, at_a - at_b));
            }
        }
        chains.push((chain, returns));
    }
    placing
        .column_of
        .iter()
        .enumerate()
        .for_each(|(item, &column)| placing.columns[column].push(item));
    placing.arrange();

    let Placing { mut frames, columns, column_of, .. } = placing;
    let top = frames.iter().map(|frame| frame.y).fold(f64::INFINITY, f64::min);
    let mut spans = Vec::new();
    let mut x = 0.0;
    for (items, gap) in columns.iter().zip(gaps) {
        let width = items.iter().map(|&item| frames[item].width).fold(0.0, f64::max);
        for &item in items {
            frames[item] = Frame {
                x: x + (width - frames[item].width) / 2.0,
                y: frames[item].y - top,
                ..frames[item]
            };
        }
        spans.push((x, x + width));
        x += width + gap;
    }
    let route = |(chain, returns): (Vec<(usize, f64)>, bool)| {
        let stretch = |(position, &(item, below)): (usize, &(usize, f64))| {
            let Frame { x, y, width, .. } = frames[item];
            let (left, right) = spans[column_of[item]];
            match position {
                0 => (x + width, right, y + below),
                _ if position + 1 == chain.len() => (left, x, y + below),
                _ if returns => (right, left, y + below),
                _ => (left, right, y + below),
            }
        };
        chain.iter().enumerate().map(stretch).collect()
    };
    let routes = chains.into_iter().map(route).collect();
    let height = frames.iter().map(|frame| frame.y + frame.height).fold(0.0, f64::max);
    frames.truncate(nodes);
    Layout { frames, routes, width: spans.last().map_or(0.0, |span| span.1), height }
}
