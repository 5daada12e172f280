//! The multiscale start of Mérigot and of Schmitzer: each four neighbouring points become one point
//! at their centroid, and the duals of that coarse level start the bids on the finer one. This
//! affects speed alone.

use super::level::{LevelOutcome, Solution, TreeLevel};
use super::refine::{BidStart, refine};
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, LEAF};
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::{Point, Power};
use crate::numeric::sum::between;
use crate::runtime::{Context, threshold};
use crate::wasserstein::proof::certificate::Tolerance;
use crate::wasserstein::steps::table::{MOST_POINTS, TableSolver};

/// This many points become one on the next coarser level.
const QUANTUM: usize = 4;
/// A coarse problem of up to this many pairs of points is the last, and is solved from a table.
const COARSEST_PAIRS: usize = threshold(300 * 300, 3 * 3);
/// The gap allowed on a coarse level at order 1, as a share of its total, unless the caller allows
/// more.
const LINEAR_GAP: f64 = 5e-5;
/// The gap allowed at higher orders. It must be small, as points far from their partners choose
/// between values that differ by far less than their costs.
const CONVEX_GAP: f64 = 1e-7;
/// The finer level's first duals may be off by this share of the coarse gap per point, so that
/// the search for them skips ties.
const DUAL_TOLERANCE: f64 = 0.02;
/// At order 1, nearly all the values of a point far from its partner tie. Those within this many
/// mean costs over √n count as tied.
const TIE_WIDTH: f64 = 4.0;

/// Solves `level` from the duals of the next coarser level, recursively.
pub(super) fn solve<K: Kernel>(kernel: K, level: &TreeLevel) -> Result<LevelOutcome> {
    start(kernel, level)?.map_or(Ok(LevelOutcome::Abandoned), |start| refine(kernel, level, start))
}

/// Solves the problem whose points are the centroids, and extends its duals to the objects.
fn start<K: Kernel>(kernel: K, level: &TreeLevel) -> Result<Option<BidStart>> {
    let TreeLevel { trees, problem, .. } = *level;
    let coarse = problem.context.map(level.threads, trees.into_iter(), |tree, context| {
        let points = centroids(tree, context)?;
        Ok((KdTree::new(&points, context)?, points))
    })?;
    let [(bidders, first), (objects, second)] = [&coarse[0], &coarse[1]];
    let is_linear = kernel.metric().power == Power::One;
    let gap = if is_linear { LINEAR_GAP.max(problem.tolerance.allowance(1.0)) } else { CONVEX_GAP };
    let solution = if first.len() * second.len() <= COARSEST_PAIRS
        && first.len().max(second.len()) <= MOST_POINTS
    {
        let points = [&first[..], second];
        let diagonal = points.map(|points| problem.diagonal_costs(points.iter().copied()));
        let mut solver = TableSolver::new(kernel, points, &diagonal)?;
        solver.bid(problem.context)?;
        let proved = solver.prove(Tolerance::within(gap), problem.budget, problem.context)?;
        let by_slot =
            |duals: &[f64]| bidders.sites.iter().map(|&site| duals[site as usize]).collect();
        proved.ok().map(|(certificate, paths)| (certificate, by_slot(&paths.duals[0])))
    } else {
        let level =
            TreeLevel::new(level.queries, [bidders, objects], problem, Tolerance::within(gap));
        solve(kernel, &level)?
            .solution()
            .map(|Solution { certificate, duals: [duals, _], .. }| (certificate, duals))
    };
    let Some((certificate, duals)) = solution else { return Ok(None) };
    let mean_cost = certificate.total / (first.len() + second.len()) as f64;
    let tie_width = mean_cost * gap * DUAL_TOLERANCE;
    let duals = level.lowest_duals(bidders, &|slot| duals[slot], tie_width)?;
    let tie = if is_linear { mean_cost * TIE_WIDTH / (trees[0].len() as f64).sqrt() } else { 0.0 };
    Ok(Some(BidStart { duals, tie: tie + tie_width }))
}

/// The leftover points get a centroid if they are at least half a `QUANTUM`, or all that there are.
fn centroids(tree: &KdTree, context: &Context) -> Result<Vec<Point>> {
    let (mut centroids, mut centroid, mut held) = (Vec::new(), [0.0; 2], 0);
    for first in (0..tree.len()).step_by(LEAF) {
        context.tick(16)?;
        for point in tree.leaf_in_order(first, QUANTUM).map(|slot| tree.point(slot)) {
            held += 1;
            let from = if held == 1 { point } else { centroid };
            centroid = [0, 1].map(|axis| between(from[axis], point[axis], 1.0 / held as f64));
            if held == QUANTUM {
                centroids.push(centroid);
                held = 0;
            }
        }
    }
    if 2 * held >= QUANTUM || centroids.is_empty() {
        centroids.push(centroid);
    }
    Ok(centroids)
}
