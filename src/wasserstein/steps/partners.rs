//! A matching between points of unit mass. A point without a partner is *free*.

use crate::diagram::plan::{DIAGONAL, Edge};

/// For each side, each point's partner, or `DIAGONAL`.
#[derive(Clone)]
pub struct Partners(pub [Vec<u32>; 2]);

impl Partners {
    pub fn none(counts: [usize; 2]) -> Self {
        Self(counts.map(|count| vec![DIAGONAL; count]))
    }

    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        let ends = (0..).zip(&self.0[0]).map(|(bidder, &object)| [bidder, object]);
        ends.filter(|ends| ends[1] != DIAGONAL)
    }

    pub fn edges(&self) -> Vec<Edge> {
        let mut edges = Vec::with_capacity(self.0[0].len());
        edges.extend(self.pairs().map(|ends| Edge { ends, mass: 1 }));
        edges
    }

    /// Frees a point and its partner.
    #[inline]
    pub fn separate(&mut self, side: usize, point: usize) {
        let partner = std::mem::replace(&mut self.0[side][point], DIAGONAL);
        if let Some(other) = self.0[1 - side].get_mut(partner as usize) {
            *other = DIAGONAL;
        }
    }
}

/// The item of `side`, followed by the item of the other side.
pub fn from_side<T>([first, second]: &mut [T; 2], side: usize) -> [&mut T; 2] {
    if side == 0 { [first, second] } else { [second, first] }
}
