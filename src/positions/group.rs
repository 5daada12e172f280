//! The points that may be matched to each other: the finite ones, or one class of essential ones.

use super::cost::cost;
use crate::diagram::Diagram;
use crate::diagram::limits::MAX_COORDINATES;
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::metric::Metric;
use crate::numeric::float::ordered;
use crate::runtime::Context;
use crate::runtime::sort::sort_by_key;

/// Some rows of one diagram, in an order that does not depend on the caller's.
pub(super) struct Group {
    pub rows: Vec<u32>,
    /// Birth, death and position of each of them. An infinite coordinate is written as 0.
    pub coordinates: Vec<f64>,
}

impl Group {
    /// `rows` are sorted by birth and death already, so only equal points are left to sort.
    fn new(diagram: &Diagram, rows: &[u32], axes: usize, context: &Context) -> Result<Self> {
        let point = |row: u32| diagram.points()[row as usize];
        // Adding zero turns -0.0 into 0.0.
        let position = |row: u32| diagram.position(row as usize).iter().map(|value| value + 0.0);
        let key = |&row: &u32| {
            let mut key = [0; MAX_COORDINATES];
            let bits = position(row).map(|value| ordered(value.to_bits() as i64));
            key.iter_mut().zip(bits).for_each(|(part, bits)| *part = bits);
            key
        };
        let (mut rows, mut coordinates) = (rows.to_vec(), Vec::with_capacity(rows.len() * axes));
        for equal in rows.chunk_by_mut(|&p, &q| point(p) == point(q)) {
            sort_by_key(equal, key, context)?;
            for &row in &*equal {
                context.tick(axes)?;
                let finite =
                    point(row).map(|value| if value.is_finite() { value + 0.0 } else { 0.0 });
                coordinates.extend(finite.into_iter().chain(position(row)));
            }
        }
        Ok(Self { rows, coordinates })
    }
}

/// A group of each diagram. The smaller one is first, so the order of the arguments does not
/// matter.
pub(super) struct Groups {
    pub sides: [Group; 2],
    /// Whether the first side belongs to the second diagram.
    pub is_swapped: bool,
    pub is_essential: bool,
    pub axes: usize,
}

impl Groups {
    pub fn new(
        pair: [&Diagram; 2],
        rows: [&[u32]; 2],
        is_essential: bool,
        context: &Context,
    ) -> Result<Self> {
        let axes = 2 + pair[0].coordinates();
        let group = |side: usize| Group::new(pair[side], rows[side], axes, context);
        let (a, b) = (group(0)?, group(1)?);
        let is_swapped = (a.rows.len(), &a.coordinates) > (b.rows.len(), &b.coordinates);
        Ok(Self { sides: if is_swapped { [b, a] } else { [a, b] }, is_swapped, is_essential, axes })
    }

    fn point(&self, side: usize, index: u32) -> &[f64] {
        &self.sides[side].coordinates[index as usize * self.axes..][..self.axes]
    }

    /// The zoomed length to the diagonal. Every essential point of the smaller side needs a
    /// partner, and those that are left over on the larger side do not count in the choice of
    /// partners.
    pub fn height(&self, side: usize, index: u32, metric: Metric) -> f64 {
        let point = self.point(side, index);
        match self.is_essential {
            true => [f64::INFINITY, 0.0][side],
            false => metric.height([point[0], point[1]]),
        }
    }

    /// Calls `visit(ends, length)` for each edge of a plan, those to the diagonal included.
    pub fn edges(
        &self,
        partners: &[u32],
        ground: Metric,
        context: &Context,
        mut visit: impl FnMut([u32; 2], f64),
    ) -> Result<()> {
        let mut is_free = vec![true; self.sides[1].rows.len()];
        for (index, &partner) in (0..).zip(partners) {
            context.tick(self.axes)?;
            if partner == DIAGONAL {
                visit([index, DIAGONAL], self.height(0, index, ground));
            } else {
                is_free[partner as usize] = false;
                let (p, q) = (self.point(0, index), self.point(1, partner));
                visit([index, partner], cost(ground, self.axes, |axis| (p[axis] - q[axis]).abs()));
            }
        }
        for (index, _) in (0..).zip(is_free).filter(|&(_, is_free)| is_free) {
            context.tick(1)?;
            visit([DIAGONAL, index], self.height(1, index, ground));
        }
        Ok(())
    }
}
