//! A diagram's sorted projections, and the cost of matching two diagrams' in order.
//!
//! A point's *shadow* is its nearest point on the diagonal. The shadows are in the same order in
//! every direction, so they are sorted once.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::network::{BLOCK, LANES, PADDING, Row, load, merge_to_blocks, sort, sort_last_level};
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::Point;
use crate::numeric::float::ordered;
use crate::numeric::simd::vectorized;
use crate::numeric::sum::Sum;
use crate::runtime::Context;
use crate::runtime::memory::{Aligned, ensure_memory};
use crate::runtime::sort::sort_by_key;

/// The sorting network needs masses written out as copies. It is used up to this mean mass; above
/// it, a merge with counts is faster.
const COPIES_PER_POINT: u64 = 10;
/// The most copies that may be added, which bounds their memory.
const MOST_COPIES: u64 = 1 << 18;
/// The blocks that are added up without compensation.
const SUMMED: usize = 128;

/// Four directions, one in each vector lane. A lane without a direction projects everything to 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct AxisGroup {
    cosines: Row,
    sines: Row,
    /// Cosine plus sine, which turns a shadow's coordinate into its projection. It is never
    /// negative.
    sums: Row,
}

impl AxisGroup {
    pub fn new(axes: &[Point]) -> Self {
        let row = |part: fn(Point) -> f64| {
            std::array::from_fn(|lane| axes.get(lane).map_or(0.0, |&axis| part(axis)))
        };
        Self { cosines: row(|p| p[0]), sines: row(|p| p[1]), sums: row(|p| p[0] + p[1]) }
    }
}

/// The coordinates of a diagram's shadows, in rising order.
pub(super) struct Shadows {
    positions: Vec<f64>,
    /// The mass at each position. It is empty if the masses are written out as copies.
    masses: Vec<u64>,
}

impl Shadows {
    pub fn new(sites: &Sites, context: &Context) -> Result<Self> {
        let (length, counted) = layout(sites);
        ensure_memory(length, 5 * size_of::<f64>())?;
        let shadow = |site: usize| f64::midpoint(sites.points[site][0], sites.points[site][1]);
        if counted {
            let (positions, masses) = with_counts(sites, shadow, context)?.into_iter().unzip();
            return Ok(Self { positions, masses });
        }
        let mut positions = Vec::with_capacity(length);
        positions.extend(sites.copies().map(|site| shadow(site as usize)));
        sort_by_key(&mut positions, |value| ordered(value.to_bits() as i64), context)?;
        Ok(Self { positions, masses: Vec::new() })
    }
}

/// A diagram's projections on some groups of directions. Each group has as many rows as the diagram
/// has shadows, in falling order.
pub(super) struct Sorted {
    rows: Aligned<f64>,
    /// As in [`Shadows`].
    masses: Vec<[u64; LANES]>,
}

impl Sorted {
    /// The memory of a diagram's shadows and of its projections on this many groups.
    pub fn bytes(sites: &Sites, groups: usize) -> usize {
        let (length, counted) = layout(sites);
        let each = (groups * size_of::<Row>() + size_of::<f64>()) << usize::from(counted);
        (length + BLOCK).saturating_mul(each)
    }

    pub fn new(sites: &Sites, groups: &[AxisGroup], context: &Context) -> Result<Self> {
        ensure_memory(Self::bytes(sites, groups.len() + 1), 1)?;
        let (length, counted) = layout(sites);
        let mut rows = Aligned::new(PADDING, LANES * (length * groups.len() + BLOCK));
        let mut masses = vec![[0; LANES]; if counted { length * groups.len() } else { 0 }];
        for (index, AxisGroup { cosines, sines, .. }) in groups.iter().enumerate() {
            let project = |site: usize, lane: usize| {
                sites.points[site][0] * cosines[lane] + sites.points[site][1] * sines[lane]
            };
            // The rows after this group's still hold padding.
            let rows: &mut [Row] = &mut rows.as_chunks_mut().0[index * length..];
            if counted {
                for lane in 0..LANES {
                    let sorted = with_counts(sites, |site| project(site, lane), context)?;
                    let places = rows.iter_mut().zip(&mut masses[index * length..]);
                    for ((row, masses), entry) in places.zip(sorted.into_iter().rev()) {
                        (row[lane], masses[lane]) = entry;
                    }
                }
            } else {
                for (row, site) in rows.iter_mut().zip(sites.copies()) {
                    *row = std::array::from_fn(|lane| project(site as usize, lane));
                }
                let padded = &mut rows[..length.next_multiple_of(BLOCK)];
                vectorized!(simd => sort(simd, padded, context))?;
                rows[..length].reverse();
            }
        }
        Ok(Self { rows, masses })
    }
}

