//! Two diagrams of which one is nearly a copy of the other, as in a slow time series.
//!
//! No mass then has far to go, so equal weights are a better start than those of a coarser problem.
//! If most points even keep their nearest neighbour, the finish needs no bids before it.

use fearless_simd::prelude::*;

use super::level::{Level, Solution};
use super::refine::{Start, refine};
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, WeightedTree, Winners};
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::{Real, least, without};
use crate::geometry::metric::Point;
use crate::wasserstein::partners::Partners;
use crate::wasserstein::survey::Budget;

/// About how many bidders are tested for a copy.
const SAMPLED: usize = 48;
/// A bidder has a copy if its nearest object is this many times nearer than the next.
const NEARER: f64 = 2.7;
/// The share of bidders that must have one. By chance, 14% do in the plane, and 37% on a line.
const LEAST_COPIES: f64 = 0.6;
/// Dense points may move past their neighbours, and still leave the counts in larger regions alike.
/// This bounds Pearson's statistic of those counts, which is about 1 for independent samples.
const MOST_IMBALANCE: f64 = 0.12;
/// The regions that are counted, and the run of slots whose extent sets the size of each.
const REGIONS: usize = 24;
const RUN: usize = 64;
/// Each object starts at the weight `-DEPTH * c`, or `-d` if that is higher, where `c` is the
/// median cost from a bidder to its second nearest object.
const DEPTH: f64 = 0.25;
/// The budget of the finish without bids; past it, bids run after all. It usually takes one scan
/// for each point, and has no miss.
const WITHOUT_BIDS: Budget = Budget { scans: 5.0, misses: 0.2 };

pub(super) struct NearCopy {
    /// How far the objects' weights are below 0.
    depth: f64,
    keeps_neighbours: bool,
}

impl NearCopy {
    pub fn find<K: Kernel>(level: &Level<K>) -> Option<Self> {
        let (kernel, [bidders, objects]) = (level.kernel, level.trees);
        let mut objects = WeightedTree::new(objects, |_| 0.0);
        let cheaper = NEARER.power(kernel.metric().order());
        let (mut copies, mut seconds) = (0.0, Vec::with_capacity(SAMPLED));
        kernel.vectorize(
            #[inline(always)]
            || {
                for slot in (0..bidders.len()).step_by(1 + bidders.len() / SAMPLED) {
                    let mut nearest = Winners::<_, 1>::new(kernel.simd(), level.ceiling, 0.0);
                    objects.search(kernel, bidders.point(slot), &mut nearest);
                    let (first, lane) = least(nearest.values[0]);
                    let second =
                        without(nearest.values[0], lane).reduce_min().smaller(level.ceiling);
                    copies += f64::from(first * cheaper < second);
                    seconds.push(second);
                }
            },
        );
        seconds.sort_by(f64::total_cmp);
        let keeps_neighbours = copies > LEAST_COPIES * seconds.len() as f64;
        (keeps_neighbours || is_balanced(level.trees))
            .then(|| Self { depth: DEPTH * seconds[seconds.len() / 2], keeps_neighbours })
    }

    /// `None` if the finish passes its budget.
    pub fn solve<K: Kernel>(&self, level: &Level<K>) -> Result<Option<Solution>> {
        let weights = || level.diagonal[1].iter().map(|cost| -cost.smaller(self.depth)).collect();
        if self.keeps_neighbours {
            let state = (weights(), Partners::none(level.trees.map(KdTree::len)));
            let spreads = level.even_spreads(self.depth);
            if let Some(solution) = level.finish(state, &spreads, None, WITHOUT_BIDS)? {
                return Ok(Some(solution));
            }
        }
        refine(level, Start::new(weights()))
    }
}

/// Whether the two sides' counts in some squares are far more alike than chance would make them.
fn is_balanced(trees: [&KdTree; 2]) -> bool {
    let count = trees[0].len();
    let term = |region: usize| {
        let slot = (2 * region + 1) * count / (2 * REGIONS);
        let ([x, y], first) = (trees[0].point(slot), slot / RUN * RUN);
        let away = |point: Point| (point[0] - x).abs().larger((point[1] - y).abs());
        let run = (first..count.min(first + RUN)).map(|slot| away(trees[0].point(slot)));
        let radius = run.fold(0.0, f64::larger);
        let [a, b] = trees.map(|tree| {
            (0..tree.len()).filter(|&slot| away(tree.point(slot)) <= radius).count() as f64
        });
        (a - b) * (a - b) / (a + b)
    };
    let mut sum = 0.0;
    (0..REGIONS).all(|region| {
        sum += term(region);
        sum < MOST_IMBALANCE * REGIONS as f64
    })
}
