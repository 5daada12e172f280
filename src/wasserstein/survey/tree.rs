//! The survey of a large problem, through the objects' k-d tree. Points are numbered by slot.

use super::{Survey, outlays, slack};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, LEAF, Least, Podium, WeightedTree};
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::{Bits, Real};
use crate::geometry::metric::{Norm, Point, Power};
use crate::interrupt::Interrupt;
use crate::threads::{BATCH, share};
use crate::wasserstein::finish::{Arc, Arcs};
use crate::wasserstein::partners::Partners;
use crate::wasserstein::proof::Certificate;

/// The first arcs, and later ones, are at most this many spreads above their bidder's outlay.
/// More means slower paths, and fewer surveys.
const FIRST_MARGIN: f64 = 8.0;
const LATER_MARGIN: f64 = 20.0;
/// The search for the first arcs treats values as equal that are this share of a spread apart.
const FIRST_TOLERANCE: f64 = 0.03;
/// The search for later ones does so with this share of what the bidder has missed.
const LATER_TOLERANCE: f64 = 0.5;

pub struct TreeSurvey<'a, K> {
    kernel: K,
    sides: [WeightedTree<'a>; 2],
    /// For each leaf.
    spreads: &'a [Vec<f64>; 2],
    threads: usize,
}

impl<'a, K: Kernel> TreeSurvey<'a, K> {
    /// `weights` are the objects'.
    pub fn new(
        kernel: K,
        trees: [&'a KdTree; 2],
        weights: &[f64],
        spreads: &'a [Vec<f64>; 2],
        threads: usize,
    ) -> Self {
        let sides = [
            WeightedTree::new(trees[0], |_| 0.0),
            WeightedTree::new(trees[1], |slot| weights[slot]),
        ];
        Self { kernel, sides, spreads, threads }
    }

    /// Adds the arcs from a point to about eight of its best partners with values below `ceiling`,
    /// and returns a lower bound on all its values.
    #[inline(never)]
    fn best_arcs(
        &self,
        side: usize,
        point: usize,
        ceiling: f64,
        tolerance: f64,
        found: &mut Vec<(u32, Arc)>,
    ) -> f64 {
        let (kernel, from, others) =
            (self.kernel, self.sides[side].tree.point(point), &self.sides[1 - side]);
        kernel.vectorize(
            #[inline(always)]
            || {
                let mut podium = Podium::new(kernel.simd(), ceiling, tolerance);
                others.search_fresh(kernel, from, &mut podium);
                podium.for_each(|slot| {
                    let cost = kernel.metric().cost(from, others.tree.point(slot));
                    found.push((point as u32, Arc { to: slot as u32, cost }))
                });
                podium.least()
            },
        )
    }

    /// Each bidder's partner and best few objects, and the certificate of the matching.
    pub fn first_arcs(
        &mut self,
        partners: &Partners,
        diagonal: &[Vec<f64>; 2],
        interrupt: &Interrupt,
    ) -> Result<(Arcs, Certificate)> {
        self.sides[1].refresh(self.kernel);
        let (outlays, mut certificate) = outlays(self, partners, diagonal, &self.sides[1].values);
        let batches = (0..).step_by(BATCH).zip(outlays.chunks(BATCH));
        let found = share(self.threads, batches, interrupt, |(first, outlays), interrupt| {
            let (mut found, mut gap) = (Vec::with_capacity(10 * outlays.len()), 0.0);
            for (bidder, &outlay) in (first..).zip(outlays) {
                interrupt.step(1)?;
                let (spread, start, partner) =
                    (self.spreads[0][bidder / LEAF], found.len(), partners.0[0][bidder]);
                let least = self.best_arcs(
                    0,
                    bidder,
                    outlay + FIRST_MARGIN * spread,
                    FIRST_TOLERANCE * spread,
                    &mut found,
                );
                gap += slack(outlay, least.smaller(diagonal[0][bidder]));
                if partner != DIAGONAL && found[start..].iter().all(|(_, arc)| arc.to != partner) {
                    found.push((
                        bidder as u32,
                        Arc { to: partner, cost: self.cost(bidder, partner as usize) },
                    ));
                }
            }
            Ok((found, gap))
        })?;
        certificate.gap += found.iter().map(|batch| batch.1).sum::<f64>();
        let batches = Vec::from_iter(found.into_iter().map(|batch| batch.0));
        Ok((Arcs::new(outlays.len(), batches.iter().map(Vec::as_slice)), certificate))
    }
}

impl<K: Kernel> Survey for TreeSurvey<'_, K> {
    /// At order 1 under the Euclidean norm, values tie only nearly, and looking back costs more
    /// than it saves.
    fn looks_back(&self) -> bool {
        let metric = self.kernel.metric();
        (metric.norm, metric.power) != (Norm::Two, Power::One)
    }

    #[inline(always)]
    fn cost(&self, bidder: usize, object: usize) -> f64 {
        self.kernel
            .metric()
            .cost(self.sides[0].tree.point(bidder), self.sides[1].tree.point(object))
    }

    fn look(
        &mut self,
        side: usize,
        weights: &[f64],
        least: &mut [f64],
        interrupt: &Interrupt,
    ) -> Result<Vec<(u32, Arc)>> {
        let (kernel, others) = (self.kernel, &mut self.sides[1 - side]);
        others.values[..weights.len()].copy_from_slice(weights);
        others.expire();
        others.refresh(kernel);
        let (own, others) = (self.sides[side].tree, &self.sides[1 - side]);
        let batches = (0..).step_by(BATCH).zip(least.chunks_mut(BATCH));
        let missed = share(self.threads, batches, interrupt, |(first, least), interrupt| {
            let (mut missed, mut queues) = (Vec::new(), Default::default());
            kernel.vectorize(
                #[inline(always)]
                || {
                    for (first, least) in (first..).step_by(LEAF).zip(least.chunks_mut(LEAF)) {
                        interrupt.step(LEAF)?;
                        let points: [Point; LEAF] =
                            std::array::from_fn(|lane| own.point(first + lane));
                        for lane in Bits(others.suspects(kernel, &points, least, &mut queues)) {
                            let (wanted, mut found) =
                                (least[lane], Least { value: least[lane], tolerance: 0.0 });
                            others.search_fresh(kernel, points[lane], &mut found);
                            if found.value < wanted {
                                let ceiling =
                                    wanted + LATER_MARGIN * self.spreads[side][first / LEAF];
                                self.best_arcs(
                                    side,
                                    first + lane,
                                    ceiling,
                                    (wanted - found.value) * LATER_TOLERANCE,
                                    &mut missed,
                                );
                                least[lane] = found.value;
                            }
                        }
                    }
                    Ok(())
                },
            )?;
            Ok(missed)
        })?;
        Ok(missed.concat())
    }
}
