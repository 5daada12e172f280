//! The route for small diagrams with unit masses. It runs a [`TableSolver`] on the whole problem.

use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::runtime::threshold;
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Reason};
use crate::wasserstein::steps::table::TableSolver;

/// From this many bidders on, [`TableSolver::is_blurred`] runs first: bids on a table with too few
/// digits would waste more time than that check takes.
const CHECKED_FOR_BLUR: usize = threshold(200, 5);

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Attempt> {
    let points = problem.sites.map(|sites| &sites.points[..]);
    let diagonal = points.map(|points| problem.diagonal_costs(points.iter().copied()));
    let mut solver = TableSolver::new(kernel, points, &diagonal)?;
    if let Some((side, duals)) = problem.earlier_duals() {
        solver.start_from(side, &duals);
    }
    if points[0].len() >= CHECKED_FOR_BLUR && solver.is_blurred() {
        return Ok(Reason::TooFewDigits.into());
    }
    solver.bid(problem.context)?;
    let (certificate, paths) =
        match solver.prove(problem.tolerance, problem.budget, problem.context)? {
            Ok(finished) => finished,
            Err(reason) => return Ok(reason.into()),
        };
    let edges = || paths.partners.edges();
    Ok(problem.conclude_in_floats(certificate, edges, |side| paths.duals[side].clone()))
}
