//! The result of a solver: edges between sites, with masses. All other mass goes to the diagonal.

use super::sites::Sites;
use crate::geometry::metric::{Metric, Point};

/// Mass that moves between site `ends[0]` of one diagram and site `ends[1]` of the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub ends: [u32; 2],
    pub mass: u64,
}

/// The end of an edge that lies on the diagonal.
pub(crate) const DIAGONAL: u32 = u32::MAX;

impl Sites {
    /// Each site of which the edges, with their ends on `side`, leave some mass, and that mass.
    pub fn left_by(&self, edges: &[Edge], side: usize) -> impl Iterator<Item = (u32, u64)> + use<> {
        let mut left = self.masses.clone();
        for edge in edges {
            left[edge.ends[side] as usize] -= edge.mass;
        }
        (0..).zip(left).filter(|&(_, mass)| mass > 0)
    }
}

fn left_on(sites: [&Sites; 2], edges: &[Edge], side: usize) -> impl Iterator<Item = Edge> + use<> {
    sites[side].left_by(edges, side).map(move |(site, mass)| {
        let mut ends = [DIAGONAL; 2];
        ends[side] = site;
        Edge { ends, mass }
    })
}

/// The edges to the diagonal of all the mass that `edges` leave in place.
pub(crate) fn all_left(sites: [&Sites; 2], edges: &[Edge]) -> impl Iterator<Item = Edge> + use<> {
    left_on(sites, edges, 0).chain(left_on(sites, edges, 1))
}

/// The longest of [`all_left`] on each side.
pub(crate) fn highest_left(
    sites: [&Sites; 2],
    edges: &[Edge],
) -> impl Iterator<Item = Edge> + use<> {
    left_on(sites, edges, 0).next().into_iter().chain(left_on(sites, edges, 1).next())
}

impl Edge {
    /// The cost of one unit of mass.
    #[inline(always)]
    pub fn cost(&self, [a, b]: [&Sites; 2], metric: Metric) -> f64 {
        match self.ends {
            [i, DIAGONAL] => metric.diagonal_cost(a.points[i as usize]),
            [DIAGONAL, j] => metric.diagonal_cost(b.points[j as usize]),
            [i, j] => metric.cost(a.points[i as usize], b.points[j as usize]),
        }
    }
}

/// A solver's answer.
pub(crate) struct Plan {
    pub edges: Vec<Edge>,
    /// Proved: the optimal distance is at least this share of the plan's.
    pub quality: f64,
    /// The dual variables that prove a Wasserstein plan. They are kept only while the checker is
    /// on.
    pub duals: Option<Duals>,
}

impl Plan {
    pub fn new(edges: Vec<Edge>, quality: f64) -> Self {
        Self { edges, quality, duals: None }
    }

    /// The same plan with the two diagrams swapped.
    pub fn reversed(mut self) -> Self {
        self.edges.iter_mut().for_each(|edge| edge.ends.reverse());
        self.duals.iter_mut().for_each(|duals| duals.side = 1 - duals.side);
        self
    }
}

/// The dual variables of one diagram's points. They are listed by point and not by site, so they
/// stay true when a plan's sites are renumbered.
pub(crate) struct Duals {
    pub side: usize,
    /// Each point with its dual variable, which is the sum of the two floats.
    pub values: Vec<(Point, [f64; 2])>,
    /// The unit of cost.
    pub metric: Metric,
    /// The largest cost to the diagonal that the solver has used.
    pub ceiling: f64,
    /// The factor by which the solver's coordinates were scaled.
    pub scale: f64,
}

impl Duals {
    pub fn new(side: usize, metric: Metric, ceiling: f64) -> Self {
        Self { side, values: Vec::new(), metric, ceiling, scale: 1.0 }
    }

    /// Refers to the points as they were before their coordinates were multiplied by `scale`.
    pub fn unscale(&mut self, scale: f64) {
        self.scale = scale;
        self.values.iter_mut().for_each(|(point, _)| *point = point.map(|value| value / scale));
    }
}
