//! Heavy masses: successive shortest paths over a table of all costs. It is the Hungarian method in
//! which a path carries as much mass as it can, and an object has many owners. Paths are short if the
//! points are few, or if the objects have much mass to spare.

mod solver;

use self::solver::Paths;
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::numeric::lanes::LANES;
use crate::runtime::memory::ensure_memory;
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Proof, Reason};

/// The memory for each point beside the table.
const BYTES: usize = 200;

/// The side with less mass bids, as the other's spare mass is what ends paths.
pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Attempt> {
    let [bidders, objects] = problem.sites;
    if bidders.total_mass() > objects.total_mass() {
        let mut outcome =
            solve(kernel, &Problem { sites: [objects, bidders], warm: None, ..*problem })?;
        if let Attempt::Proved(Proof { edges, duals, .. }) = &mut outcome {
            duals.iter_mut().for_each(|duals| duals.side = 1 - duals.side);
            edges.iter_mut().for_each(|edge| edge.ends.reverse());
        }
        return Ok(outcome);
    }
    let (points, width) = (bidders.len() + objects.len(), objects.len().next_multiple_of(LANES));
    ensure_memory(1, bidders.len() * width * size_of::<f64>() + points * BYTES)?;
    kernel.vectorize(
        #[inline(always)]
        || {
            let mut solver = Paths::new(kernel, problem)?;
            for (bidder, &(mut need)) in bidders.masses.iter().enumerate() {
                while need > 0 {
                    need -= solver.augment(bidder, need)?;
                    if problem.is_over_budget() {
                        return Ok(Reason::OverBudget.into());
                    }
                }
            }
            Ok(solver.conclude())
        },
    )
}