/// The length of a diagram's lists, and whether they have counts in place of copies.
fn layout(sites: &Sites) -> (usize, bool) {
    let (points, mass) = (sites.len() as u64, sites.total_mass());
    let counted = mass > (COPIES_PER_POINT * points).min(points + MOST_COPIES);
    (if counted { points } else { mass } as usize, counted)
}

fn with_counts(
    sites: &Sites,
    position: impl Fn(usize) -> f64,
    context: &Context,
) -> Result<Vec<(f64, u64)>> {
    let mut list = Vec::from_iter((0..sites.len()).map(|at| (position(at), sites.masses[at])));
    sort_by_key(&mut list, |entry| ordered(entry.0.to_bits() as i64), context)?;
    Ok(list)
}

/// One diagram on one group of directions.
#[derive(Clone, Copy)]
struct Projected<'a> {
    shadows: &'a Shadows,
    rows: &'a [Row],
    masses: &'a [[u64; LANES]],
}

/// Adds the cost in each direction to `total`, one group at a time.
pub(super) fn add_costs(
    pair: [(&Shadows, &Sorted); 2],
    groups: &[AxisGroup],
    total: &mut Sum,
    context: &Context,
) -> Result<()> {
    let length = pair[0].0.positions.len() + pair[1].0.positions.len();
    let counted = pair.iter().any(|(shadows, _)| !shadows.masses.is_empty());
    ensure_memory(length, 2 * size_of::<Row>())?;
    let mut scratch =
        Aligned::new(PADDING, if counted { 0 } else { 2 * LANES * length.next_multiple_of(BLOCK) });
    let scratch = scratch.as_chunks_mut().0;
    for (index, group) in groups.iter().enumerate() {
        context.tick(BLOCK + length)?;
        let [a, b] = pair.map(|(shadows, sorted)| {
            let span = index * shadows.positions.len()..(index + 1) * shadows.positions.len();
            let masses = sorted.masses.get(span.clone()).unwrap_or(&[]);
            Projected { shadows, rows: &sorted.rows.as_chunks().0[span], masses }
        });
        total.add(if counted {
            (0..LANES).map(|lane| cost_with_counts([a, b], group, lane)).sum()
        } else {
            vectorized!(simd => cost_by_network(simd, [a, b], group, scratch))
        });
    }
    Ok(())
}

/// The cost in four directions. `scratch` holds the two merged lists, and their padding stays in
/// place.
#[inline(always)]
fn cost_by_network<S: Simd>(
    simd: S,
    [a, b]: [Projected; 2],
    group: &AxisGroup,
    scratch: &mut [Row],
) -> f64 {
    let (first, second) = scratch.split_at_mut(scratch.len() / 2);
    for (list, own, other) in [(&mut *first, a, b), (&mut *second, b, a)] {
        let half = (list.len().next_power_of_two() / 2).max(BLOCK).min(list.len());
        let (low, high) = list.split_at_mut(half);
        merge_first_level(simd, own.rows, &other.shadows.positions, group, [low, high]);
        merge_to_blocks(simd, low);
        merge_to_blocks(simd, high);
    }
    let mut total = Sum::default();
    let [first, second] = [first, second].map(|list| list.as_chunks().0.chunks(SUMMED));
    for (first, second) in first.zip(second) {
        let mut sum = f64x4::splat(simd, 0.0);
        for (first, second) in first.iter().zip(second) {
            let mut gaps = sort_last_level(simd, first);
            for (gap, other) in gaps.iter_mut().zip(sort_last_level(simd, second)) {
                *gap = (*gap - other).abs();
            }
            sum += ((gaps[0] + gaps[1]) + (gaps[2] + gaps[3]))
                + ((gaps[4] + gaps[5]) + (gaps[6] + gaps[7]));
        }
        let lanes = sum.to_array();
        total.add((lanes[0] + lanes[1]) + (lanes[2] + lanes[3]));
    }
    total.value
}

