//! The survey that proves the matching at the true costs, and the searches that repair it where the
//! survey finds misses.
//!
//! Outside its band a bidder's values are at least its cost to the diagonal, since every object has
//! `w >= -d`. So a survey of the bands covers all pairs.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::paths::{Matching, PathTree, Reached, Search, UNAVAILABLE, Vertices, list_roots};
use super::table::{Row, Table};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::bands::{BLOCKS, Bands};
use crate::geometry::kernel::Kernel;
use crate::numeric::float::two_to;
use crate::numeric::lanes::{LANES, Lanes, Real, without};
use crate::runtime::memory::ensure_memory;
use crate::wasserstein::proof::Reason;
use crate::wasserstein::proof::certificate::Certificate;
use crate::wasserstein::proof::problem::Problem;

/// The share of the allowed gap that a survey may overlook, so that rounding errors do not count as
/// misses.
const OVERLOOKED: f64 = 0.5;
/// Misses that remain after this many surveys come from the rounding of the dual variables.
const MOST_SURVEYS: usize = 6;

#[derive(Default)]
pub(super) struct Labels {
    /// The shortest path to each column, without the column's dual variable. These are `UNAVAILABLE`
    /// between searches.
    blocks: Vec<[f64; LANES]>,
    /// The true costs of the rows that searches have scanned, and where each side's rows start there.
    costs: Vec<[f64; LANES]>,
    rows: [Vec<Row>; 2],
    has_miss: Vec<bool>,
    roots: Vec<u32>,
}

/// Surveys and searches in turn, until no point has a miss.
#[inline(never)]
pub(super) fn prove<K: Kernel>(
    kernel: K,
    problem: &Problem,
    bands: [&Bands; 2],
    table: &Table,
    matching: &mut Matching,
    tree: &mut PathTree,
    labels: &mut Labels,
) -> Result<std::result::Result<Certificate, Reason>> {
    labels.costs.clear();
    labels.rows.iter_mut().for_each(Vec::clear);
    for round in 0..MOST_SURVEYS {
        let mut noise = 0.0;
        labels.has_miss.clear();
        // Without the table nothing has been matched yet, and there is nothing to survey.
        let is_empty = round == 0 && table.sides[0].rows[0].is_missing();
        labels.has_miss.resize(bands[0].points.len(), is_empty);
        if !is_empty {
            let certificate;
            (certificate, noise) = kernel.vectorize(
                #[inline(always)]
                || survey(kernel, problem, bands, table, matching, &mut labels.has_miss),
            )?;
            if !labels.has_miss.contains(&true)
                && problem.tolerance.is_settled(certificate, problem.context)
            {
                return Ok(Ok(certificate));
            }
        }
        let mut searches = 0;
        for side in 0..2 {
            let Vertices { partners, duals, diagonal } = &matching.sides[side];
            let is_root = |slot: usize| match side {
                0 => labels.has_miss[slot],
                _ => (partners[slot] == DIAGONAL) & (duals[slot] + diagonal[slot] > noise),
            };
            list_roots(bands[side], is_root, &mut labels.roots);
            labels.rows[side].resize(partners.len(), Row::MISSING);
            labels.blocks.resize(bands[1 - side].segments.len() * BLOCKS, [UNAVAILABLE; LANES]);
            searches += labels.roots.len();
            for place in 0..labels.roots.len() {
                let mut search = Search::new(kernel.metric(), bands, side, matching, tree);
                search.start(labels.roots[place] as usize);
                let blocks = mend(kernel, bands[1 - side], side, &mut search, labels)?;
                problem.context.tick(tree.len() * (16 + blocks) / 24)?;
                if problem.is_over_budget() {
                    return Ok(Err(Reason::OverBudget));
                }
            }
        }
        if searches == 0 {
            break;
        }
    }
    Ok(Err(Reason::TooFewDigits))
}

