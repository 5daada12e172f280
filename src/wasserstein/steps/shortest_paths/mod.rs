//! Successive shortest paths on a sparse graph of nearly tight arcs.
//!
//! Bids are cheap while ε is coarse, and wasteful once it is fine. From the auction's duals, a few
//! Dijkstra scans for each point give the best matching on the listed arcs. The searches are cut
//! short at first, and run from the two sides in turn.
//!
//! The arcs describe the problem only near the duals at which they were listed. So a large problem
//! has a *trust region*, as in the boxstep method of Marsten, Hogan and Blankenship: between two
//! surveys a dual may fall only by a step, as if the point's diagonal cost were that low.
//!
//! Invariant: `w >= -d` for every point, and the reduced cost `c + w + w'` is at least 0 on every
//! arc and 0 between partners. The matching is optimal once every free point has `w = -d`.

mod arcs;
mod dijkstra;
mod frontier;
mod in_parts;
mod links;

pub use arcs::{Arcs, SparseArc};
use dijkstra::{Dijkstra, FIRST_SCANS, SCANS_GROWTH, View};

use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::kdtree::LEAF;
use crate::numeric::lanes::Real;
use crate::runtime::{Budget, Context};
use crate::wasserstein::steps::partners::{Partners, from_side};
use crate::wasserstein::steps::parts::part_size;

/// Among ties every survey adds arcs, so memory is bounded by `MOST_ARCS[0]` arcs for each point
/// plus `MOST_ARCS[1]`. Random diagrams need ten for each point.
const MOST_ARCS: [usize; 2] = [28, 250_000];
/// A new arc takes about this many stored arcs, as the lists at both its ends are copied.
const STORED_PER_ARC: usize = 12;

struct TrustRegion {
    /// How far a dual may fall between two surveys, for each leaf.
    steps: [Vec<f64>; 2],
    /// Each point's diagonal cost, lowered to what its step allows.
    limits: [Vec<f64>; 2],
    threads: usize,
}

pub struct ShortestPaths<'a> {
    pub duals: [Vec<f64>; 2],
    pub partners: Partners,
    pub diagonal: &'a [Vec<f64>; 2],
    /// Reduced costs up to this count as 0.
    pub noise: f64,
    /// The total diagonal cost of the points that only the trust region keeps free, if there are
    /// any.
    pub held_back: Option<f64>,
    trust: Option<TrustRegion>,
    /// The arcs by bidder. `reversed` lists them by object, once a search needs that.
    arcs: Arcs,
    reversed: Option<Arcs>,
    dijkstra: Dijkstra,
}

impl<'a> ShortestPaths<'a> {
    /// Starts from the objects' duals, and frees each bidder whose partner is not on its best arc.
    pub fn new(
        diagonal: &'a [Vec<f64>; 2],
        object_duals: Vec<f64>,
        mut partners: Partners,
        arcs: Arcs,
        noise: f64,
    ) -> Self {
        let bidder_dual = |(bidder, &diagonal): (usize, &f64)| {
            let (partner, mut best, mut own) = (partners.0[0][bidder], diagonal, f64::INFINITY);
            for arc in arcs.of(bidder) {
                let value = arc.cost + object_duals[arc.to as usize];
                best = best.smaller(value);
                own = own.smaller(if arc.to == partner { value } else { f64::INFINITY });
            }
            if own > best + noise {
                partners.separate(0, bidder);
            }
            -best
        };
        let bidder_duals = Vec::from_iter(diagonal[0].iter().enumerate().map(bidder_dual));
        Self {
            dijkstra: Dijkstra::new(),
            duals: [bidder_duals, object_duals],
            partners,
            diagonal,
            noise,
            held_back: None,
            trust: None,
            arcs,
            reversed: None,
        }
    }

    /// Keeps the duals in a trust region, given its first step in each leaf of each side.
    pub fn confine(&mut self, steps: [Vec<f64>; 2], threads: usize) {
        self.trust = Some(TrustRegion { steps, limits: self.diagonal.clone(), threads });
    }

    pub fn unconfine(&mut self) {
        self.trust = None;
    }

    pub fn is_confined(&self) -> bool {
        self.trust.is_some()
    }

    pub fn widen(&mut self, factor: f64) {
        if let Some(trust) = self.trust.as_mut().filter(|_| self.held_back.is_some()) {
            trust.steps.iter_mut().flatten().for_each(|step| *step *= factor);
        }
    }

    /// The highest outlay that each bidder was allowed in the last [`Self::optimise`].
    pub fn most_outlays(&self) -> &[f64] {
        &self.trust.as_ref().map_or(self.diagonal, |trust| &trust.limits)[0]
    }