/// Writes the falling `rows` and then the rising shadows to `low` and `high`, as the first level of
/// the network leaves them: with the smaller of `low[i]` and `high[i]` in `low`.
#[inline(always)]
fn merge_first_level<S: Simd>(
    simd: S,
    rows: &[Row],
    shadows: &[f64],
    group: &AxisGroup,
    [low, high]: [&mut [Row]; 2],
) {
    let sums = load(simd, &group.sums);
    let (low_rows, high_rows) = rows.split_at(rows.len().min(low.len()));
    let (low_shadows, high_shadows) =
        shadows.split_at(shadows.len().min(low.len() - low_rows.len()));
    // The first level compares the earliest rows with later rows, which are smaller, the next ones
    // with shadows, and the last ones with nothing.
    let (swapped, rest) = low_rows.split_at(high_rows.len());
    let (compared, unmet) = rest.split_at(rest.len().min(high_shadows.len()));
    let (start, end) = (swapped.len(), swapped.len() + compared.len());
    low[..start].copy_from_slice(high_rows);
    high[..start].copy_from_slice(swapped);
    let places = low[start..end].iter_mut().zip(&mut high[start..end]);
    for ((low, high), (row, &shadow)) in places.zip(compared.iter().zip(high_shadows)) {
        let (row, shadow) = (load(simd, row), sums * shadow);
        (*low, *high) = (row.min(shadow).to_array(), row.max(shadow).to_array());
    }
    low[end..low_rows.len()].copy_from_slice(unmet);
    // Shadows that are compared with each other are already in order.
    let others = [
        (&mut low[low_rows.len()..], low_shadows),
        (&mut high[end..], &high_shadows[compared.len()..]),
    ];
    for (places, shadows) in others {
        for (place, &shadow) in places.iter_mut().zip(shadows) {
            *place = (sums * shadow).to_array();
        }
    }
}

fn cost_with_counts([a, b]: [Projected; 2], group: &AxisGroup, lane: usize) -> f64 {
    let mut first = merged(a, b.shadows, group, lane);
    let mut second = merged(b, a.shadows, group, lane);
    let (mut p, mut q, mut total) = (first.next(), second.next(), Sum::default());
    while let (Some((here, ours)), Some((there, theirs))) = (p, q) {
        let mass = ours.min(theirs);
        total.add((here - there).abs() * mass as i64 as f64);
        p = if ours == mass { first.next() } else { Some((here, ours - mass)) };
        q = if theirs == mass { second.next() } else { Some((there, theirs - mass)) };
    }
    total.value
}

/// The positions and masses of one diagram's points and the other's shadows, in rising order.
fn merged(
    own: Projected,
    other: &Shadows,
    group: &AxisGroup,
    lane: usize,
) -> impl Iterator<Item = (f64, u64)> {
    let (mut point, mut shadow, sum) = (own.rows.len(), 0, group.sums[lane]);
    std::iter::from_fn(move || {
        let here = own.rows.get(point.wrapping_sub(1)).map(|row| row[lane]);
        let there = other.positions.get(shadow).map(|position| position * sum);
        if let Some(here) = here.filter(|&here| there.is_none_or(|there| here <= there)) {
            point -= 1;
            Some((here, own.masses.get(point).map_or(1, |masses| masses[lane])))
        } else {
            shadow += 1;
            Some((there?, other.masses.get(shadow - 1).copied().unwrap_or(1)))
        }
    })
}
