//! The route for small diagrams: shortest augmenting paths (the Hungarian method) that use only the
//! edges within each point's [band](crate::geometry::bands).
//!
//! 1. [`table`] rounds the savings of those edges to 32 bits, so that eight fit in one vector.
//! 2. [`start`] guesses the dual variables, and matches along the edges that they make tight.
//! 3. [`rounded`] searches for a path from each point that is still free, first from the bidders and
//!    then from the objects. The table chooses each step, and the true dual variables follow.
//! 4. [`exact`] surveys the matching at the true costs, and searches again from the few points for
//!    which rounding has made a wrong choice.
//!
//! Narrow diagrams at order 1 under a smooth norm skip the rounded searches, since their costs
//! differ too little for 32 bits.
//!
//! Invariant: partners have `c + w + w' = 0`. The certificate rests on the last survey alone.

mod exact;
mod paths;
mod rounded;
mod start;
mod table;

use std::cell::Cell;

use paths::{Matching, PathTree};
use table::Table;

use crate::diagram::plan::{DIAGONAL, Edge};
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::{Norm, Power};
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Reason};

/// The most points of a side. Their slots take bits from the table's numbers.
pub(super) const MOST_POINTS: u64 = 1 << 20;
/// A thread keeps its buffers for the next pair, unless a side has had more points than this.
const KEPT_POINTS: usize = 2048;

/// All the memory of a solve. Allocating it anew would take a tenth of the time of a tiny pair.
#[derive(Default)]
struct Buffers {
    matching: Matching,
    table: Table,
    tree: PathTree,
    rounded: rounded::Labels,
    exact: exact::Labels,
}

thread_local! {
    static BUFFERS: Cell<Option<Box<Buffers>>> = const { Cell::new(None) };
}

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Attempt> {
    let mut buffers = BUFFERS.take().unwrap_or_default();
    let attempt = solve_in(kernel, problem, &mut buffers)?;
    if buffers.matching.sides.iter().all(|side| side.partners.len() <= KEPT_POINTS) {
        BUFFERS.set(Some(buffers));
    }
    Ok(attempt)
}

fn solve_in<K: Kernel>(kernel: K, problem: &Problem, buffers: &mut Buffers) -> Result<Attempt> {
    let problem = &Problem { metric: kernel.metric(), ..*problem };
    let bands =
        [problem.sites[0].bands(problem.context)?, problem.sites[1].bands(problem.context)?];
    let Buffers { matching, table, tree, rounded, exact } = buffers;
    table.reserve(bands)?;
    matching.reset(problem, bands);
    table.reset(kernel, problem, bands, matching);
    // At order 1 the costs along a curve differ only by its curvature, which rounding would hide.
    let is_smooth = !matches!(problem.metric.norm, Norm::Max | Norm::One);
    if problem.metric.power == Power::One && is_smooth && bands[0].density.is_narrow() {
        start::by_sorted_heights(problem, [bands[1], bands[0]], &mut matching.sides[1].duals);
    } else {
        start::guess(kernel, problem, bands, table, matching)?;
        for side in 0..2 {
            if !rounded::match_free_points(
                kernel, problem, bands, side, table, matching, tree, rounded,
            )? {
                return Ok(Reason::OverBudget.into());
            }
        }
    }
    let certificate = match exact::prove(kernel, problem, bands, table, matching, tree, exact)? {
        Ok(certificate) => certificate,
        Err(reason) => return Ok(reason.into()),
    };

    let edges = || {
        let partners = &matching.sides[0].partners;
        let (mut edges, mut count) = (vec![Edge { ends: [0; 2], mass: 1 }; partners.len()], 0);
        // This loop is branchless, since the processor cannot predict which bidders are matched.
        for (&site, &partner) in bands[0].sites.iter().zip(partners) {
            edges[count].ends =
                [site, bands[1].sites[(partner as usize).min(bands[1].sites.len() - 1)]];
            count += usize::from(partner != DIAGONAL);
        }
        edges.truncate(count);
        edges
    };
    let duals_by_site = |side: usize| {
        let mut duals = vec![f64::INFINITY; problem.sites[side].len()];
        for (&site, &dual) in bands[side].sites.iter().zip(&matching.sides[side].duals) {
            duals[site as usize] = dual.min(duals[site as usize]);
        }
        duals
    };
    Ok(problem.conclude_in_floats(certificate, edges, duals_by_site))
}
