//! The exact finish: successive shortest paths on a sparse graph of near-tight arcs.
//!
//! Bids are cheap while ε is coarse, and wasteful once it is fine. From their duals, a few scans
//! for each point give the best matching on the listed arcs. A survey of all pairs then proves that
//! matching, or adds the arcs that were missed, and the finish goes on.
//!
//! Invariant: `w >= -d` for every point, `c + w + w' >= 0` on every arc, and that is 0 between
//! partners. The matching is the best once every free point has `w = -d`.
//!
//! The arcs describe the problem only near the duals at which they were listed. So a large
//! problem has a *trust region*, as in the boxstep method of Marsten, Hogan and Blankenship:
//! between two surveys a dual may fall only by a step, as if its diagonal were that near.

mod arcs;
mod dijkstra;
mod frontier;
mod in_parts;
mod links;

pub(in crate::wasserstein) use arcs::{Arcs, SparseArc};
use dijkstra::{Dijkstra, FIRST_SCANS, SCANS_GROWTH, View};

use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::kdtree::LEAF;
use crate::numeric::lanes::Real;
use crate::runtime::{Budget, Context};
use crate::wasserstein::steps::partners::{Partners, from_side};
use crate::wasserstein::steps::parts::part_size;

/// Among ties every survey adds arcs. Past this many for each point, and this many more in all, a
/// finish gives up, which bounds its memory. Random diagrams have ten a point.
const MOST_ARCS: [usize; 2] = [28, 250_000];
/// About how many stored arcs a survey's arc makes, as the lists at both its ends are copied.
const STORED_PER_ARC: usize = 12;

struct TrustRegion {
    /// How far a dual may fall between two surveys, for each leaf.
    steps: [Vec<f64>; 2],
    /// For each point, the cost of the diagonal, lowered to what its step allows.
    limits: [Vec<f64>; 2],
    threads: usize,
}

pub(in crate::wasserstein) struct ShortestPaths<'a> {
    pub duals: [Vec<f64>; 2],
    pub partners: Partners,
    pub diagonal: &'a [Vec<f64>; 2],
    /// Reduced costs up to this count as 0.
    pub noise: f64,
    /// The cost to the diagonal of the points that are free only because of the trust region.
    pub held_back: Option<f64>,
    trust: Option<TrustRegion>,
    /// By bidder, and by object from the first search that needs them.
    arcs: Arcs,
    reversed: Option<Arcs>,
    dijkstra: Dijkstra,
}

impl<'a> ShortestPaths<'a> {
    /// Starts from the objects' duals, and keeps the pairs that are on their bidder's best arcs.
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

    /// Widens the trust region, if it has held a point back.
    pub fn widen(&mut self, factor: f64) {
        if let Some(trust) = self.trust.as_mut().filter(|_| self.held_back.is_some()) {
            trust.steps.iter_mut().flatten().for_each(|step| *step *= factor);
        }
    }

    /// What each bidder could pay at most in the last [`Self::optimise`].
    pub fn most_outlays(&self) -> &[f64] {
        &self.trust.as_ref().map_or(self.diagonal, |trust| &trust.limits)[0]
    }

    /// Adds an arc from a point of a side, unless it is there, and frees that point, which has
    /// missed a better value. Returns whether the arc is new.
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

    /// Whether this many more arcs stay within `MOST_ARCS`.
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

    /// One search of at most `most_scans` scans from each of a side's `sources`. Leaves those that are
    /// still free.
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
        // Only many short searches repay the parts' copies, and seldom meet a border.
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
        // Shuffled by a hash: in the order of the tree, each source would search the region that
        // its neighbour has just made tight.
        sources.sort_unstable_by_key(|&source| source.wrapping_mul(0x9E37_79B9));
        Ok(!context.has_spent(budget))
    }
}
