//! Goldberg and Tarjan's push-relabel method, for flows whose augmenting paths are long.
//!
//! A *label* is a lower bound on the number of sources on a path to room. It is 0 for a sink with
//! spare mass and for an optional source. Any other sink has the least label of its holders, and
//! any other source one more than its lowest neighbour. A source with a need takes mass from a sink
//! with a lower label, which passes the need to the former holder.
//!
//! Each round starts with a global relabelling: a breadth-first search from the room, which makes
//! the labels exact up to the farthest source with a need. If it cannot reach such a source, the
//! unreached sources are a Hall violator, even if the flow is not maximal. The radius can then rise
//! early, and the same search continues.
//!
//! The rounds at one radius terminate, because each but the last raises an exact label and lowers
//! no label to that value or below.

use std::collections::VecDeque;

use super::flow::{END, Flow, MaximumFlow, Probe};
use super::hall::LargeViolator;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::{Group, KdTree, LEAF, Labels, Marks};
use crate::geometry::kernel::Kernel;
use crate::numeric::lanes::Bits;
use crate::runtime::Context;

/// A round ends after one relabel for this many sources. Longer rounds push by stale labels, and
/// shorter ones spend their time on the search.
const SOURCES_PER_RELABEL: usize = 8;
const UNSEEN: i32 = Labels::NONE;

#[derive(Clone, Copy)]
struct Source {
    label: i32,
    /// The leaf in which the source last found a sink.
    leaf: u32,
    /// The source's first holding at the time of the last search.
    first: u32,
}