/// Frees and marks the bidders that have a value below their outlay, by more than the returned noise.
/// The certificate holds only if there are none.
#[inline(always)]
fn survey<K: Kernel>(
    kernel: K,
    problem: &Problem,
    bands: [&Bands; 2],
    table: &Table,
    Matching { sides: [bidders, objects] }: &mut Matching,
    has_miss: &mut [bool],
) -> Result<(Certificate, f64)> {
    let (metric, mut total, mut gap) = (kernel.metric(), 0.0, 0.0);
    for ((dual, &diagonal), &partner) in
        objects.duals.iter_mut().zip(&objects.diagonal).zip(&objects.partners)
    {
        *dual = dual.larger(-diagonal);
        let mass = f64::from(partner == DIAGONAL);
        (total, gap) = (total + mass * diagonal, gap + mass * (*dual + diagonal));
    }
    for (bidder, (&point, &partner)) in bands[0].points.iter().zip(&bidders.partners).enumerate() {
        let object = (partner as usize).min(objects.partners.len() - 1);
        let edge = [metric.cost(point, bands[1].points[object]), objects.duals[object]];
        let [cost, dual] = std::hint::select_unpredictable(
            partner == DIAGONAL,
            [bidders.diagonal[bidder], 0.0],
            edge,
        );
        bidders.duals[bidder] = -(cost + dual);
        total += cost;
    }
    let points = bidders.partners.len() + objects.partners.len();
    // Compensated sums would take a twentieth of a tiny pair's time, so the gap covers the rounding.
    let mut certificate = Certificate { total, gap: gap + total * points as f64 * two_to(-53) };
    let noise = OVERLOOKED * problem.tolerance.allowance(certificate.total) / points as f64;

    let duals = objects.duals.as_chunks::<LANES>().0.as_chunks::<BLOCKS>().0;
    for (bidder, (&point, row)) in bands[0].points.iter().zip(&table.sides[0].rows).enumerate() {
        let band = if row.is_missing() { bands[1].band(kernel, point) } else { row.band() };
        let outlay = -bidders.duals[bidder];
        let slack = noise + outlay.abs() * two_to(-49);
        let mut least = [kernel.splat(bidders.diagonal[bidder] - (outlay - slack)); 2];
        for (blocks, duals) in bands[1].segments[band.clone()].iter().zip(&duals[band]) {
            for block in 0..BLOCKS {
                // Testing for a block of padding pays only where costs are slow to compute.
                if metric.needs_powers() && duals[block][0] == UNAVAILABLE {
                    break;
                }
                let excess = kernel.excess(
                    point,
                    &blocks[block],
                    kernel.load(&duals[block]),
                    outlay - slack,
                );
                least[block % 2] = least[block % 2].min(excess);
            }
        }
        // The second term covers the rounding of the outlay and of the values that it was compared with.
        certificate.gap += slack + outlay.abs() * two_to(-51);
        if least[0].min(least[1]).simd_lt(0.0).any_true() {
            has_miss[bidder] = true;
            let partner = std::mem::replace(&mut bidders.partners[bidder], DIAGONAL);
            if let Some(partner) = objects.partners.get_mut(partner as usize) {
                *partner = DIAGONAL;
            }
        }
    }
    problem.context.tick(points / 8 + table.cells.len() / 4).map(|()| (certificate, noise))
}

