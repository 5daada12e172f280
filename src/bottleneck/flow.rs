//! A partial matching with masses, from sources (by site) to sinks (by slot in their tree).

use crate::diagram::plan::Edge;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, Marks};
use crate::geometry::metric::{Metric, Point};
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

pub(super) const END: u32 = u32::MAX;

/// How far a sink's list is searched for a slice to reuse: longer keeps the lists shorter, but
/// a heavy sink with thousands of slices must not be walked for each of them.
const LOOKUP: usize = 8;

/// What came of trying one radius.
pub(super) enum Probe {
    Covered,
    /// No radius below this larger one covers the admitted sources.
    Violated(f64),
    /// The method gives way to one that suits the graph better.
    Abandoned,
}

/// A method that enlarges a flow.
pub(super) trait MaximumFlow<'a> {
    /// How many bounds in a row may fail to halve the need before the radius gallops.
    const PATIENCE: usize;

    fn flow(&self) -> &Flow<'a>;
    fn restore(&mut self, flow: Flow<'a>);
    /// Enlarges the flow, with no edge longer than the radius, to cover the admitted sources.
    fn probe(&mut self, radius: f64) -> Result<Probe>;
    /// The least radius at which the flow, as it is, covers the admitted sources.
    fn radius_needed(&self) -> f64;
}

/// The part of a sink that one source holds. Empty slices wait for [`Flow::tidy`].
#[derive(Clone, Copy)]
pub(super) struct Slice {
    pub source: u32,
    pub sink: u32,
    pub next: u32,
    pub mass: u64,
}

#[derive(Clone)]
pub(super) struct Flow<'a> {
    /// The unmatched mass of each source.
    pub need: Vec<u64>,
    /// The admitted sources that may still have a need.
    pub needy: Vec<u32>,
    /// The unmatched mass of each sink.
    pub spare: Vec<u64>,
    /// The sinks with spare mass.
    pub open: Marks<'a>,
    /// The first slice of each sink.
    pub head: Vec<u32>,
    pub slices: Vec<Slice>,
    unused: u32,
}

impl<'a> Flow<'a> {
    /// Starts from `edges`, whose ends on `side` are the sources.
    pub fn new(
        sources: &Sites,
        sinks: &Sites,
        tree: &'a KdTree,
        edges: &[Edge],
        side: usize,
    ) -> Self {
        let mut flow = Self {
            need: sources.masses.clone(),
            needy: Vec::new(),
            spare: tree.sites.iter().map(|&site| sinks.masses[site as usize]).collect(),
            open: Marks::all(tree),
            head: vec![END; tree.len()],
            slices: Vec::with_capacity(edges.len().max(64)),
            unused: END,
        };
        if !edges.is_empty() {
            let slots = tree.slots();
            for edge in edges {
                let (source, sink) =
                    (edge.ends[side], slots[edge.ends[1 - side] as usize] as usize);
                flow.need[source as usize] -= edge.mass;
                flow.use_spare(sink, edge.mass);
                flow.add(source, sink, edge.mass);
            }
        }
        flow
    }

    #[inline]
    pub fn use_spare(&mut self, sink: usize, mass: u64) {
        self.spare[sink] -= mass;
        if self.spare[sink] == 0 {
            self.open.remove(sink);
        }
    }

    #[inline]
    pub fn add(&mut self, source: u32, sink: usize, mass: u64) {
        let (mut at, mut empty) = (self.head[sink], END);
        for _ in 0..LOOKUP {
            let Some(slice) = self.slices.get_mut(at as usize) else { break };
            if slice.source == source {
                slice.mass += mass;
                return;
            }
            if slice.mass == 0 {
                empty = at;
            }
            at = slice.next;
        }
        if let Some(slice) = self.slices.get_mut(empty as usize) {
            (slice.source, slice.mass) = (source, mass);
            return;
        }
        let slice = Slice { source, sink: sink as u32, next: self.head[sink], mass };
        if let Some(unused) = self.slices.get_mut(self.unused as usize) {
            self.head[sink] = self.unused;
            self.unused = std::mem::replace(unused, slice).next;
        } else {
            self.head[sink] = self.slices.len() as u32;
            self.slices.push(slice);
        }
    }

    /// Unlinks the sink's empty slices, and shows `visit` the others.
    #[inline(always)]
    pub fn tidy(&mut self, sink: usize, mut visit: impl FnMut(Slice)) {
        let (mut previous, mut at) = (END, self.head[sink]);
        while let Some(&slice) = self.slices.get(at as usize) {
            if slice.mass > 0 {
                visit(slice);
                previous = at;
            } else {
                match self.slices.get_mut(previous as usize) {
                    Some(previous) => previous.next = slice.next,
                    None => self.head[sink] = slice.next,
                }
                self.slices[at as usize].next = std::mem::replace(&mut self.unused, at);
            }
            at = slice.next;
        }
    }

    /// Gives the first sources new numbers, and lays the slices out in the sinks' order.
    pub fn renumber(&mut self, numbers: &[u32], context: &Context) -> Result<()> {
        let number = |source: u32| numbers.get(source as usize).copied().unwrap_or(source);
        self.needy.retain(|&source| self.need[source as usize] > 0);
        self.needy.iter_mut().for_each(|source| *source = number(*source));
        for (&number, need) in numbers.iter().zip(self.need[..numbers.len()].to_vec()) {
            self.need[number as usize] = need;
        }
        let empty = Vec::with_capacity(self.slices.len());
        let old = std::mem::replace(&mut self.slices, empty);
        self.unused = END;
        for sink in 0..self.head.len() {
            context.tick(8 * usize::from(sink % 4 == 0))?;
            let mut at = std::mem::replace(&mut self.head[sink], END);
            while let Some(slice) = old.get(at as usize) {
                if slice.mass > 0 {
                    self.add(number(slice.source), sink, slice.mass);
                }
                at = slice.next;
            }
        }
        Ok(())
    }

    /// A solve asks beforehand for the memory of two slices a point. Unequal masses can break
    /// into more, and then need room to double their list, and for a copy of it.
    pub fn ensure_memory(&self) -> Result<()> {
        if self.slices.len() <= 2 * (self.need.len() + self.spare.len()) {
            return Ok(());
        }
        ensure_memory(self.slices.len(), 3 * size_of::<Slice>())
    }

    /// The longest edge, with those to the diagonal of the first `admitted` sources.
    pub fn radius_needed(
        &self,
        metric: Metric,
        admitted: usize,
        point: impl Fn(usize) -> Point,
    ) -> f64 {
        let uncovered = (0..admitted).filter(|&source| self.need[source] > 0);
        let length = |slice: &Slice| {
            metric.cost(point(slice.source as usize), self.open.tree().point(slice.sink as usize))
        };
        let lengths = self.slices.iter().filter(|slice| slice.mass > 0).map(length);
        uncovered.map(|source| metric.height(point(source))).chain(lengths).fold(0.0, f64::max)
    }

    /// The unmatched mass of the needy sources.
    pub fn total_need(&self) -> u64 {
        self.needy.iter().map(|&source| self.need[source as usize]).sum()
    }

    /// The flow as edges whose ends on `side` are the sources.
    pub fn edges(&self, tree: &KdTree, side: usize) -> Vec<Edge> {
        let edge = |slice: &Slice| {
            let mut ends = [tree.sites[slice.sink as usize]; 2];
            ends[side] = slice.source;
            Edge { ends, mass: slice.mass }
        };
        self.slices.iter().filter(|slice| slice.mass > 0).map(edge).collect()
    }
}
