//! The route for large diagrams with unit masses: the auction on k-d trees (paper, section 4),
//! followed by shortest paths and surveys.
//!
//! The first duals come from an earlier solve, from [`near_copy`], or from a [`coarse`] level. If
//! the finest level spends its budget in the shortest paths, its matching is returned as a
//! [`Start`].

mod coarse;
mod level;
mod near_copy;
mod refine;

use level::{LevelOutcome, Solution, TreeLevel};
use near_copy::NearCopy;
use refine::{BidStart, refine};

use crate::diagram::plan::{DIAGONAL, Edge};
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Reason, Start};
use crate::wasserstein::steps::partners::Partners;

pub(super) fn solve<K: Kernel>(kernel: K, problem: &Problem) -> Result<Attempt> {
    let trees = problem.trees()?;
    let level = TreeLevel::new(&kernel, trees, problem, problem.tolerance);
    let outcome = if let Some(start) = earlier_start(&level)? {
        refine(kernel, &level, start)?
    } else if let Some(copy) = NearCopy::find(&level)? {
        match copy.solve(&level)? {
            None => refine(kernel, &level, BidStart::new(copy.duals(&level)))?,
            Some(solution) => LevelOutcome::Solved(solution),
        }
    } else {
        coarse::solve(kernel, &level)?
    };
    let sites = |slots: [u32; 2]| {
        [0, 1].map(|side| *trees[side].sites.get(slots[side] as usize).unwrap_or(&DIAGONAL))
    };
    let edges = |partners: Partners| {
        partners.pairs().map(|slots| Edge { ends: sites(slots), mass: 1 }).collect()
    };
    match outcome {
        LevelOutcome::Solved(Solution { certificate, partners, duals }) => {
            let by_site = |side: usize| {
                trees[side].slots().iter().map(|&slot| duals[side][slot as usize]).collect()
            };
            Ok(problem.conclude_in_floats(certificate, || edges(partners), by_site))
        }
        LevelOutcome::Unfinished(partners, links) => {
            let links = links.into_iter().map(sites).collect();
            Ok(Attempt::GaveUp(Reason::OverBudget, Some(Start { edges: edges(partners), links })))
        }
        LevelOutcome::Abandoned => Ok(Reason::OverBudget.into()),
    }
}

fn earlier_start(level: &TreeLevel) -> Result<Option<BidStart>> {
    let Some((side, by_site)) = level.problem.earlier_duals() else { return Ok(None) };
    let dual = |slot: usize| by_site[level.trees[side].sites[slot] as usize];
    Ok(Some(BidStart::new(match side {
        0 => level.lowest_duals(level.trees[0], &dual, 0.0)?,
        _ => (0..by_site.len()).map(dual).collect(),
    })))
}
