//! A coarser problem, and the weights that its solution suggests for the finer one.
//!
//! Each run of neighbouring points that holds one *quantum* of mass becomes a single point at its
//! centroid, so the coarse problem has unit masses. This is the multiscale method of Mérigot and
//! of Schmitzer; it only chooses where the bids start, and so affects speed alone.

use super::level::{Level, Solution};
use super::refine::{Start, refine};
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, LEAF, Least, WeightedTree};
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::Real;
use crate::geometry::metric::{Norm, Point, Power};
use crate::geometry::total::between;
use crate::interrupt::Interrupt;
use crate::limits::threshold;
use crate::threads::{BATCH, share};
use crate::wasserstein::problem::Problem;
use crate::wasserstein::proof::Goal;
use crate::wasserstein::small::Small;
use crate::wasserstein::table::MOST_POINTS;

/// The points of unit mass that become one at the next level.
const QUANTUM: u64 = 4;
/// A coarse problem of up to this many pairs of points is the last, and is solved from a table.
const COARSEST_PAIRS: usize = threshold(300 * 300, 3 * 3);
/// The gap that is left on a coarse level at order 1, as a share of its total, unless the goal
/// allows more.
const LINEAR_GAP: f64 = 5e-5;
/// That gap at higher orders. It must be small, as points far from their partners choose by
/// differences far below their costs.
const CONVEX_GAP: f64 = 1e-7;
/// The finer level's first weights may be off by this share of the coarse gap per point, so that
/// the search for them skips ties.
const WEIGHT_TOLERANCE: f64 = 0.02;
/// At order 1, nearly all the values of a point far from its partner tie. So those within this many
/// mean costs over √n count as tied: less makes the bids futile, more makes their weights poor.
const TIE_WIDTH: f64 = 4.0;
/// `TIE_WIDTH` under the Euclidean norm, where values tie only nearly.
const EUCLIDEAN_TIE_WIDTH: f64 = 2.5;

/// Solves a level from the weights of the next coarser one. `None` if either passes its budget.
pub(super) fn solve<K: Kernel>(level: &Level<K>) -> Result<Option<Solution>> {
    let Level { kernel, trees, problem, .. } = *level;
    let start = start(kernel, trees, &|_, _| 1, QUANTUM, &level.diagonal[1], problem)?;
    start.map_or(Ok(None), |start| refine(level, start))
}

/// Solves the problem whose points are the centroids of each `quantum` of mass, and extends its
/// weights to the objects. `mass` takes a side and a slot; `diagonal` is the objects'. `None` if a
/// coarse level passes its budget, as the finer ones then would too.
pub fn start<K: Kernel>(
    kernel: K,
    trees: [&KdTree; 2],
    mass: &(dyn Fn(usize, usize) -> u64 + Sync),
    quantum: u64,
    diagonal: &[f64],
    problem: &Problem,
) -> Result<Option<Start>> {
    let (interrupt, threads) = (problem.interrupt, problem.threads_for(trees[0].len()));
    let coarse = share(threads, 0..2, interrupt, |side, interrupt| {
        let points = centroids(trees[side], |slot| mass(side, slot), quantum, interrupt)?;
        Ok((KdTree::new(&points, interrupt)?, points))
    })?;
    let [(bidders, first), (objects, second)] = [&coarse[0], &coarse[1]];
    let is_linear = kernel.metric().power == Power::One;
    let gap = if is_linear { LINEAR_GAP.max(problem.goal.allowance(1.0)) } else { CONVEX_GAP };
    let solution = if first.is_empty() || second.is_empty() {
        None
    } else if first.len() * second.len() <= COARSEST_PAIRS
        && first.len().max(second.len()) <= MOST_POINTS
    {
        let points = [&first[..], second];
        let diagonal =
            points.map(|points| problem.diagonal_costs(kernel.metric(), points.iter().copied()));
        let mut small = Small::new(kernel, points, &diagonal);
        small.bid(interrupt)?;
        small.finish(Goal::within(gap), interrupt)?.map(|(certificate, finish)| {
            (
                certificate,
                WeightedTree::new(bidders, |slot| finish.weights[0][bidders.sites[slot] as usize]),
            )
        })
    } else {
        let level = Level::new(kernel, [bidders, objects], problem, Goal::within(gap));
        solve(&level)?.map(|Solution { certificate, weights, .. }| {
            (certificate, WeightedTree::new(bidders, |slot| weights[0][slot]))
        })
    };
    let Some((certificate, bidders)) = solution else { return Ok(None) };
    let mean_cost = certificate.total / (first.len() + second.len()) as f64;
    let tolerance = mean_cost * gap * WEIGHT_TOLERANCE;
    let weights = lowest_weights(kernel, bidders, trees[1], diagonal, tolerance, problem)?;
    let width = if kernel.metric().norm == Norm::Two { EUCLIDEAN_TIE_WIDTH } else { TIE_WIDTH };
    let tie = if is_linear { mean_cost * width / (trees[0].len() as f64).sqrt() } else { 0.0 };
    Ok(Some(Start { weights, tie: tie + tolerance, total: certificate.total * quantum as f64 }))
}

