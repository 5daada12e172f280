//! The matching with its true dual variables, and the tree of one search for an augmenting path.
//!
//! A search starts at a free point of either side. Its *rows* are the points of that side, and its
//! *columns* those of the other.

use crate::diagram::plan::DIAGONAL;
use crate::geometry::bands::{Bands, SEGMENT};
use crate::geometry::metric::{Metric, Point};
use crate::wasserstein::proof::problem::Problem;

/// The dual variable of padding, and of a column that the search has settled. Sums of two stay finite.
pub(super) const UNAVAILABLE: f64 = 1e300;

/// The points of one diagram, by slot.
#[derive(Default)]
pub(super) struct Vertices {
    /// Each point's partner, or `DIAGONAL`.
    pub partners: Vec<u32>,
    /// This list and the next are padded to whole segments.
    pub duals: Vec<f64>,
    pub diagonal: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Matching {
    pub sides: [Vertices; 2],
}

impl Matching {
    /// Sends every point to the diagonal.
    #[inline(always)]
    pub fn reset(&mut self, problem: &Problem, bands: [&Bands; 2]) {
        for (Vertices { partners, duals, diagonal }, bands) in self.sides.iter_mut().zip(bands) {
            partners.clear();
            partners.resize(bands.points.len(), DIAGONAL);
            diagonal.clear();
            diagonal.extend(bands.points.iter().map(|&point| problem.diagonal_cost(point)));
            diagonal.resize(bands.segments.len() * SEGMENT, -UNAVAILABLE);
            duals.clear();
            duals.extend(diagonal.iter().map(|cost| -cost));
        }
    }
}

/// Lists the slots that pass a test, in the order in which to search from them. That is from the
/// lowest up, but scattered in a narrow diagram, where points of similar height are neighbours and
/// each would search the region that the last one has just made tight.
#[inline(always)]
pub(super) fn list_roots(
    bands: &Bands,
    mut is_root: impl FnMut(usize) -> bool,
    roots: &mut Vec<u32>,
) {
    roots.resize(bands.points.len(), 0);
    let mut count = 0;
    // This loop is branchless, since the processor cannot predict the test.
    for &slot in bands.by_height.iter().rev() {
        roots[count] = slot;
        count += usize::from(is_root(slot as usize));
    }
    roots.truncate(count);
    if bands.density.is_narrow() {
        roots.sort_unstable_by_key(|root| root.wrapping_mul(0x9E37_79B9));
    }
}

/// A row that the search has reached by way of its partner.
#[derive(Clone, Copy, Default)]
pub(super) struct Reached {
    pub row: u32,
    pub column: u32,
    /// The place in the tree of the row from which the path came to `column`.
    pub parent: u32,
    /// The length of that path, and the column's dual variable, in the table's numbers.
    pub rounded: [i32; 2],
    /// The length of the path and the column's dual variable, at the true costs.
    pub distance: f64,
    pub dual: f64,
    /// The offset that converts the row's values to lengths of paths.
    pub offset: f64,
}

/// The root first, and then the other rows in the order in which they were reached.
pub(super) type PathTree = Vec<Reached>;

/// One search, as seen from the side of its root.
pub(super) struct Search<'a> {
    pub metric: Metric,
    pub points: [&'a [Point]; 2],
    pub rows: &'a mut Vertices,
    pub columns: &'a mut Vertices,
    pub tree: &'a mut PathTree,
}

impl<'a> Search<'a> {
    #[inline(always)]
    pub fn new(
        metric: Metric,
        bands: [&'a Bands; 2],
        side: usize,
        matching: &'a mut Matching,
        tree: &'a mut PathTree,
    ) -> Self {
        let [rows, columns] =
            crate::wasserstein::steps::partners::from_side(&mut matching.sides, side);
        Self { metric, points: [&bands[side].points, &bands[1 - side].points], rows, columns, tree }
    }

    #[inline(always)]
    pub fn start(&mut self, root: usize) {
        self.tree.clear();
        self.tree.push(Reached { row: root as u32, ..Reached::default() });
    }

    /// The length of the path that goes on from the row at this `place` to a column, or to the diagonal.
    #[inline(always)]
    fn length(&self, place: usize, column: u32) -> f64 {
        let Reached { row, offset, .. } = self.tree[place];
        offset
            + match self.points[1].get(column as usize) {
                Some(&point) => {
                    self.metric.cost(self.points[0][row as usize], point)
                        + self.columns.duals[column as usize]
                }
                None => self.rows.diagonal[row as usize],
            }
    }

    /// Extends the tree from the row at the place `parent` to a column and its partner, the `row`.
    #[inline(always)]
    pub fn reach(&mut self, parent: usize, column: usize, row: usize, rounded: [i32; 2]) {
        self.reach_at(self.length(parent, column as u32), parent, column, row, rounded);
    }

    /// [`Self::reach`] where the column's `distance` is known.
    #[inline(always)]
    pub fn reach_at(
        &mut self,
        distance: f64,
        parent: usize,
        column: usize,
        row: usize,
        rounded: [i32; 2],
    ) {
        let (dual, offset) = (self.columns.duals[column], distance + self.rows.duals[row]);
        let [row, column, parent] = [row, column, parent].map(|index| index as u32);
        self.tree.push(Reached { row, column, parent, rounded, distance, dual, offset });
    }

    /// Ends the search with the path on which the row at the place `last` goes to the column `taken`,
    /// or to the diagonal. Moves the dual variables so that the tree's edges are tight, and lets each
    /// row of the path take the next one's partner.
    #[inline(always)]
    pub fn augment(&mut self, mut last: usize, mut taken: u32) {
        let length = self.length(last, taken);
        let (row_duals, column_duals) = (&mut self.rows.duals[..], &mut self.columns.duals[..]);
        row_duals[self.tree[0].row as usize] = -length;
        for reached in &self.tree[1..] {
            let rise = length - reached.distance;
            column_duals[reached.column as usize] = reached.dual + rise;
            row_duals[reached.row as usize] -= rise;
        }
        if taken == DIAGONAL {
            let row = self.tree[last].row as usize;
            row_duals[row] = -self.rows.diagonal[row];
        }
        loop {
            let Reached { row, column, parent, .. } = self.tree[last];
            self.rows.partners[row as usize] = taken;
            if let Some(partner) = self.columns.partners.get_mut(taken as usize) {
                *partner = row;
            }
            if last == 0 {
                return;
            }
            (taken, last) = (column, parent as usize);
        }
    }
}
