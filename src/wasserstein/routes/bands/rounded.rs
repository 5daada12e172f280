//! Dijkstra's search for an augmenting path on the table of rounded savings.
//!
//! Lengths are measured from the root's way to the diagonal, so a path must be negative to matter.

use std::hint::select_unpredictable;

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use super::paths::{Matching, PathTree, Search, list_roots};
use super::table::{Cells, Table};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::bands::{BLOCKS, Bands, SEGMENT};
use crate::geometry::kernel::Kernel;
use crate::numeric::lanes::LANES;
use crate::wasserstein::proof::problem::Problem;

/// The label of a column that no path has reached, and the dual variable of a settled one.
const UNREACHED: i32 = 1 << 29;
const SETTLED: i32 = 1 << 30;
const NO_LABELS: Cells = Cells([[UNREACHED; LANES]; BLOCKS]);

/// The columns' labels, by segment. They are `UNREACHED` between searches.
#[derive(Default)]
pub(super) struct Labels {
    /// The shortest path to each column, without the column's dual variable. The low bits hold the
    /// place of the path's last row in the tree.
    labels: Vec<Cells>,
    /// The least distance in each lane of the segment, with the column in the low bits.
    nearest: Vec<[i32; LANES]>,
    roots: Vec<u32>,
}

/// Searches from each free point of a side whose dual variable is positive. Returns false if the budget is spent.
#[inline(never)]
#[expect(clippy::too_many_arguments)]
pub(super) fn match_free_points<K: Kernel>(
    kernel: K,
    problem: &Problem,
    bands: [&Bands; 2],
    side: usize,
    table: &mut Table,
    matching: &mut Matching,
    tree: &mut PathTree,
    labels: &mut Labels,
) -> Result<bool> {
    let (segments, mask) = (bands[1 - side].segments.len(), table.index_mask());
    labels.labels.resize(segments, NO_LABELS);
    labels.nearest.resize(segments, [UNREACHED; LANES]);
    let partners = &matching.sides[side].partners;
    let is_root =
        |slot: usize| (partners[slot] == DIAGONAL) & (*table.sides[side].dual(slot) > mask);
    list_roots(bands[side], is_root, &mut labels.roots);
    kernel.vectorize(
        #[inline(always)]
        || {
            let mut search = Search::new(kernel.metric(), bands, side, matching, tree);
            for place in 0..labels.roots.len() {
                let root = labels.roots[place] as usize;
                let width = run(kernel, bands, side, table, &mut search, labels, root);
                problem.context.tick(search.tree.len() * (6 + width) / 10)?;
                if problem.is_over_budget() {
                    return Ok(false);
                }
            }
            Ok(true)
        },
    )
}

/// Augments along the shortest path from `root`. Returns how many segments the search has spanned.
#[inline(always)]
fn run<K: Kernel>(
    kernel: K,
    bands: [&Bands; 2],
    side: usize,
    table: &mut Table,
    search: &mut Search,
    Labels { labels, nearest, .. }: &mut Labels,
    root: usize,
) -> usize {
    let (simd, mask, side) = (kernel.simd(), table.index_mask(), side % 2);
    let (labels, nearest) = (&mut labels[..], &mut nearest[..]);
    let lanes = i32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
    // The best path so far ends where the row at the place `last` goes to `taken`.
    let (mut length, mut last, mut taken) = (0, 0, DIAGONAL);
    let (mut row, mut offset, mut span) = (root, 0, labels.len()..0);
    search.start(root);
    loop {
        if table.sides[side].rows[row].is_missing() {
            let diagonal = [&search.rows.diagonal[..], &search.columns.diagonal];
            table.add_rows(kernel, bands, diagonal, side, row..row + 1);
        }
        let mut least = i32x8::splat(simd, UNREACHED);
        for nearest in nearest.get(span.clone()).unwrap_or_default() {
            least = least.min(i32x8::load_array_ref(simd, nearest));
        }
        let (start, band) =
            (table.sides[side].rows[row].start(), table.sides[side].rows[row].band());
        span = span.start.min(band.start)..span.end.max(band.end);
        let columns = labels[band.clone()].iter_mut().zip(&mut nearest[band.clone()]);
        let numbers = table.cells[start..].iter().zip(&table.sides[1 - side].duals[band]);
        let offsets = i32x8::splat(simd, offset);
        for ((labels, nearest), (savings, duals)) in columns.zip(numbers) {
            let mut distances = [least; BLOCKS];
            for (block, distance) in distances.iter_mut().enumerate() {
                let through = offsets - i32x8::load_array_ref(simd, &savings.0[block]);
                let label = i32x8::load_array_ref(simd, &labels.0[block]).min(through);
                labels.0[block] = label.to_array();
                *distance = (label & !mask) + i32x8::load_array_ref(simd, &duals.0[block]);
            }
            let lowest = distances[0].min(distances[1]).min(distances[2].min(distances[3]));
            (*nearest, least) = (lowest.to_array(), least.min(lowest));
        }
        let least = least.reduce_min();
        let (column, distance) = ((least & mask) as usize, least & !mask);
        if distance >= length {
            break;
        }
        let (segment, block, lane) = (column / SEGMENT, column / LANES % BLOCKS, column % LANES);
        let parent = (labels[segment].0.as_flattened()[column % SEGMENT] & mask) as usize;
        let partner = search.columns.partners[column];
        if partner == DIAGONAL {
            (length, last, taken) = (distance, parent, column as u32);
            break;
        }
        row = partner as usize;
        let (place, exit) = (search.tree.len(), distance + (*table.sides[side].dual(row) & !mask));
        (last, length) = (select_unpredictable(exit < length, place, last), length.min(exit));
        offset = exit + place as i32;
        // Store a whole vector. The next scan loads it at once, and would stall after a narrower
        // store.
        let duals = &mut table.sides[1 - side].duals[segment].0[block];
        let (dual, settled) = (duals[lane], i32x8::splat(simd, SETTLED));
        *duals = lanes
            .simd_eq(lane as i32)
            .select(settled, i32x8::load_array_ref(simd, duals))
            .to_array();
        // The partner's band holds this segment, so the next scan computes this again.
        nearest[segment] = [UNREACHED; LANES];
        search.reach(parent, column, row, [distance, dual]);
    }
    *table.sides[side].dual(root) = root as i32 - length;
    for reached in &search.tree[1..] {
        let [distance, dual] = reached.rounded;
        *table.sides[1 - side].dual(reached.column as usize) = dual + (length - distance);
        *table.sides[side].dual(reached.row as usize) -= length - distance;
    }
    search.augment(last, taken);
    for segment in span.clone() {
        (labels[segment], nearest[segment]) = (NO_LABELS, [UNREACHED; LANES]);
    }
    span.len()
}
