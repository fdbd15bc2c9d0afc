//! Finds the stopwatches that may skip their ticks.

use super::Stopwatch;
use cellr_engine::ir::{Program, ScopeId, SignalId};
use cellr_engine::span::Span;
use cellr_lang::{Controller, Sources};
use rustc_hash::{FxHashMap, FxHashSet};

/// Those that only their own nodes touch. One in a mode is left out, since its time can stand still.
pub fn unread_stopwatches(controller: &Controller, sources: &Sources) -> Vec<Stopwatch> {
    let ir = &*controller.program;
    let is_standard =
        |span: Span| sources.files().get(span.file as usize).is_some_and(|file| file.is_library());
    let mut watches = if ir.observed { Vec::new() } else { stopwatches(ir, is_standard) };
    if watches.is_empty() {
        return watches;
    }
    let mut owners = FxHashMap::default();
    for (index, watch) in watches.iter().enumerate() {
        let own = watch.counts().into_iter().chain([watch.tick, watch.step]);
        owners.extend(own.map(|signal| (signal, index)));
    }
    let shown = (ir.outputs.iter().map(|output| output.signal))
        .chain(ir.mirrors.iter().map(|mirror| mirror.1))
        .chain(ir.bundles.iter().flat_map(|bundle| bundle.channels.iter().copied()))
        .chain(controller.methods.iter().flat_map(|method| method.signals.iter().copied()));
    let mut read: FxHashSet<usize> = shown.filter_map(|it| owners.get(&it).copied()).collect();
    for node in ir.node_ids() {
        for &index in ir.operands_of(node).iter().filter_map(|signal| owners.get(signal)) {
            let watch = &mut watches[index];
            let is_own = ir.nodes[node.index()].scope == scope_of(ir, watch.tick)
                && is_standard(ir.template(node).span);
            if !is_own {
                read.insert(index);
            } else if watch.nodes.last() != Some(&node) {
                watch.nodes.push(node);
            }
        }
    }
    let numbered = watches.into_iter().enumerate();
    numbered.filter(|(index, _)| !read.contains(index)).map(|(_, watch)| watch).collect()
}

fn scope_of(ir: &Program, signal: SignalId) -> ScopeId {
    ir.signals[signal.index()].scope
}

/// Those outside all modes, without their nodes.
fn stopwatches(ir: &Program, is_standard: impl Fn(Span) -> bool) -> Vec<Stopwatch> {
    let standard = ir.signal_ids().filter(|&signal| is_standard(ir.declaration(signal).span));
    let by_name: FxHashMap<(ScopeId, &str), SignalId> = standard
        .map(|signal| ((scope_of(ir, signal), &*ir.declaration(signal).name), signal))
        .collect();
    let stopwatch = |source: SignalId| {
        let named = |name| by_name.get(&(scope_of(ir, source), name)).copied();
        Some(Stopwatch {
            tick: named("tick").filter(|&tick| tick == source)?,
            step: named("step")?,
            updated: named("updated")?,
            total: named("total")?,
            elapsed: named("elapsed")?,
            settled: named("elapsed as settled")?,
            nodes: Vec::new(),
        })
    };
    let outside = ir.sources.iter().filter(|source| source.mode.is_none());
    outside.filter_map(|source| stopwatch(source.signal)).collect()
}