/// The centroids of a tree's points, of which `mass` gives the mass by slot. The last one stands
/// for the remainder, if that is at least half a quantum.
fn centroids(
    tree: &KdTree,
    mass: impl Fn(usize) -> u64,
    quantum: u64,
    interrupt: &Interrupt,
) -> Result<Vec<Point>> {
    let (mut centroids, mut centroid, mut held) = (Vec::new(), [0.0; 2], 0);
    for first in (0..tree.len()).step_by(LEAF) {
        interrupt.step(2)?;
        let mut leaf: [_; LEAF] =
            std::array::from_fn(|lane| (tree.point(first + lane), first + lane));
        let leaf = &mut leaf[..LEAF.min(tree.len() - first)];
        sort_along_longer_side(leaf);
        leaf.chunks_mut(LEAF / 2).for_each(sort_along_longer_side);
        for &(point, slot) in &*leaf {
            let mut left = mass(slot);
            while left > 0 {
                let part = left.min(quantum - held);
                (left, held) = (left - part, held + part);
                centroid = if part == held {
                    point
                } else {
                    [0, 1]
                        .map(|axis| between(centroid[axis], point[axis], part as f64 / held as f64))
                };
                if held == quantum {
                    centroids.push(centroid);
                    held = 0;
                }
            }
        }
    }
    if 2 * held >= quantum {
        centroids.push(centroid);
    }
    Ok(centroids)
}

fn sort_along_longer_side(points: &mut [(Point, usize)]) {
    let extent = |axis: usize| {
        let values = || points.iter().map(|entry| entry.0[axis]);
        values().fold(f64::MIN, f64::larger) - values().fold(f64::MAX, f64::smaller)
    };
    let axis = usize::from(extent(1) >= extent(0));
    points.sort_by(|p, q| p.0[axis].total_cmp(&q.0[axis]));
}

/// For each of the `objects`, by slot, the lowest weight that the weighted `bidders` and its own
/// cost to the diagonal allow.
pub(super) fn lowest_weights<K: Kernel>(
    kernel: K,
    mut bidders: WeightedTree,
    objects: &KdTree,
    diagonal: &[f64],
    tolerance: f64,
    problem: &Problem,
) -> Result<Vec<f64>> {
    let mut weights = diagonal.to_vec();
    bidders.refresh(kernel);
    let batches = (0..).step_by(BATCH).zip(weights.chunks_mut(BATCH));
    share(
        problem.threads_for(objects.len()),
        batches,
        problem.interrupt,
        |(first, weights), interrupt| {
            kernel.vectorize(
                #[inline(always)]
                || {
                    for (slot, weight) in (first..).zip(weights) {
                        interrupt.step(1)?;
                        let mut least = Least { value: diagonal[slot], tolerance };
                        bidders.search_fresh(kernel, objects.point(slot), &mut least);
                        *weight = -least.value;
                    }
                    Ok(())
                },
            )
        },
    )?;
    Ok(weights)
}
