//! The finite part of a diagram as the solvers see it.

use std::cmp::Ordering;

use once_cell::race::OnceBox;

use crate::error::Result;
use crate::geometry::bands::Bands;
use crate::geometry::kdtree::KdTree;
use crate::geometry::metric::Point;
use crate::numeric::float::ordered;
use crate::runtime::Context;

/// Finite points off the diagonal with positive masses, in the order of [`canonical_key`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Sites {
    pub points: Vec<Point>,
    pub masses: Vec<u64>,
    total_mass: u64,
    tree: OnceBox<KdTree>,
    bands: OnceBox<Bands>,
}

impl Sites {
    pub fn new(points: Vec<Point>, masses: Vec<u64>) -> Self {
        Self { total_mass: masses.iter().sum(), points, masses, ..Self::default() }
    }

    /// Appends a point, or adds to the mass of the last one if it is the same.
    pub fn add(&mut self, point: Point, mass: u64) {
        self.total_mass += mass;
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
        self.total_mass
    }

    /// Each point with its mass.
    pub fn weighted(&self) -> impl Iterator<Item = (Point, u64)> + Clone {
        self.points.iter().copied().zip(self.masses.iter().copied())
    }

    /// The site of each unit of mass, in order.
    pub fn copies(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.masses).flat_map(|(site, &mass)| std::iter::repeat_n(site, mass as usize))
    }

    /// The k-d tree, built on first use. There is no lock, so nobody can wait for a thread that was
    /// interrupted, or that a `fork` left behind.
    pub fn tree(&self, context: &Context) -> Result<&KdTree> {
        let build = || KdTree::new(&self.points, context).map(Box::new);
        self.tree.get_or_try_init(|| context.off_the_clock(build))
    }

    /// The points in their order along the diagonal, each as often as its mass says. It is built on
    /// first use, as [`Self::tree`] is.
    pub fn bands(&self, context: &Context) -> Result<&Bands> {
        let build =
            || Bands::new(&self.points, &Vec::from_iter(self.copies()), context).map(Box::new);
        self.bands.get_or_try_init(|| context.off_the_clock(build))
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
