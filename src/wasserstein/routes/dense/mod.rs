//! The network simplex method for small pairs with masses. It stores the costs of all pairs of
//! sites, and so needs neither the k-d trees nor the coarse levels of the [multiscale
//! method](super::simplex).
//!
//! It maximises the *savings*: a unit of mass on the arc from a bidder to an object saves
//! `d + d' - c` over sending both to the diagonal. A node's dual variable is then its share of the
//! savings, and an arc *gains* if it saves more than the dual variables at its two ends.
//!
//! 1. A greedy plan gives the first spanning [`tree`].
//! 2. A [`survey`] of all pairs adds the arcs that gain to a list of [`tiles`].
//! 3. Pivots take in listed arcs until none of them gains, and step 2 follows again.
//!
//! The survey that finds nothing gives the certificate.

mod subtrees;
mod survey;
mod tiles;
mod tree;

use fearless_simd::prelude::*;

use self::survey::{Measure, Survey};
use self::tiles::Tiles;
use crate::error::Result;
use crate::geometry::kernel::{Block, Kernel};
use crate::numeric::lanes::LANES;
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Reason};

/// Only the costs of a row are compiled for each norm and order, and all the rest once for each
/// instruction set.
pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Attempt> {
    let measure = |point, blocks: &[Block], row: &mut [[f64; LANES]]| {
        kernel.vectorize(
            #[inline(always)]
            move || {
                for (costs, block) in row.iter_mut().zip(blocks) {
                    *costs = kernel.costs(point, block).to_array();
                }
            },
        )
    };
    run(kernel.simd(), problem, &measure)
}

#[inline(never)]
fn run<S: Simd>(simd: S, problem: &Problem, measure: Measure) -> Result<Attempt> {
    simd.vectorize(
        #[inline(always)]
        || {
            let mut survey = Survey::new(simd, problem)?;
            let Some(mut tree) = survey.greedy_tree(measure)? else {
                return Ok(Reason::OverBudget.into());
            };
            let (mut tiles, mut is_surveyed) = (Tiles::new(simd, tree.root)?, false);
            loop {
                let has_pivoted = tiles.optimize(simd, &mut tree, problem)?;
                if problem.is_over_budget() {
                    return Ok(Reason::OverBudget.into());
                }
                // If the last survey's arcs have led to no pivot, their gains were rounding errors.
                if is_surveyed && !has_pivoted || !survey.list_gains(&tree, &mut tiles)? {
                    return Ok(survey.conclude(&tree));
                }
                is_surveyed = true;
            }
        },
    )
}