/// Dijkstra's search at the true costs, from a root on `side`. Returns how many blocks it has spanned.
#[inline(never)]
fn mend<K: Kernel>(
    kernel: K,
    columns: &Bands,
    side: usize,
    search: &mut Search,
    labels: &mut Labels,
) -> Result<usize> {
    let (rows, costs, labels) = (&mut labels.rows[side], &mut labels.costs, &mut labels.blocks[..]);
    kernel.vectorize(
        #[inline(always)]
        || {
            // The least of many distances names its column in these low bits. That may confuse two
            // nearly equal ones, and the next survey then finds a miss.
            let (simd, mask) =
                (kernel.simd(), (labels.len() * LANES).next_power_of_two() as u64 - 1);
            let none = f64::from_bits(UNAVAILABLE.to_bits() & !mask);
            let lanes = u64x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
            // The best path so far ends where the row at the place `last` goes to `taken`.
            let (mut length, mut last, mut taken) = (f64::INFINITY, 0, DIAGONAL);
            let mut span: Range<usize> = labels.len()..0;
            search.metric = kernel.metric();
            loop {
                let place = search.tree.len() - 1;
                let (row, offset) = (search.tree[place].row as usize, search.tree[place].offset);
                if offset + search.rows.diagonal[row] < length {
                    (length, last) = (offset + search.rows.diagonal[row], place);
                }
                if rows[row].is_missing() {
                    let point = search.points[0][row];
                    let band = columns.band(kernel, point);
                    rows[row] = Row::new(costs.len(), band.clone());
                    if costs.len() + band.len() * BLOCKS > costs.capacity() {
                        ensure_memory(
                            2 * (costs.len() + band.len() * BLOCKS),
                            size_of::<[f64; LANES]>(),
                        )?;
                    }
                    for block in columns.segments[band].as_flattened() {
                        costs.push(kernel.costs(point, block).to_array());
                    }
                }
                let band = rows[row].blocks();
                if !band.is_empty() {
                    span = span.start.min(band.start)..span.end.max(band.end);
                }
                let (duals, own) = (
                    search.columns.duals.as_chunks::<LANES>().0,
                    &costs[rows[row].start()..][..band.len()],
                );
                let (mut least, mut indices) =
                    (kernel.splat(none), lanes + (span.start * LANES) as u64);
                for block in span.clone() {
                    let mut label = kernel.load(&labels[block]);
                    if let Some(costs) = own.get(block.wrapping_sub(band.start)) {
                        label = label.min(kernel.load(costs) + offset);
                        labels[block] = label.to_array();
                    }
                    let distances: u64x8<K::S> = (label + kernel.load(&duals[block])).bitcast();
                    least = least.min((distances & !mask | indices).bitcast::<Lanes<K::S>>());
                    indices += LANES as u64;
                }
                let column = (least.reduce_min().to_bits() & mask) as usize;
                let distance =
                    labels[column / LANES][column % LANES] + search.columns.duals[column];
                if distance >= length {
                    break;
                }
                let partner = search.columns.partners[column];
                if partner == DIAGONAL {
                    let dual = search.columns.duals[column];
                    (last, taken) = (
                        parent(search.tree, rows, costs, [column, place + 1], [distance, dual]),
                        column as u32,
                    );
                    break;
                }
                search.reach_at(distance, 0, column, partner as usize, [0; 2]);
                // Store a whole vector. The next scan loads it at once, and would stall after a
                // narrower store.
                let duals = &mut search.columns.duals.as_chunks_mut::<LANES>().0[column / LANES];
                *duals = without(kernel.load(duals), column % LANES).min(UNAVAILABLE).to_array();
            }
            let mut place = last;
            while place > 0 {
                let Reached { column, distance, dual, .. } = search.tree[place];
                let found =
                    parent(search.tree, rows, costs, [column as usize, place], [distance, dual]);
                (search.tree[place].parent, place) = (found as u32, found);
            }
            search.augment(last, taken);
            labels.get_mut(span.clone()).unwrap_or_default().fill([UNAVAILABLE; LANES]);
            Ok(span.len())
        },
    )
}

/// The place, before `end`, of the row whose scan gave a column its distance. Repeating the
/// arithmetic along one path is faster than storing a parent in every scan.
#[inline(always)]
fn parent(
    tree: &[Reached],
    rows: &[Row],
    costs: &[[f64; LANES]],
    [column, end]: [usize; 2],
    [distance, dual]: [f64; 2],
) -> usize {
    let is_parent = |reached: &Reached| {
        let row = rows[reached.row as usize];
        let cost = || costs[row.start() + column / LANES - row.blocks().start][column % LANES];
        row.blocks().contains(&(column / LANES)) && (cost() + reached.offset) + dual <= distance
    };
    tree[..end].iter().position(is_parent).unwrap_or(0)
}
