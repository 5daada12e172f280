//! Large diagrams with unit masses: weights to start from, two phases of bids on the k-d tree, and
//! the finish. Where the finish finds those weights too poor, ε-scaling starts afresh.

mod coarse;
mod level;
mod near_copy;
mod refine;
mod scaling;
#[cfg(test)]
mod tests;

pub(super) use coarse::start;
use level::{Level, Solution};
use near_copy::NearCopy;
pub(super) use refine::Start;
use refine::refine;

use super::problem::Problem;
use super::proof::Outcome;
use crate::diagram::plan::Edge;
use crate::error::Result;
use crate::geometry::kdtree::WeightedTree;
use crate::geometry::kernel::Kernel;

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Outcome> {
    let trees = problem.trees()?;
    let level = Level::new(kernel, trees, problem, problem.goal);
    let solution = if let Some(start) = earlier_start(&level)? {
        refine(&level, start)?
    } else if let Some(copy) = NearCopy::find(&level) {
        copy.solve(&level)?
    } else {
        coarse::solve(&level)?
    };
    let solution =
        solution.map_or_else(|| scaling::solve(&level), |solution| Ok(Some(solution)))?;
    let Some(Solution { certificate, partners, weights }) = solution else {
        return Ok(Outcome::Stalled);
    };
    if let Some(warm) = problem.warm {
        let mut by_site = weights[warm.side].clone();
        for (&site, &weight) in trees[warm.side].sites.iter().zip(&weights[warm.side]) {
            by_site[site as usize] = weight;
        }
        warm.keep(by_site, kernel.metric());
    }
    let edge = |ends: [u32; 2]| Edge {
        ends: [0, 1].map(|side| trees[side].sites[ends[side] as usize]),
        mass: 1,
    };
    Ok(problem.goal.judge(certificate, || partners.pairs().map(edge).collect()))
}

/// The start that an earlier solve has left.
fn earlier_start<K: Kernel>(level: &Level<K>) -> Result<Option<Start>> {
    let Some((side, by_site)) = level.problem.earlier_weights(level.kernel.metric()) else {
        return Ok(None);
    };
    let mut weights =
        Vec::from_iter(level.trees[side].sites.iter().map(|&site| by_site[site as usize]));
    if side == 0 {
        let bidders = WeightedTree::new(level.trees[0], |slot| weights[slot]);
        weights = coarse::lowest_weights(
            level.kernel,
            bidders,
            level.trees[1],
            &level.diagonal[1],
            0.0,
            level.problem,
        )?;
    }
    Ok(Some(Start::new(weights)))
}
