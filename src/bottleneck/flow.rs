//! A partial matching with masses, as a flow from the *sources* to the *sinks*. The sources are the
//! points of the diagram that is being covered, numbered by site. The sinks are those of the other,
//! numbered by slot in their k-d tree.
//!
//! The *need* of a source is its unmatched mass. *Room* is mass at which an augmenting path can
//! end: the unmatched mass of a sink, or mass that is held by a source that may go to the diagonal.

use crate::diagram::plan::Edge;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, Marks};
use crate::geometry::metric::{Metric, Point};
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

pub(super) const END: u32 = u32::MAX;

/// The number of a sink's holdings that [`Flow::add`] searches for one to reuse. More keep the
/// lists shorter, but a heavy sink may have thousands.
const LOOKUP: usize = 8;

/// The outcome of trying one radius.
pub(super) enum Probe {
    Covered,
    /// A Hall violator shows that no radius below this one covers the admitted sources.
    Violated(f64),
    /// The method has spent its budget, and another one should take over.
    Abandoned,
}

/// A method that enlarges a flow.
pub(super) trait MaximumFlow<'a> {
    /// The number of consecutive lower bounds that may fail to halve the need before the radius
    /// starts to grow geometrically.
    const PATIENCE: usize;

    fn flow(&self) -> &Flow<'a>;
    fn restore(&mut self, flow: Flow<'a>);
    /// Enlarges the flow, with no edge longer than the radius, to cover the admitted sources.
    fn probe(&mut self, radius: f64) -> Result<Probe>;
    /// The least radius at which the flow, as it is, covers the admitted sources.
    fn radius_needed(&self) -> f64;
}

/// The mass that one source has matched to one sink, in the sink's linked list. An empty holding
/// stays in the list until [`Flow::for_each_holding`] meets it.
#[derive(Clone, Copy)]
pub(super) struct Holding {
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
    /// The first holding of each sink.
    pub head: Vec<u32>,
    pub holdings: Vec<Holding>,
    /// The first of the list of free holdings.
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
            holdings: Vec::with_capacity(edges.len().max(64)),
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
            let Some(holding) = self.holdings.get_mut(at as usize) else { break };
            if holding.source == source {
                holding.mass += mass;
                return;
            }
            if holding.mass == 0 {
                empty = at;
            }
            at = holding.next;
        }
        if let Some(holding) = self.holdings.get_mut(empty as usize) {
            (holding.source, holding.mass) = (source, mass);
            return;
        }
        let holding = Holding { source, sink: sink as u32, next: self.head[sink], mass };
        if let Some(unused) = self.holdings.get_mut(self.unused as usize) {
            self.head[sink] = self.unused;
            self.unused = std::mem::replace(unused, holding).next;
        } else {
            self.head[sink] = self.holdings.len() as u32;
            self.holdings.push(holding);
        }
    }

    /// Calls `visit` with each holding of the sink that has mass, and unlinks the empty ones.
    #[inline(always)]
    pub fn for_each_holding(&mut self, sink: usize, mut visit: impl FnMut(Holding)) {
        let (mut previous, mut at) = (END, self.head[sink]);
        while let Some(&holding) = self.holdings.get(at as usize) {
            if holding.mass > 0 {
                visit(holding);
                previous = at;
            } else {
                match self.holdings.get_mut(previous as usize) {
                    Some(previous) => previous.next = holding.next,
                    None => self.head[sink] = holding.next,
                }
                self.holdings[at as usize].next = std::mem::replace(&mut self.unused, at);
            }
            at = holding.next;
        }
    }

    /// Gives the first sources new numbers, and lays the holdings out in the sinks' order.
    pub fn renumber(&mut self, numbers: &[u32], context: &Context) -> Result<()> {
        let number = |source: u32| numbers.get(source as usize).copied().unwrap_or(source);
        self.needy.retain(|&source| self.need[source as usize] > 0);
        self.needy.iter_mut().for_each(|source| *source = number(*source));
        for (&number, need) in numbers.iter().zip(self.need[..numbers.len()].to_vec()) {
            self.need[number as usize] = need;
        }
        let empty = Vec::with_capacity(self.holdings.len());
        let old = std::mem::replace(&mut self.holdings, empty);
        self.unused = END;
        for sink in 0..self.head.len() {
            context.tick(8 * usize::from(sink % 4 == 0))?;
            let mut at = std::mem::replace(&mut self.head[sink], END);
            while let Some(holding) = old.get(at as usize) {
                if holding.mass > 0 {
                    self.add(number(holding.source), sink, holding.mass);
                }
                at = holding.next;
            }
        }
        Ok(())
    }

    /// A solve has reserved the memory of two holdings for each point. Unequal masses can split
    /// into more, and then need the memory to double the list and to copy it.
    pub fn ensure_memory(&self) -> Result<()> {
        if self.holdings.len() <= 2 * (self.need.len() + self.spare.len()) {
            return Ok(());
        }
        ensure_memory(self.holdings.len(), 3 * size_of::<Holding>())
    }

    /// The longest edge of the flow, counting the edge to the diagonal of each of the first
    /// `admitted` sources that has a need.
    pub fn radius_needed(
        &self,
        metric: Metric,
        admitted: usize,
        point: impl Fn(usize) -> Point,
    ) -> f64 {
        let uncovered = (0..admitted).filter(|&source| self.need[source] > 0);
        let length = |holding: &Holding| {
            metric
                .cost(point(holding.source as usize), self.open.tree().point(holding.sink as usize))
        };
        let lengths = self.holdings.iter().filter(|holding| holding.mass > 0).map(length);
        uncovered.map(|source| metric.height(point(source))).chain(lengths).fold(0.0, f64::max)
    }

    /// The unmatched mass of the needy sources.
    pub fn total_need(&self) -> u64 {
        self.needy.iter().map(|&source| self.need[source as usize]).sum()
    }

    /// The flow as edges whose ends on `side` are the sources.
    pub fn edges(&self, tree: &KdTree, side: usize) -> Vec<Edge> {
        let edge = |holding: &Holding| {
            let mut ends = [tree.sites[holding.sink as usize]; 2];
            ends[side] = holding.source;
            Edge { ends, mass: holding.mass }
        };
        self.holdings.iter().filter(|holding| holding.mass > 0).map(edge).collect()
    }
}
