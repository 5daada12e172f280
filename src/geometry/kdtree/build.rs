//! The order of a tree's points, from splitting the longer side of the box recursively. The first
//! part of each split has a power of two of points.
//!
//! The position of a split affects only the speed, since the boxes are computed from the points
//! afterwards. So the splits use coordinates that are rounded to a grid of 16 bits. With the
//! point's index they fill one machine word, which is much faster to move and compare.

use super::LEAF;
use crate::error::Result;
use crate::geometry::metric::Point;
use crate::numeric::lanes::Real;
use crate::runtime::Context;

/// A set that spans fewer steps of the grid than this gets a finer grid.
const COARSE: u16 = 256;

/// How many points decide which side is longer: fewer build faster, and make worse boxes.
const SAMPLE: usize = 24;

/// The indices of the points in tree order. In each split the half farther above the diagonal
/// comes first, and a leaf keeps the input's order: the bottleneck's greedy start relies on both.
pub(super) fn arrange(points: &[Point], context: &Context) -> Result<Vec<u32>> {
    let mut items: Vec<Item> =
        (0..points.len() as u32).map(|index| Item { index, cell: [0; 2] }).collect();
    split(&mut items, points, context)?;
    Ok(items.iter().map(|item| item.index).collect())
}

#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Item {
    index: u32,
    /// The cell of the grid: the first number rises with the birth, and the second falls with the
    /// death.
    cell: [u16; 2],
}

/// The recursion is as deep as the logarithm of the number of points.
fn split(items: &mut [Item], points: &[Point], context: &Context) -> Result<()> {
    if items.len() <= LEAF {
        sort_leaf(items);
        return Ok(());
    }
    context.tick(8 * (items.len() / LEAF))?;
    let mut span = span(items);
    if span[0].max(span[1]) < COARSE {
        span = regrid(items, points);
    }
    let middle = items.len().next_power_of_two() / 2;
    if span[0] > span[1] {
        items.select_nth_unstable_by_key(middle, |item| item.cell[0]);
    } else {
        items.select_nth_unstable_by_key(middle, |item| item.cell[1]);
    }
    let (first, second) = items.split_at_mut(middle);
    split(first, points, context)?;
    split(second, points, context)
}

/// Sorts by index. Counting the smaller indices needs no branch, unlike an insertion sort.
fn sort_leaf(items: &mut [Item]) {
    let mut indices = [i32::MAX; LEAF];
    indices.iter_mut().zip(&*items).for_each(|(index, item)| *index = item.index as i32);
    for &index in &indices[..items.len()] {
        let rank: i32 = indices.iter().map(|&other| i32::from(other < index)).sum();
        items[rank as usize].index = index as u32;
    }
}

/// The extent of the items on each axis, estimated from a sample, which is enough to choose an
/// axis.
fn span(items: &[Item]) -> [u16; 2] {
    let (mut low, mut high) = ([u16::MAX; 2], [0; 2]);
    for item in items.iter().step_by(1 + items.len() / SAMPLE) {
        low = [low[0].min(item.cell[0]), low[1].min(item.cell[1])];
        high = [high[0].max(item.cell[0]), high[1].max(item.cell[1])];
    }
    [high[0] - low[0], high[1] - low[1]]
}

/// Lays a square grid over the items' points, and returns their span in it.
fn regrid(items: &mut [Item], points: &[Point]) -> [u16; 2] {
    let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
    for item in &*items {
        let point = points[item.index as usize];
        low = [low[0].smaller(point[0]), low[1].smaller(point[1])];
        high = [high[0].larger(point[0]), high[1].larger(point[1])];
    }
    let side = (high[0] - low[0]).larger(high[1] - low[1]).clamp(f64::from_bits(1), f64::MAX);
    let cell = |offset: f64| (offset / side * f64::from(u16::MAX)) as u16;
    for item in &mut *items {
        let point = points[item.index as usize];
        item.cell = [cell(point[0] - low[0]), cell(high[1] - point[1])];
    }
    [cell(high[0] - low[0]), cell(high[1] - low[1])]
}

pub(super) fn sort_along_longer_side(points: &mut [(Point, usize)]) {
    let extent = |axis: usize| {
        let values = || points.iter().map(|entry| entry.0[axis]);
        values().fold(f64::MIN, f64::larger) - values().fold(f64::MAX, f64::smaller)
    };
    let axis = usize::from(extent(1) >= extent(0));
    points.sort_by(|p, q| p.0[axis].total_cmp(&q.0[axis]));
}
