//! Neighbours without geometry: a list, in which every remaining point is tested.

use crate::graph::{Point, between};
use crate::hopcroft_karp::Neighbours;

#[derive(Clone)]
pub struct Scan {
    points: Vec<(usize, Point)>,
    /// A repeated query resumes, as in an adjacency list, so no edge is tested twice in a row.
    last_query: Option<(Point, f64)>,
    tested: usize,
}

impl Neighbours for Scan {
    fn of(points: Vec<(usize, Point)>) -> Self {
        Self { points, last_query: None, tested: 0 }
    }

    fn take_within(&mut self, query: Point, radius: f64) -> Option<usize> {
        if self.last_query.replace((query, radius)) != Some((query, radius)) {
            self.tested = 0;
        }
        let rest = &self.points[self.tested..];
        self.tested += rest.iter().position(|&(_, point)| between(query, point) <= radius)?;
        Some(self.points.swap_remove(self.tested).0)
    }
}
