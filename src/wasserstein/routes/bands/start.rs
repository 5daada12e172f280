//! The first dual variables, and the matching that they suggest. They affect the speed alone.

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use super::paths::{Matching, Vertices};
use super::table::Table;
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::bands::Bands;
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::Power;
use crate::numeric::lanes::Real;
use crate::wasserstein::proof::problem::Problem;

/// At order 1 the dual of the sorted heights has a slope of 0 or 2, by which diagram is higher. It is
/// smoothed, and reaches those values where the heights differ by this share of their sum. The share
/// is less in a narrow diagram, where the heights alone nearly decide the matching.
const SMOOTHING: f64 = 0.28;
/// How far a surplus of objects over bidders moves a dual variable, in costs of the diagonal.
const DENSITY_GAIN: f64 = 3.5;

/// Fills the bidders' rows of the table, and gives one side the dual variables of an earlier solve or
/// a guess from the heights and the densities of the points.
#[inline(always)]
pub(super) fn guess<K: Kernel>(
    kernel: K,
    problem: &Problem,
    bands: [&Bands; 2],
    table: &mut Table,
    matching: &mut Matching,
) -> Result<()> {
    let diagonal = matching.sides.each_ref().map(|side| &side.diagonal[..]);
    table.add_rows(kernel, bands, diagonal, 0, 0..bands[0].points.len());
    problem.context.tick(bands[0].points.len() / 4 + table.cells.len() / 8)?;
    let side = match problem.earlier_duals() {
        Some((side, by_site)) => {
            for (dual, &site) in matching.sides[side].duals.iter_mut().zip(&bands[side].sites) {
                *dual = by_site[site as usize];
            }
            side
        }
        None => {
            by_sorted_heights(problem, bands, &mut matching.sides[0].duals);
            if bands.iter().all(|bands| bands.density.has_bins()) {
                by_densities(problem, bands, &mut matching.sides[0]);
            }
            0
        }
    };
    let vertices = &matching.sides[side];
    for slot in 0..vertices.partners.len() {
        let number = table.number(vertices.duals[slot] + vertices.diagonal[slot]);
        *table.sides[side].dual(slot) = number + slot as i32;
    }
    if side == 0 {
        reduce_columns(kernel, bands, table, matching);
    } else {
        // A search derives the dual variable of its root, so any positive number will do.
        let one = table.index_mask() + 1;
        (0..bands[0].points.len()).for_each(|slot| *table.sides[0].dual(slot) = one);
    }
    Ok(())
}

/// Adds to the bidders' `duals` what they would be in the problem on a line that ignores the
/// midpoints, and matches the two diagrams' heights in sorted order.
#[inline(always)]
pub(super) fn by_sorted_heights(
    problem: &Problem,
    [bidders, objects]: [&Bands; 2],
    duals: &mut [f64],
) {
    let (metric, most) = (problem.metric, 2.0 * problem.ceiling());
    let sharpness = 1.0 / (SMOOTHING * bidders.density.width.smaller(1.0) + 0.005);
    let (mut sum, mut below) = (0.0, 0.0);
    for (rank, &slot) in bidders.by_height.iter().enumerate().rev() {
        let own = metric.height(bidders.points[slot as usize]).smaller(f64::MAX);
        let partner = objects.by_height.get(rank);
        let other = partner.map_or(0.0, |&slot| metric.height(objects.points[slot as usize]));
        // The derivative of the edge's saving by the bidder's height.
        let slope = match metric.power {
            Power::One => {
                1.0 + ((other - own) / (other + own) * sharpness).smaller(1.0).larger(-1.0)
            }
            Power::Two => 2.0 * other,
            _ => {
                let slope = |height: f64| {
                    metric.order() * metric.raise(height) / (height + f64::MIN_POSITIVE)
                };
                slope(own) + slope((other - own).abs()).copysign(other - own)
            }
        };
        // A sum that has overflowed is clamped to the highest dual variable.
        (sum, below) = ((sum + (own - below) * slope).smaller(most).larger(0.0), own);
        duals[slot as usize] += sum;
    }
}

/// Raises the bidders' dual variables where the objects are denser along the diagonal, and lowers them
/// where the bidders are. That halves the length of the paths in diagrams that are wider than high,
/// and it fades out for the others.
#[inline(always)]
fn by_densities(problem: &Problem, [own, other]: [&Bands; 2], bidders: &mut Vertices) {
    let typical = problem.diagonal_cost([-own.density.mean_height, own.density.mean_height]);
    let (gain, most) = (DENSITY_GAIN * own.density.wideness(), 2.0 * problem.ceiling());
    let vertices = bidders.duals.iter_mut().zip(&bidders.diagonal);
    for ((dual, &diagonal), &[middle, ours]) in vertices.zip(&own.midpoints) {
        let theirs = other.density.at(middle);
        let change = gain * (theirs - ours) / (theirs + ours) * (diagonal * typical).sqrt();
        *dual = (*dual + diagonal + change).larger(0.0).smaller(most) - diagonal;
    }
}

/// Gives each object the least dual variable that the bidders' allow. That makes one of its edges
/// tight, and the object takes that edge if the bidder is still free (Jonker and Volgenant).
#[inline(always)]
fn reduce_columns<K: Kernel>(
    kernel: K,
    bands: [&Bands; 2],
    table: &mut Table,
    matching: &mut Matching,
) {
    let (mask, [rows, columns]) = (table.index_mask(), &mut table.sides);
    kernel.vectorize(
        #[inline(always)]
        || {
            for bidder in 0..rows.rows.len() {
                // Subtracting this leaves the bidder's slot in the low bits.
                let (row, own) = (rows.rows[bidder], *rows.dual(bidder) - 2 * bidder as i32);
                for (duals, savings) in
                    columns.duals[row.band()].iter_mut().zip(&table.cells[row.start()..])
                {
                    for (duals, savings) in duals.0.iter_mut().zip(&savings.0) {
                        let needed = i32x8::load_array_ref(kernel.simd(), savings) - own;
                        *duals = i32x8::load_array_ref(kernel.simd(), duals).max(needed).to_array();
                    }
                }
            }
        },
    );
    let [bidders, objects] = &mut matching.sides;
    for (object, &point) in bands[1].points.iter().enumerate() {
        let number = columns.dual(object);
        let (bidder, is_raised) = ((*number & mask) as usize, *number > mask);
        *number += object as i32 - bidder as i32;
        if is_raised {
            objects.duals[object] =
                -bidders.duals[bidder] - kernel.metric().cost(bands[0].points[bidder], point);
            let (old, is_free) = (bidders.partners[bidder], bidders.partners[bidder] == DIAGONAL);
            bidders.partners[bidder] = std::hint::select_unpredictable(is_free, object as u32, old);
            objects.partners[object] =
                std::hint::select_unpredictable(is_free, bidder as u32, DIAGONAL);
        }
    }
}
