//! Weights for two diagrams of which one is nearly a copy of the other, as in a slow time series.
//! Most points then keep their nearest neighbour, and equal weights are a better start than those
//! of a coarser problem.

use fearless_simd::prelude::*;

use super::level::{Level, Start};
use crate::geometry::kdtree::{WeightedTree, Winners};
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::{Real, least, without};

/// The bidders that are looked at to tell.
const SAMPLED: usize = 48;
/// A bidder has a copy if its nearest object is this many times nearer than the next.
const NEARER: f64 = 2.7;
/// The share of bidders that must have one. By chance, 14% do in the plane, and 37% on a line.
const LEAST_COPIES: f64 = 0.6;
/// The objects weigh minus this share of the usual cost of a second nearest object.
const DEPTH: f64 = 0.25;

pub(super) fn start<K: Kernel>(level: &Level<K>) -> Option<Start> {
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
                let second = without(nearest.values[0], lane).reduce_min().smaller(level.ceiling);
                copies += f64::from(first * cheaper < second);
                seconds.push(second);
            }
        },
    );
    (copies > LEAST_COPIES * seconds.len() as f64).then(|| {
        seconds.sort_by(f64::total_cmp);
        let depth = DEPTH * seconds[seconds.len() / 2];
        Start {
            weights: level.diagonal[1].iter().map(|cost| -cost.smaller(depth)).collect(),
            tie: 0.0,
        }
    })
}
