//! Ever tighter and dearer lower bounds on a distance, for the neighbour search to climb.
//!
//! The lowest rung compares signatures. For the bottleneck distance the next looks at the highest
//! points, each of which needs a neighbour or the diagonal. For Wasserstein distances the next
//! are dual bounds on ever fuller [`Level`]s of the diagrams, from ever finer auctions.

use std::sync::OnceLock;

use super::level::Level;
use super::signature::{Signature, Signer};
use super::tiles::Grid;
use crate::diagram::Diagram;
use crate::distance::essential_lengths;
use crate::error::Result;
use crate::kdtree::Marks;
use crate::kernel::{Job, Kernel, dispatch};
use crate::metric::{Metric, two_to};
use crate::options::Options;
use crate::sites::{Sites, persistence_key};
use crate::total::combine;
use crate::watch::Watch;

/// How many of the highest points the bottleneck rung looks at.
const ISOLATED: usize = 40;
/// Up to this many points in a pair, solving it is as cheap as a rung.
const TRIVIAL: usize = 24;
/// How many points are looked at to choose the cuts.
const SAMPLE: usize = 4096;
/// The share of all points that each level keeps.
const KEPT: [f64; 3] = [0.15, 0.5, 1.0];
/// Each Wasserstein rung's level, and the cost that its bids may lose as a share of the best
/// bound so far. Finer bids are tighter, and there are more of them.
const RUNGS: [(usize, f64); 4] = [(0, 2.0), (1, 1.0), (2, 0.7), (2, 0.1)];

/// A diagram and what the rungs have made of it.
pub(super) struct Climber<'a> {
    pub diagram: &'a Diagram,
    signature: Signature,
    levels: [OnceLock<Box<Level>>; KEPT.len()],
}

pub(super) struct Ladder<'a> {
    pub options: &'a Options,
    signer: Signer,
    grid: Option<Grid>,
    /// For each level, the persistence that it takes from every point.
    cuts: [f64; KEPT.len()],
}

impl<'a> Ladder<'a> {
    pub fn new(queries: &[&Diagram], xs: &[&Diagram], options: &'a Options) -> Self {
        let step = 1 + xs.iter().map(|x| x.finite.len()).sum::<usize>() / SAMPLE;
        let sampled = xs.iter().flat_map(|x| &x.finite.points).step_by(step);
        let mut sample = Vec::from_iter(sampled.copied());
        sample.sort_by_key(|&point| persistence_key(point));
        let cut = |kept: f64| {
            let [birth, death] = sample.get((kept * sample.len() as f64) as usize)?;
            Some((death - birth).abs().min(f64::MAX))
        };
        let ground = Metric::ground(options.internal_p);
        let grid = Grid::new(&sample, ground, options.order);
        let signer = Signer::new(queries, ground, options.order);
        Self { options, signer, grid, cuts: KEPT.map(|kept| cut(kept).unwrap_or(0.0)) }
    }

    pub fn climber<'d>(&self, diagram: &'d Diagram, watch: &Watch) -> Result<Climber<'d>> {
        let signature = self.signer.sign(&diagram.finite, watch)?;
        Ok(Climber { diagram, signature, levels: Default::default() })
    }

    /// The bound of the lowest rung, which every pair pays for.
    pub fn first_bound(&self, pair: [&Climber; 2]) -> f64 {
        self.complete(pair, self.signer.bound(pair.map(|climber| &climber.signature)))
    }

    /// The bound of a rung above the lowest, or `None` past the last that is worth its cost.
    /// `known` is the best bound so far.
    pub fn bound(
        &self,
        pair: [&Climber; 2],
        rung: usize,
        known: f64,
        watch: &Watch,
    ) -> Result<Option<f64>> {
        let sites = pair.map(|climber| &climber.diagram.finite);
        let finite = if sites[0].len() + sites[1].len() <= TRIVIAL {
            None
        } else if self.options.order == f64::INFINITY {
            let job = Isolation { sites, watch };
            (rung == 0).then(|| dispatch(self.signer.ground, job)).transpose()?
        } else if let Some(&(index, share)) = RUNGS.get(rung)
            // With nothing cut off, only the dual bound is cheaper than the distance.
            && (self.cuts[index] > 0.0 || self.grid.is_some() && sites.into_iter().all(Grid::takes))
        {
            let levels = [self.level(pair[0], index, watch)?, self.level(pair[1], index, watch)?];
            let loss = known * share.powf(1.0 / self.options.order);
            Level::bound(levels, self.grid, loss, self.options, watch)?
        } else {
            None
        };
        Ok(finite.map(|finite| self.complete(pair, finite)))
    }

    fn level<'c>(&self, climber: &'c Climber, index: usize, watch: &Watch) -> Result<&'c Level> {
        if let Some(level) = climber.levels[index].get() {
            return Ok(level);
        }
        let level =
            Level::new(&climber.diagram.finite, self.cuts[index], self.grid, &self.signer, watch)?;
        Ok(climber.levels[index].get_or_init(|| Box::new(level)))
    }

    /// Adds the essential points to a bound for the finite ones.
    fn complete(&self, pair: [&Climber; 2], finite: f64) -> f64 {
        let mut lengths = essential_lengths(pair.map(|climber| climber.diagram), self.options);
        let bound = if lengths.is_empty() {
            finite
        } else {
            lengths.push((finite, 1));
            combine(&lengths, self.options.order)
        };
        // A bottleneck rung may be the distance itself, and so settle ties; sums need room for rounding.
        if self.options.order == f64::INFINITY {
            bound
        } else {
            (bound * (1.0 - two_to(-40)) - f64::MIN_POSITIVE).max(0.0)
        }
    }
}

/// The farthest that any of the highest points of either side is from both the other
/// side and the diagonal.
struct Isolation<'a> {
    sites: [&'a Sites; 2],
    watch: &'a Watch<'a>,
}

impl Job for Isolation<'_> {
    type Output = Result<f64>;
    const RAISED: bool = false;

    fn run<K: Kernel>(self, kernel: K) -> Result<f64> {
        let mut bound = 0.0f64;
        for side in 0..2 {
            let others = Marks::all(self.sites[1 - side].tree(self.watch)?);
            kernel.vectorize(
                #[inline(always)]
                || {
                    for &point in self.sites[side].points.iter().take(ISOLATED) {
                        let height = kernel.metric().height(point);
                        if height <= bound {
                            break;
                        }
                        bound = bound.max(others.nearest(kernel, point, height, bound).0);
                    }
                },
            );
        }
        Ok(bound)
    }
}
