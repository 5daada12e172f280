//! The bottleneck distance: the search over the radius (paper, section 3, "Our approach").
//!
//! A radius is feasible when every point farther than that from the diagonal has partners within
//! it. Each side is covered in turn, in one flow; augmenting for one uncovers nothing of the
//! other. The lower bound only rises through lengths that a Hall violator proves, so the search
//! ends on the very length of an edge with no list of candidates.

use super::flow::{Flow, MaximumFlow, Probe};
use super::height_bound::height_bound;
use super::hopcroft_karp::HopcroftKarp;
use super::push_relabel::PushRelabel;
use crate::diagram::plan::{Edge, highest_left};
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::KdTree;
use crate::geometry::kernel::{Job, Kernel, dispatch};
use crate::geometry::metric::Metric;
use crate::interrupt::Interrupt;

/// The highest points nearly always decide the radius, and are cheap to search among. So sources
/// join in growing batches; large ones grow faster, as each may reroute all before it.
fn batch_end(start: usize) -> usize {
    start.max(4) * if start < 1024 { 4 } else { 16 }
}

/// The queries that Hopcroft–Karp may spend on a batch: about what push-relabel would spend on its
/// tree and its first search among this many points.
fn query_budget(points: usize) -> usize {
    500 + points / 5
}

/// How many of the highest points give the first lower bound.
const BOUNDING_POINTS: usize = 256;

/// The first step above the lower bound, as a share of it; the factor then squares.
const FIRST_GALLOP: f64 = 0.04;

pub(crate) struct Bottleneck {
    pub edges: Vec<Edge>,
    /// No matching has a shorter longest edge.
    pub lower: f64,
    /// The longest edge, those to the diagonal included.
    pub upper: f64,
}

impl Bottleneck {
    pub fn quality(&self) -> f64 {
        if self.lower == self.upper {
            1.0
        } else {
            (self.lower / self.upper).max(f64::MIN_POSITIVE)
        }
    }
}

/// A matching within `1 + delta` of the best under the ground metric, or `None` as soon as the
/// distance is known to exceed `limit`.
pub(crate) fn solve(
    sites: [&Sites; 2],
    metric: Metric,
    delta: f64,
    limit: f64,
    interrupt: &Interrupt,
) -> Result<Option<Bottleneck>> {
    let lower = height_bound(sites, metric, BOUNDING_POINTS);
    let mut search =
        Search { sites, lower, slack: (1.0 + delta).next_down().max(1.0), limit, interrupt };
    let Some(edges) = dispatch(metric, &mut search)? else { return Ok(None) };

    let longest = || {
        edges
            .iter()
            .copied()
            .chain(highest_left(sites, &edges))
            .map(|edge| edge.cost(sites, metric))
            .fold(0.0, f64::max)
    };
    let upper = if delta == 0.0 { search.lower } else { longest() };
    Ok(Some(Bottleneck { edges, lower: search.lower.min(upper), upper }))
}

struct Search<'a> {
    sites: [&'a Sites; 2],
    lower: f64,
    slack: f64,
    limit: f64,
    interrupt: &'a Interrupt<'a>,
}

impl Job for &mut Search<'_> {
    type Output = Result<Option<Vec<Edge>>>;
    const RAISED: bool = false;

    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let mut edges = Vec::new();
        for side in 0..2 {
            let top = self.sites[side].points.first();
            if top.is_some_and(|&top| kernel.metric().height(top) > self.radius()) {
                edges = self.cover_side(kernel, side, &edges)?;
                if self.lower > self.limit {
                    return Ok(None);
                }
            }
        }
        Ok(Some(edges))
    }
}

impl Search<'_> {
    /// The radius that the matching may use.
    fn radius(&self) -> f64 {
        self.lower * self.slack
    }

    /// Extends the edges to cover one side, unless the lower bound passes the limit first.
    fn cover_side<K: Kernel>(
        &mut self,
        kernel: K,
        side: usize,
        edges: &[Edge],
    ) -> Result<Vec<Edge>> {
        let (sources, sinks, interrupt) = (self.sites[side], self.sites[1 - side], self.interrupt);
        let tree = sinks.tree(interrupt)?;
        let flow = Flow::new(sources, sinks, tree, edges, side);
        interrupt.pass(sinks.len())?;
        let mut layers = HopcroftKarp::new(kernel, sources, tree, flow, interrupt);
        let mut batch = 0..0;
        while batch.end < sources.len()
            && layers.height(batch.end) > self.radius()
            && self.lower <= self.limit
        {
            batch = batch.end..batch_end(batch.end).min(sources.len());
            for source in batch.clone() {
                while let Some(bound) = layers.admit(source, self.radius())? {
                    self.lower = bound;
                }
            }
            layers.budget = query_budget(batch.end + sinks.len());
            if !self.cover(&mut layers)? {
                let admitted = if batch.end == sources.len() {
                    sources.tree(interrupt)?
                } else {
                    &KdTree::new(&sources.points[..batch.end], interrupt)?
                };
                let mut pushes = PushRelabel::new(
                    kernel,
                    [sources, sinks],
                    (admitted, tree),
                    &layers.flow,
                    interrupt,
                );
                self.cover(&mut pushes)?;
                layers.flow = pushes.into_flow();
            }
        }
        interrupt.pass(layers.flow.slices.len())?;
        Ok(layers.flow.edges(tree, side))
    }

    /// Raises the lower bound until the admitted sources are covered within the radius; false if
    /// the method gives up first. Probes gallop upwards and then bisect. The flow of an infeasible
    /// one is valid from then on; a feasible one is undone if it has gone too far.
    fn cover<'a, M: MaximumFlow<'a>>(&mut self, method: &mut M) -> Result<bool> {
        let (mut feasible, mut growth, mut need, mut slow) = (f64::INFINITY, 0.0, u64::MAX, 0);
        while self.lower <= self.limit {
            let middle = f64::from_bits(u64::midpoint(self.lower.to_bits(), feasible.to_bits()));
            let radius = middle.min(self.lower * (1.0 + growth)).max(self.radius());
            let saved = (radius > self.radius()).then(|| method.flow().clone());
            self.interrupt.pass(method.flow().spare.len())?;
            match (method.probe(radius)?, saved) {
                (Probe::Violated(bound), _) => self.lower = bound,
                (Probe::Covered, Some(saved)) => {
                    feasible = method.radius_needed();
                    if feasible <= self.radius() {
                        break;
                    }
                    method.restore(saved);
                }
                (Probe::Covered, None) => break,
                (Probe::Abandoned, saved) => {
                    saved.into_iter().for_each(|saved| method.restore(saved));
                    return Ok(false);
                }
            }
            // While the Hall bounds halve the need, nothing is gained by probing past them.
            let left = method.flow().total_need();
            if left <= need / 2 {
                (need, slow, growth) = (left, 0, 0.0);
            } else if slow < M::PATIENCE {
                slow += 1;
            } else {
                (need, growth) = (left, (growth * (2.0 + growth)).max(FIRST_GALLOP));
            }
        }
        Ok(true)
    }
}
