//! The paper's bipartite graph. Each side is one diagram and the other's projections.
//!
//! Bidders are A's points, then the projections of B's. Objects are B's points, then the
//! projections of A's. A point is joined to its own projection only, and any two projections are
//! joined at length 0.

pub type Point = [f64; 2];

pub fn between(p: Point, q: Point) -> f64 {
    (p[0] - q[0]).abs().max((p[1] - q[1]).abs())
}

fn height(point: Point) -> f64 {
    (point[1] - point[0]).abs() / 2.0
}

#[derive(Clone, Copy)]
pub struct Graph<'a> {
    pub a: &'a [Point],
    pub b: &'a [Point],
}

impl Graph<'_> {
    /// The number of vertices on a side.
    pub fn size(self) -> usize {
        self.a.len() + self.b.len()
    }

    /// The object that is the bidder's projection, or whose projection the bidder is.
    pub fn twin(self, bidder: usize) -> usize {
        bidder.checked_sub(self.a.len()).unwrap_or(self.b.len() + bidder)
    }

    pub fn length(self, bidder: usize, object: usize) -> f64 {
        match (self.a.get(bidder), self.b.get(object)) {
            (Some(&p), Some(&q)) => between(p, q),
            (Some(&point), None) | (None, Some(&point)) => height(point),
            (None, None) => 0.0,
        }
    }

    /// An upper bound on every length.
    pub fn diameter(self) -> f64 {
        let values = || self.a.iter().chain(self.b).flatten().copied();
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    }
}
