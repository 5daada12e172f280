//! The search over the radius (paper, section 3, "Our approach").
//!
//! A radius is feasible when every point farther than that from the diagonal has partners within
//! it. The two sides are covered in turn by one flow, since augmenting for one side uncovers
//! nothing of the other (Mendelsohn and Dulmage). The lower bound rises only to edge lengths that a
//! Hall violator proves, so the search ends exactly on the distance without a list of candidates.
//!
//! The sources are admitted in growing batches by falling height, so those near the diagonal never
//! start a search. Where the lower bound rises slowly, the radius grows geometrically and is then
//! bisected.

use super::flow::{Flow, MaximumFlow, Probe};
use super::height_bound::height_bound;
use super::hopcroft_karp::HopcroftKarp;
use super::push_relabel::PushRelabel;
use crate::diagram::plan::{Edge, Plan, highest_left};
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::KdTree;
use crate::geometry::kernel::{Job, Kernel, dispatch};
use crate::geometry::metric::Metric;
use crate::runtime::{Context, threshold};

/// The points farthest from the diagonal nearly always decide the radius, and are cheap to search
/// among. So the sources are admitted in growing batches. Large batches grow faster, since each may
/// reroute all the earlier ones.
fn batch_end(start: usize) -> usize {
    (start * if start < threshold(1024, 8) { 4 } else { 16 }).max(threshold(16, 2))
}

/// The queries that Hopcroft–Karp may spend on a batch: about what push-relabel would spend on its
/// tree and its first search among this many points.
fn query_budget(points: usize) -> usize {
    threshold(500, 4) + points / 5
}

/// How many of the highest points give the first lower bound.
const BOUNDING_POINTS: usize = threshold(256, 2);

/// The first relative step of the radius above the lower bound. The factor is then squared each
/// time.
const FIRST_GALLOP: f64 = 0.04;

/// From this many sites in all, a solve is worth a second thread and a report of its gap.
const LARGE: usize = threshold(32_768, 8);

fn is_large(sites: [&Sites; 2]) -> bool {
    sites[0].len() + sites[1].len() >= LARGE
}

pub(crate) struct Bottleneck {
    pub edges: Vec<Edge>,
    /// No matching has a shorter longest edge.
    pub(super) lower: f64,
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

/// Like [`solve`], and also reports the gap as progress. It is for calls whose result is the
/// bottleneck distance itself.
pub(crate) fn plan(
    sites: [&Sites; 2],
    metric: Metric,
    delta: f64,
    limit: f64,
    context: &Context,
) -> Result<Option<Plan>> {
    let found = search(sites, metric, delta, limit, is_large(sites), context)?;
    Ok(found.map(|found| Plan { quality: found.quality(), edges: found.edges, duals: None }))
}

/// A matching within `1 + delta` of the best under the ground metric, or `None` as soon as the
/// distance is known to exceed `limit`.
pub(crate) fn solve(
    sites: [&Sites; 2],
    metric: Metric,
    delta: f64,
    limit: f64,
    context: &Context,
) -> Result<Option<Bottleneck>> {
    search(sites, metric, delta, limit, false, context)
}

fn search(
    sites: [&Sites; 2],
    metric: Metric,
    delta: f64,
    limit: f64,
    reports_gap: bool,
    context: &Context,
) -> Result<Option<Bottleneck>> {
    let lower = height_bound(sites, metric, BOUNDING_POINTS);
    let (slack, upper) = ((1.0 + delta).next_down().max(1.0), reports_gap.then_some(f64::INFINITY));
    let mut search = RadiusSearch { sites, metric, lower, upper, slack, limit, context };
    search.build_trees_in_parallel()?;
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

struct RadiusSearch<'a> {
    sites: [&'a Sites; 2],
    metric: Metric,
    lower: f64,
    /// The longest edge of the best matching so far, if the gap is reported.
    upper: Option<f64>,
    /// `1 + delta`, rounded down.
    slack: f64,
    limit: f64,
    context: &'a Context<'a>,
}

impl Job for &mut RadiusSearch<'_> {
    type Output = Result<Option<Vec<Edge>>>;
    const RAISED: bool = false;

    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let mut edges = Vec::new();
        for side in 0..2 {
            if self.must_cover(side) {
                edges = self.cover_side(kernel, side, &edges)?;
                if self.lower > self.limit {
                    return Ok(None);
                }
            }
        }
        Ok(Some(edges))
    }
}

