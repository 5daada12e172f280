//! The finite part of a diagram as the solvers see it, and the plans that they return.

use std::cmp::Ordering;
use std::sync::OnceLock;

use crate::error::Result;
use crate::kdtree::KdTree;
use crate::metric::{Metric, Point};
use crate::watch::Watch;

/// Finite points off the diagonal with positive masses, in the order of [`canonical_order`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Sites {
    pub points: Vec<Point>,
    pub masses: Vec<u64>,
    tree: OnceLock<KdTree>,
}

impl Sites {
    pub fn new(points: Vec<Point>, masses: Vec<u64>) -> Self {
        Self {
            points,
            masses,
            tree: OnceLock::new(),
        }
    }

    /// Appends a point, or adds to the mass of the last one if it is the same.
    pub fn add(&mut self, point: Point, mass: u64) {
        match self.masses.last_mut() {
            Some(last) if self.points.last() == Some(&point) => *last += mass,
            _ => {
                self.points.push(point);
                self.masses.push(mass);
            }
        }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The k-d tree, built on first use. It is built outside the lock, so that nobody waits for
    /// a thread that was interrupted, or that a `fork` left behind.
    pub fn tree(&self, watch: &Watch) -> Result<&KdTree> {
        if let Some(tree) = self.tree.get() {
            return Ok(tree);
        }
        let tree = KdTree::new(&self.points, watch)?;
        Ok(self.tree.get_or_init(|| tree))
    }

    /// A total order, smaller diagrams first. Solving each pair in this order makes the result
    /// independent of the order of the arguments.
    pub fn compare(&self, other: &Self) -> Ordering {
        let differing = self.points.iter().zip(&other.points).find(|(p, q)| p != q);
        (self.len().cmp(&other.len()))
            .then_with(|| differing.map_or(Ordering::Equal, |(p, q)| canonical_order(*p, *q)))
            .then_with(|| self.masses.cmp(&other.masses))
    }
}

/// A key that falls as the persistence rises, even where the persistence overflows.
pub(crate) fn persistence_key([birth, death]: Point) -> u64 {
    let persistence = (death - birth).abs();
    if persistence.is_finite() {
        !persistence.to_bits()
    } else {
        !((death / 2.0 - birth / 2.0).abs().to_bits() + (1 << 52))
    }
}

/// By falling persistence, then by birth and death. Coordinates are never -0.0.
pub(crate) fn canonical_order(p: Point, q: Point) -> Ordering {
    (persistence_key(p).cmp(&persistence_key(q)))
        .then(p[0].total_cmp(&q[0]))
        .then(p[1].total_cmp(&q[1]))
}

/// Mass that moves between site `ends[0]` of one diagram and site `ends[1]` of the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub ends: [u32; 2],
    pub mass: u64,
}

/// The end of an edge that lies on the diagonal.
pub(crate) const DIAGONAL: u32 = u32::MAX;

/// Adds an edge to the diagonal for all the mass that `edges` leave in place.
pub(crate) fn complete(sites: [&Sites; 2], mut edges: Vec<Edge>) -> Vec<Edge> {
    let matched = edges.len();
    edges.reserve((sites[0].len() + sites[1].len()).saturating_sub(2 * matched));
    for side in 0..2 {
        let mut left = sites[side].masses.clone();
        for edge in &edges[..matched] {
            left[edge.ends[side] as usize] -= edge.mass;
        }
        for (site, &mass) in left.iter().enumerate().filter(|(_, mass)| **mass > 0) {
            let mut ends = [DIAGONAL; 2];
            ends[side] = site as u32;
            edges.push(Edge { ends, mass });
        }
    }
    edges
}

impl Edge {
    /// The cost of one unit of mass.
    #[inline]
    pub fn cost(&self, [a, b]: [&Sites; 2], metric: Metric) -> f64 {
        match self.ends {
            [i, DIAGONAL] => metric.diagonal_cost(a.points[i as usize]),
            [DIAGONAL, j] => metric.diagonal_cost(b.points[j as usize]),
            [i, j] => metric.cost(a.points[i as usize], b.points[j as usize]),
        }
    }
}

/// A solver's answer: all the mass of both sides, moved.
pub(crate) struct Plan {
    pub edges: Vec<Edge>,
    /// Proved: the optimal distance is at least this share of the plan's.
    pub quality: f64,
}
