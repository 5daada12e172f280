//! Pricing: the choice of entering arcs, without a list of arcs (after Schmitzer's shielding).
//!
//! A tree arc from `a` to `b` proposes the arcs from `a` to the neighbours of `b`, and from the
//! neighbours of `a` to `b`. A survey finds the arcs that this overlooks, and each point remembers
//! its last few such arcs. So the memory for each point is constant.

use std::collections::VecDeque;

use super::basis::{Basis, ROOT, TreeArc};
use super::network::{Network, VertexList};
use crate::error::Result;
use crate::numeric::lanes::LANES;
use crate::runtime::{Budget, Context};
use crate::wasserstein::proof::fixed_point::{FixedPoint, Integer};
use crate::wasserstein::steps::queries::{ArcBatch, TreeQueries};

/// The basis, and the queue of vertices to price.
pub(super) struct Pivots<'a, P> {
    pub queries: &'a dyn TreeQueries,
    pub network: &'a Network,
    pub fixed_point: FixedPoint,
    pub basis: Basis<P>,
    /// A proposed arc enters only if its reduced cost is below `-min_gain`.
    pub min_gain: f64,
    /// For each point, `found` has better partners that surveys have found for it, and `rivals` has
    /// points of its own side that compete with it for a partner.
    found: Vec<VertexList>,
    rivals: Vec<VertexList>,
    /// The queue starts with all vertices, and gains those around each pivot and each miss. The
    /// root counts as queued, so that it is never priced.
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    count: usize,
    pub context: &'a Context<'a>,
}

impl<'a, P: Integer> Pivots<'a, P> {
    pub fn new(
        queries: &'a dyn TreeQueries,
        network: &'a Network,
        fixed_point: FixedPoint,
        arcs: &[TreeArc],
        context: &'a Context,
    ) -> Result<Self> {
        let price = |ends| fixed_point.arc_price::<P>(network.cost(ends));
        Ok(Self {
            queries,
            network,
            fixed_point,
            basis: Basis::new(arcs, network.first_object, price, context)?,
            min_gain: 0.0,
            found: context.filled(VertexList::default(), network.len())?,
            rivals: context.filled(VertexList::default(), network.len())?,
            queue: (1..network.len() as u32).collect(),
            is_queued: vec![true; network.len()],
            count: 0,
            context,
        })
    }

    /// Remembers the misses of a survey, each a point and a better partner, and pivots on them.
    /// Returns whether any has entered.
    pub fn learn(&mut self, misses: &[[u32; 2]]) -> Result<bool> {
        if misses.is_empty() {
            return Ok(false);
        }
        let mut partners = vec![(0, ROOT); self.network.len()];
        for TreeArc { ends: [from, to], mass } in self.basis.arcs() {
            partners[from as usize] = partners[from as usize].max((mass, to));
            partners[to as usize] = partners[to as usize].max((mass, from));
        }
        for &[point, better] in misses.iter().filter(|miss| miss[1] != ROOT) {
            self.context.tick(1)?;
            let partner = partners[point as usize].1;
            self.found[point as usize].note(better);
            if partner != ROOT {
                self.rivals[partner as usize].note(better);
                self.rivals[better as usize].note(partner);
            }
            [point, partner, better].into_iter().for_each(|vertex| self.enqueue(vertex));
        }
        let before = self.count;
        for &[point, better] in misses.iter().rev() {
            self.context.tick(1)?;
            self.enter(self.network.arc(point, better))?;
        }
        Ok(self.count > before)
    }

    /// Pivots until the queue is empty. Returns false if the `count` of pivots passes `most` first,
    /// or the `budget` is spent.
    pub fn optimise(&mut self, most: usize, budget: Budget) -> Result<bool> {
        let mut batches = [ArcBatch::default(); 5];
        while let Some(vertex) = self.queue.pop_front() {
            self.context.tick(1)?;
            self.is_queued[vertex as usize] = false;
            if let Some(ends) = self.best_arc(vertex, &mut batches)
                && self.enter(ends)?
            {
                self.enqueue(vertex);
                if self.count > most || self.context.has_spent(budget) {
                    return Ok(false);
                }
            }
        }
        Ok(self.count <= most)
    }

    #[inline(always)]
    fn enqueue(&mut self, vertex: u32) {
        if !std::mem::replace(&mut self.is_queued[vertex as usize], true) {
            self.queue.push_back(vertex);
        }
    }

    /// Pivots on an arc if its exact reduced cost is negative, and returns whether it was.
    #[inline]
    fn enter(&mut self, ends: [u32; 2]) -> Result<bool> {
        let [from, to] = ends.map(|vertex| self.basis.tour.potential(vertex));
        let reduced = self.fixed_point.arc_price::<P>(self.network.cost(ends)).plus(to).minus(from);
        if reduced >= P::from(0) {
            return Ok(false);
        }
        self.count += 1;
        let left = self.basis.pivot(ends, reduced, self.context)?;
        let [before, after, ..] = self.network.near[left[0] as usize].0;
        for vertex in [ends[0], ends[1], left[0], left[1], before, after] {
            self.enqueue(vertex);
        }
        Ok(true)
    }

    /// Of the arcs that `vertex` proposes, the one of least reduced cost in floats, if it may
    /// enter.
    #[inline(always)]
    fn best_arc<'s>(&'s self, vertex: u32, batches: &mut [ArcBatch; 5]) -> Option<[u32; 2]> {
        let Self { network, rivals, found, .. } = self;
        let potential = |vertex: u32| self.basis.tour.potential(vertex);
        let (parent, own) = (self.basis.parent(vertex), potential(vertex));
        // An arc's reduced cost is its cost, plus `rate` times the potential's rise from `vertex`.
        let rate =
            if network.side(vertex) == 0 { self.fixed_point.unit } else { -self.fixed_point.unit };
        let (points, mut count) = (&network.points[..], 0);
        let mut listed = [(vertex, &found[vertex as usize]); 5];
        let mut add = |hub: u32, level: P, rate: f64, list: &'s VertexList| {
            if !list.is_empty() {
                let batch = &mut batches[count];
                (batch.from, batch.rate, listed[count]) = (points[hub as usize], rate, (hub, list));
                for (lane, &other) in list.0.iter().enumerate() {
                    batch.to[lane] = points[other as usize];
                    batch.rises[lane] = potential(other).minus(level).to_float();
                }
                count += 1;
            }
        };
        if parent != ROOT {
            let above = potential(parent);
            add(parent, above, -rate, &network.near[vertex as usize]);
            add(vertex, own, rate, &network.near[parent as usize]);
            add(parent, above, -rate, &rivals[vertex as usize]);
            add(vertex, own, rate, &rivals[parent as usize]);
        }
        add(vertex, own, rate, &found[vertex as usize]);
        let diagonal_reduced =
            network.diagonal[vertex as usize] + potential(ROOT).minus(own).to_float() * rate;
        match (count > 0)
            .then(|| {
                self.queries.cheapest_arc(&batches[..count], diagonal_reduced.min(-self.min_gain))
            })
            .flatten()
        {
            Some(place) => {
                let (hub, list) = listed[place / LANES];
                Some(network.arc(hub, list.0[place % LANES]))
            }
            None => (diagonal_reduced < -self.min_gain).then(|| network.arc(vertex, ROOT)),
        }
    }
}