impl RadiusSearch<'_> {
    /// The radius that the matching may use.
    fn radius(&self) -> f64 {
        self.lower * self.slack
    }

    /// Whether some point of the side is farther than the radius from the diagonal.
    fn must_cover(&self, side: usize) -> bool {
        self.sites[side].points.first().is_some_and(|&top| self.metric.height(top) > self.radius())
    }

    /// Builds both trees at once, if there are threads for that. The flows are sequential.
    fn build_trees_in_parallel(&self) -> Result<()> {
        if is_large(self.sites)
            && self.must_cover(0)
            && self.must_cover(1)
            && self.context.threads() > 1
        {
            self.context.map(2, self.sites.into_iter(), Sites::tree)?;
        }
        Ok(())
    }

    /// Extends the edges to cover one side, unless the lower bound passes the limit first.
    fn cover_side<K: Kernel>(
        &mut self,
        kernel: K,
        side: usize,
        edges: &[Edge],
    ) -> Result<Vec<Edge>> {
        let (sources, sinks, context) = (self.sites[side], self.sites[1 - side], self.context);
        let tree = sinks.tree(context)?;
        let flow = Flow::new(sources, sinks, tree, edges, side);
        context.tick(sinks.len())?;
        let mut layers = HopcroftKarp::new(kernel, sources, tree, flow, context);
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
            let waiting =
                sources.points.get(batch.end).map_or(0.0, |&point| self.metric.height(point));
            if !self.cover(&mut layers, waiting)? {
                let admitted = if batch.end == sources.len() {
                    sources.tree(context)?
                } else {
                    &KdTree::new(&sources.points[..batch.end], context)?
                };
                let mut pushes = PushRelabel::new(
                    kernel,
                    [sources, sinks],
                    (admitted, tree),
                    &mut layers.flow,
                    context,
                )?;
                self.cover(&mut pushes, waiting)?;
                pushes.finish()?;
            }
        }
        context.tick(layers.flow.holdings.len())?;
        Ok(layers.flow.edges(tree, side))
    }

    /// Raises the lower bound until the admitted sources are covered within the radius. Returns
    /// false if the method gives up first. The radius of the probes grows geometrically, and is
    /// then bisected. The flow of an infeasible probe is kept; that of a feasible one is undone if
    /// it has an edge beyond the radius. `waiting` is the height of the first source that is not
    /// admitted.
    fn cover<'a, M: MaximumFlow<'a>>(&mut self, method: &mut M, waiting: f64) -> Result<bool> {
        let (mut feasible, mut growth, mut need, mut slow) = (f64::INFINITY, 0.0, u64::MAX, 0);
        let (mut undone, mut tries_bound) = (0, false);
        while self.lower <= self.limit {
            let middle = f64::from_bits(u64::midpoint(self.lower.to_bits(), feasible.to_bits()));
            let factor = if std::mem::take(&mut tries_bound) { 1.0 } else { 1.0 + growth };
            let radius = middle.min(self.lower * factor).max(self.radius());
            let saved = (radius > self.radius()).then(|| method.flow().clone());
            self.context.tick(method.flow().spare.len())?;
            let probe = method.probe(radius)?;
            self.report(&probe, radius.max(waiting), method.flow());
            match (probe, saved) {
                (Probe::Violated(bound), _) => self.lower = bound,
                (Probe::Covered, Some(saved)) => {
                    feasible = method.radius_needed();
                    if feasible <= self.radius() {
                        break;
                    }
                    method.restore(saved);
                    // The lower bound is often the answer already, which bisection is slow to find.
                    undone += 1;
                    tries_bound = undone % 2 == 0;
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

    /// Reports the gap. A covering flow is a matching in which no source has an edge longer than
    /// `longest`, and the sinks with spare mass go to the diagonal.
    fn report(&mut self, probe: &Probe, longest: f64, flow: &Flow) {
        let Some(upper) = &mut self.upper else { return };
        if matches!(probe, Probe::Covered) && longest < *upper {
            let height = |slot| self.metric.height(flow.open.tree().point(slot));
            *upper = flow.open.slots().map(height).fold(longest, f64::max).min(*upper);
        }
        if self.lower.is_finite() {
            self.context.report_gap((1.0 - self.lower / *upper).max(0.0));
        }
    }
}