    /// Frees `point` of `side`, which prefers `arc` to its partner, and adds `arc` if it is new.
    /// Returns whether it was new.
    pub fn add(&mut self, side: usize, point: u32, arc: SparseArc) -> Result<bool> {
        self.partners.separate(side, point as usize);
        let value = arc.cost + self.duals[1 - side][arc.to as usize];
        let dual = &mut self.duals[side][point as usize];
        *dual = dual.larger(-value);
        let [bidder, object] = if side == 0 { [point, arc.to] } else { [arc.to, point] };
        let is_new = self.arcs.of(bidder as usize).iter().all(|known| known.to != object);
        if is_new {
            self.arcs.insert(bidder as usize, SparseArc { to: object, ..arc })?;
            if let Some(reversed) = &mut self.reversed {
                reversed.insert(object as usize, SparseArc { to: bidder, ..arc })?;
            }
        }
        Ok(is_new)
    }

    pub fn has_room(&self, more: usize) -> bool {
        let stored = self.arcs.stored() + self.reversed.as_ref().map_or(0, Arcs::stored);
        let points = self.diagonal[0].len() + self.diagonal[1].len();
        stored + STORED_PER_ARC * more <= MOST_ARCS[0] * points + MOST_ARCS[1]
    }

    /// Finds the best matching on the arcs. Returns false if the `budget` is spent first.
    pub fn optimise(&mut self, budget: Budget, context: &Context) -> Result<bool> {
        if let Some(TrustRegion { steps, limits, .. }) = &mut self.trust {
            for side in 0..2 {
                for (point, limit) in limits[side].iter_mut().enumerate() {
                    *limit = self.diagonal[side][point]
                        .smaller(steps[side][point / LEAF] - self.duals[side][point]);
                }
            }
        }
        let mut sources =
            self.diagonal.each_ref().map(|costs| Vec::from_iter(0..costs.len() as u32));
        let mut most_scans = FIRST_SCANS;
        while sources.iter().any(|sources| !sources.is_empty()) {
            for (side, sources) in sources.iter_mut().enumerate() {
                if !self.pass(side, sources, most_scans, budget, context)? {
                    return Ok(false);
                }
            }
            most_scans = most_scans.saturating_mul(SCANS_GROWTH);
        }
        if self.trust.is_some() {
            let points = (0..2).flat_map(|side| {
                self.partners.0[side].iter().zip(&self.duals[side]).zip(&self.diagonal[side])
            });
            let held_back = points
                .filter(|&((&partner, &dual), &diagonal)| partner == DIAGONAL && dual > -diagonal);
            self.held_back =
                held_back.map(|(_, &diagonal)| diagonal).reduce(|sum, cost| sum + cost);
        }
        Ok(!context.has_spent(budget))
    }

    /// Searches from each of `sources` with at most `most_scans` scans, and keeps in `sources`
    /// those that are still free. Returns false if the `budget` is spent.
    fn pass(
        &mut self,
        side: usize,
        sources: &mut Vec<u32>,
        most_scans: usize,
        budget: Budget,
        context: &Context,
    ) -> Result<bool> {
        let diagonal = &self.trust.as_ref().map_or(self.diagonal, |trust| &trust.limits)[side];
        let objects = self.diagonal[1].len();
        let need_reversed = side == 0 && self.reversed.is_none();
        let [bidder_duals, object_duals] = from_side(&mut self.duals, side);
        let [held, owners] = from_side(&mut self.partners.0, side);
        let mut view = View {
            arcs: &self.arcs,
            first: 0,
            held,
            owners,
            bidder_duals,
            object_duals,
            diagonal,
            noise: self.noise,
        };
        context.tick(sources.len() / 8)?;
        view.keep_sources(sources);
        if side == 1 && !sources.is_empty() {
            view.arcs = match &mut self.reversed {
                Some(reversed) => reversed,
                none => none.insert(self.arcs.reversed(objects, context)?),
            };
        }
        // Parts pay only for many short searches, which repay the copies and seldom meet a border.
        let count = view.held.len();
        let is_short = most_scans == FIRST_SCANS && most_scans * sources.len() > count;
        match self.trust.as_ref().filter(|_| is_short && part_size(count) < count) {
            Some(trust) => {
                let reversed =
                    in_parts::search(&mut view, sources, need_reversed, trust.threads, context)?;
                sources.clear();
                sources.extend(0..count as u32);
                view.keep_sources(sources);
                self.reversed = reversed.or(self.reversed.take());
            }
            None => {
                self.dijkstra.run(&mut view, sources, most_scans, budget, context)?;
                view.keep_sources(sources);
            }
        }
        // Shuffle the sources. In the order of the tree, each would search the region that its
        // neighbour has just made tight.
        sources.sort_unstable_by_key(|&source| source.wrapping_mul(0x9E37_79B9));
        Ok(!context.has_spent(budget))
    }
}