/// The admitted sources are numbered by their slots in a tree of their own, so that neighbours are
/// close in memory. The others keep their numbers, and count as optional.
pub(super) struct PushRelabel<'a, 's, K> {
    kernel: K,
    sites: [&'a Sites; 2],
    source_tree: &'s KdTree,
    sink_tree: &'a KdTree,
    flow: &'s mut Flow<'a>,
    context: &'a Context<'a>,

    sources: Vec<Source>,
    heights: Vec<f64>,
    labels: Labels<'a>,
    /// For each sink, the first of its holdings whose holder may have the sink's label.
    cursor: Vec<u32>,
    /// For each holding, the next of the same source.
    sibling: Vec<u32>,
    /// The sources that the search has not reached, and the sinks that it has.
    unseen: Marks<'s>,
    seen: Marks<'a>,
    /// The sinks to search from next, as bits by leaf, and the leaves that have any.
    frontier: Vec<u16>,
    frontier_leaves: Vec<u32>,
    /// The highest label given.
    depth: i32,
    /// Whether the last probe ended with a search that a larger radius can continue.
    is_cut: bool,
}

impl<'a, 's, K: Kernel> PushRelabel<'a, 's, K> {
    pub fn new(
        kernel: K,
        sites: [&'a Sites; 2],
        (source_tree, sink_tree): (&'s KdTree, &'a KdTree),
        flow: &'s mut Flow<'a>,
        context: &'a Context<'a>,
    ) -> Result<Self> {
        flow.renumber(&source_tree.slots(), context)?;
        let height = |slot| kernel.metric().height(source_tree.point(slot));
        Ok(Self {
            kernel,
            sites,
            source_tree,
            sink_tree,
            flow,
            context,
            sources: vec![Source { label: 0, leaf: 0, first: END }; sites[0].len()],
            heights: (0..source_tree.len()).map(height).collect(),
            labels: Labels::new(sink_tree),
            cursor: Vec::new(),
            sibling: Vec::new(),
            unseen: Marks::none(source_tree),
            seen: Marks::none(sink_tree),
            frontier: vec![0; sink_tree.leaves()],
            frontier_leaves: Vec::new(),
            depth: 0,
            is_cut: false,
        })
    }

    /// Restores the numbering of the flow's sources by site.
    pub fn finish(self) -> Result<()> {
        self.flow.renumber(&self.source_tree.sites, self.context)
    }

    #[inline(always)]
    fn reach_sink(&mut self, sink: usize, label: i32) {
        if self.labels.values[sink] == UNSEEN {
            self.labels.values[sink] = label;
            if self.frontier[sink / LEAF] == 0 {
                self.frontier_leaves.push((sink / LEAF) as u32);
            }
            self.frontier[sink / LEAF] |= 1 << (sink % LEAF);
        }
    }

    #[inline(always)]
    fn reach_source(&mut self, source: usize, label: i32) {
        let state = &mut self.sources[source];
        state.label = label;
        let mut at = state.first as usize;
        while let Some(holding) = self.flow.holdings.get(at) {
            self.reach_sink(holding.sink as usize, label);
            at = self.sibling[at] as usize;
        }
    }

    /// Forgets the labels, and puts the sinks that offer room on the frontier.
    #[inline(always)]
    fn start_search(&mut self) -> Result<()> {
        self.flow.ensure_memory()?;
        self.context.tick(self.sink_tree.len())?;
        let admitted = self.source_tree.len();
        self.labels.values.fill(UNSEEN);
        (self.unseen, self.depth) = (Marks::all(self.source_tree), 0);
        self.seen.clear();
        for source in &mut self.sources[..admitted] {
            (source.label, source.first) = (UNSEEN, END);
        }
        self.sibling.resize(self.flow.holdings.len(), END);
        for at in 0..self.flow.holdings.len() {
            if at % 4096 == 0 {
                self.context.tick(4096)?;
            }
            let holding = self.flow.holdings[at];
            if holding.mass > 0 && holding.source as usize >= admitted {
                self.reach_sink(holding.sink as usize, 0);
            } else if holding.mass > 0 {
                let first = &mut self.sources[holding.source as usize].first;
                self.sibling[at] = std::mem::replace(first, at as u32);
            }
        }
        for leaf in 0..self.sink_tree.leaves() {
            for lane in Bits(self.flow.open.in_leaf(leaf).into()) {
                self.reach_sink(leaf * LEAF + lane, 0);
            }
        }
        Ok(())
    }

    /// Labels one layer after another, up to the last needy source. Returns the need that cannot
    /// reach room.
    #[inline(always)]
    fn search(&mut self, radius: f64) -> Result<u64> {
        if std::mem::take(&mut self.is_cut) {
            for leaf in (0..self.sink_tree.leaves()).filter(|&leaf| self.seen.in_leaf(leaf) != 0) {
                self.frontier[leaf] = self.seen.in_leaf(leaf);
                self.frontier_leaves.push(leaf as u32);
            }
        } else {
            self.start_search()?;
        }
        self.context.tick(self.heights.len())?;
        for source in 0..self.heights.len() {
            if self.heights[source] <= radius && self.unseen.contains(source) {
                self.unseen.remove(source);
                self.reach_source(source, 0);
            }
        }
        let needy = self.flow.needy.iter().map(|&source| source as usize);
        let mut unreached: u64 =
            needy.filter(|&source| self.unseen.contains(source)).map(|at| self.flow.need[at]).sum();
        let mut layer = Vec::new();
        while !self.frontier_leaves.is_empty() {
            if unreached == 0 {
                self.label_the_rest();
                break;
            }
            for leaf in self.frontier_leaves.drain(..) {
                let lanes = std::mem::take(&mut self.frontier[leaf as usize]);
                let group = Group { leaf: leaf as usize, lanes };
                self.context.tick(16)?;
                self.seen.insert_group(group);
                self.unseen.take_near(self.kernel, (self.sink_tree, group), radius, |found| {
                    layer.push((found, leaf))
                });
            }
            self.depth += 1;
            self.context.tick(layer.len())?;
            for (found, leaf) in layer.drain(..) {
                for source in found.slots() {
                    self.sources[source].leaf = leaf;
                    unreached -= self.flow.need[source];
                    self.reach_source(source, self.depth);
                }
            }
        }
        Ok(unreached)
    }

    /// Ends a search early. All the points that it has not reached get the label of the next layer.
    #[inline(always)]
    fn label_the_rest(&mut self) {
        self.frontier_leaves.drain(..).for_each(|leaf| self.frontier[leaf as usize] = 0);
        let next = self.depth + 1;
        let sinks = &mut self.labels.values[..self.sink_tree.len()];
        sinks.iter_mut().for_each(|label| *label = next.min(*label));
        self.unseen.slots().for_each(|source| self.sources[source].label = next);
    }

    /// Pushes from the sources in FIFO order, until all are covered or the round has spent its
    /// relabels.
    #[inline(always)]
    fn push_all(&mut self, radius: f64) -> Result<()> {
        self.labels.refresh();
        self.cursor.clone_from(&self.flow.head);
        let mut queue = VecDeque::from(std::mem::take(&mut self.flow.needy));
        queue.make_contiguous().sort_unstable();
        let mut budget = 1 + self.heights.len() / SOURCES_PER_RELABEL;
        while let Some(source) = queue.pop_front() {
            let point = self.source_tree.point(source as usize);
            while self.flow.need[source as usize] > 0 {
                self.context.tick(8)?;
                let Source { label, leaf, .. } = self.sources[source as usize];
                if budget == 0 {
                    self.flow.needy.push(source);
                    break;
                }
                let mut found =
                    self.labels.find_in_leaf(self.kernel, leaf as usize, point, radius, label);
                if found.is_none() {
                    found = self.labels.find(self.kernel, point, radius, label);
                }
                if let Some(sink) = found {
                    self.sources[source as usize].leaf = (sink / LEAF) as u32;
                    self.push(source, sink, &mut queue);
                } else {
                    budget -= 1;
                    self.sources[source as usize].label += 1;
                }
            }
        }
        Ok(())
    }

    /// The source takes the sink's spare mass, and then from the holders with the sink's label.
    /// If none of either is left, the sink's label rises.
    #[inline(always)]
    fn push(&mut self, source: u32, sink: usize, queue: &mut VecDeque<u32>) {
        let (flow, label) = (&mut *self.flow, self.labels.values[sink]);
        let wanted = flow.need[source as usize];
        let mut taken = wanted.min(flow.spare[sink]);
        if taken > 0 {
            flow.use_spare(sink, taken);
        }
        let mut at = self.cursor[sink];
        while let Some(holding) = flow.holdings.get_mut(at as usize) {
            let (holder, mass) = (holding.source as usize, holding.mass.min(wanted - taken));
            if self.sources[holder].label <= label {
                if mass > 0 && flow.need[holder] == 0 && self.sources[holder].label > 0 {
                    queue.push_back(holding.source);
                }
                flow.need[holder] += mass;
                holding.mass -= mass;
                taken += mass;
                if holding.mass > 0 {
                    break;
                }
            }
            at = holding.next;
        }
        if taken > 0 {
            flow.need[source as usize] -= taken;
            flow.add(source, sink, taken);
        }
        if at == END && flow.spare[sink] == 0 {
            let mut least = UNSEEN;
            flow.for_each_holding(sink, |holding| {
                least = least.min(self.sources[holding.source as usize].label)
            });
            self.labels.set(sink, least);
            at = flow.head[sink];
        }
        self.cursor[sink] = at;
    }
}

impl<'a, K: Kernel> MaximumFlow<'a> for PushRelabel<'a, '_, K> {
    /// After a new lower bound this method continues its search, so each bound costs little.
    const PATIENCE: usize = 4;

    fn flow(&self) -> &Flow<'a> {
        self.flow
    }

    fn restore(&mut self, flow: Flow<'a>) {
        (*self.flow, self.is_cut) = (flow, false);
    }

    fn probe(&mut self, radius: f64) -> Result<Probe> {
        self.kernel.vectorize(
            #[inline(always)]
            || loop {
                self.flow.needy.retain(|&source| self.heights[source as usize] > radius);
                if self.flow.needy.is_empty() {
                    return Ok(Probe::Covered);
                }
                let excess = self.search(radius)?;
                if excess > 0 {
                    self.is_cut = true;
                    let cut = LargeViolator {
                        sites: self.sites,
                        sets: [&self.unseen, &self.seen],
                        excess,
                        context: self.context,
                    };
                    return cut.lower_bound(self.kernel, radius).map(Probe::Violated);
                }
                self.push_all(radius)?;
            },
        )
    }

    fn radius_needed(&self) -> f64 {
        let point = |source: usize| {
            let site = self.source_tree.sites.get(source).map_or(source, |&site| site as usize);
            self.sites[0].points[site]
        };
        self.flow.radius_needed(self.kernel.metric(), self.heights.len(), point)
    }
}
