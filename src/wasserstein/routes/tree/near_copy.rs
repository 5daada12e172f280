//! The start for two diagrams of which one is nearly a copy of the other, as in a slow time series.
//!
//! No mass then has far to go, so equal duals are a better start than those of a coarser level. If
//! most points even keep their nearest neighbour, the shortest paths need no bids before them.

use super::level::{Solution, TreeLevel};
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, LEAF, TreeWithDuals};
use crate::geometry::metric::Point;
use crate::numeric::lanes::Real;
use crate::wasserstein::steps::partners::Partners;
use crate::wasserstein::steps::queries::ValueQuery;

/// About how many bidders are tested for a copy.
const SAMPLED: usize = 48;
/// A bidder has a copy if its nearest object is this many times nearer than the next.
const NEARER: f64 = 2.7;
/// The share of bidders that must have one. By chance, 14% do in the plane, and 37% on a line.
const LEAST_COPIES: f64 = 0.6;
/// Dense points may move past their neighbours, and still leave the counts in larger regions alike.
/// This bounds Pearson's statistic of a region's counts; for independent samples, 62% exceed it.
const MOST_IMBALANCE: f64 = 0.25;
/// `EXCEPTIONS` of the `REGIONS` may be unbalanced, as any noise blurs a very dense region.
const REGIONS: usize = 24;
const EXCEPTIONS: usize = 4;
/// A region is as large as the extent of this many successive slots.
const RUN: usize = 64;
/// Each object starts at the dual `-DEPTH * c`, or `-d` if that is higher, where `c` is the
/// median cost from a bidder to its second nearest object.
const DEPTH: f64 = 0.25;
/// The shortest paths without bids get this many ticks for each bidder, and usually take a third of
/// that. Past this budget, the auction runs after all.
const WITHOUT_BIDS: f64 = 60.0;

pub(super) struct NearCopy {
    /// How far the objects' duals are below 0.
    depth: f64,
    keeps_neighbours: bool,
}

impl NearCopy {
    pub fn find(level: &TreeLevel) -> Result<Option<Self>> {
        let (metric, [bidders, objects]) = (level.problem.metric, level.trees);
        let mut plain = TreeWithDuals::new(objects, |_| 0.0);
        level.queries.refresh(&mut plain, level.threads, level.problem.context)?;
        let (mut copies, mut seconds, mut slots) = (0.0, Vec::with_capacity(SAMPLED), Vec::new());
        for slot in (0..bidders.len()).step_by(1 + bidders.len() / SAMPLED) {
            let query =
                ValueQuery { point: bidders.point(slot), ceiling: level.ceiling, tolerance: 0.0 };
            level.queries.best_few(&plain, query, &mut slots, level.problem.context)?;
            let costs =
                slots.iter().map(|&slot| metric.cost(query.point, objects.point(slot as usize)));
            let [first, second] = costs.fold([level.ceiling; 2], |[first, second], cost| {
                [first.smaller(cost), second.smaller(first.larger(cost))]
            });
            copies += f64::from(first * NEARER.powf(metric.order()) < second);
            seconds.push(second);
        }
        seconds.sort_by(f64::total_cmp);
        let keeps_neighbours = copies > LEAST_COPIES * seconds.len() as f64;
        Ok((keeps_neighbours || is_balanced(level.trees))
            .then(|| Self { depth: DEPTH * seconds[seconds.len() / 2], keeps_neighbours }))
    }

    pub fn duals(&self, level: &TreeLevel) -> Vec<f64> {
        level.diagonal[1].iter().map(|cost| -cost.smaller(self.depth)).collect()
    }

    /// Runs the shortest paths without bids. `None` unless `keeps_neighbours` and the budget
    /// suffices.
    pub fn solve(&self, level: &TreeLevel) -> Result<Option<Solution>> {
        if !self.keeps_neighbours {
            return Ok(None);
        }
        let counts = level.trees.map(KdTree::len);
        let spreads = counts.map(|count| vec![self.depth; count.div_ceil(LEAF)]);
        let budget = level.problem.context.budget(WITHOUT_BIDS * counts[0] as f64);
        let state = (self.duals(level), Partners::none(counts));
        Ok(level.prove(state, &spreads, None, budget.within(level.problem.budget))?.solution())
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
    (0..REGIONS).filter(|&region| term(region) > MOST_IMBALANCE).nth(EXCEPTIONS).is_none()
}
