//! The finite part of a diagram as the solvers see it, and the plans that they return.

use std::cmp::Ordering;
use std::sync::OnceLock;

use crate::error::Result;
use crate::kdtree::KdTree;
use crate::metric::{Metric, Point, ordered};
use crate::watch::Watch;

/// Finite points off the diagonal with positive masses, in the order of [`canonical_key`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Sites {
    pub points: Vec<Point>,
    pub masses: Vec<u64>,
    tree: OnceLock<KdTree>,
}

impl Sites {
    pub fn new(points: Vec<Point>, masses: Vec<u64>) -> Self {
        Self { points, masses, tree: OnceLock::new() }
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

    pub fn total_mass(&self) -> u64 {
        self.masses.iter().sum()
    }

    /// The site of each unit of mass, in order.
    pub fn copies(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.masses).flat_map(|(site, &mass)| std::iter::repeat_n(site, mass as usize))
    }

    /// Each site of which the edges, with their ends on `side`, leave some mass, and that mass.
    pub fn left_by(&self, edges: &[Edge], side: usize) -> impl Iterator<Item = (u32, u64)> + use<> {
        let mut left = self.masses.clone();
        for edge in edges {
            left[edge.ends[side] as usize] -= edge.mass;
        }
        (0..).zip(left).filter(|&(_, mass)| mass > 0)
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
            .then_with(|| {
                differing
                    .map_or(Ordering::Equal, |(p, q)| canonical_key(*p).cmp(&canonical_key(*q)))
            })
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

/// Sorts by falling persistence, then by birth and death. Coordinates are never -0.0.
#[inline]
pub(crate) fn canonical_key(point: Point) -> (u128, u64) {
    let [birth, death] = point.map(|value| ordered(value.to_bits() as i64) as u64 ^ 1 << 63);
    (u128::from(persistence_key(point)) << 64 | u128::from(birth), death)
}

/// Mass that moves between site `ends[0]` of one diagram and site `ends[1]` of the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub ends: [u32; 2],
    pub mass: u64,
}

/// The end of an edge that lies on the diagonal.
pub(crate) const DIAGONAL: u32 = u32::MAX;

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

/// A solver's answer. The mass that its edges leave goes to the diagonal.
pub(crate) struct Plan {
    pub edges: Vec<Edge>,
    /// Proved: the optimal distance is at least this share of the plan's.
    pub quality: f64,
}
