//! The network simplex method, which finishes a plan that the slice auction has nearly solved.
//!
//! Fragments of mass keep nearly every point bidding in every phase, though the plan hardly
//! changes; a few pivots put it right at once. They look only at the bidders' lists. A survey
//! then either proves the plan, or lists the objects that were missed.

use super::basis::{Arc, Basis, ROOT};
use super::price::Price;
use super::{Flow, SliceAuction};
use crate::error::Result;
use crate::wasserstein::scaling::{Auction, Goal, Outcome, Standing};

/// A try starts once the gap, as a share of the total, is below this over the root of the number
/// of points. Sooner saves phases, and costs pivots, which grow dearer with the tree.
const NEAR: f64 = 20.0;
/// However few the points, the auction must have proved this much, or its lists say too little.
const FARTHEST: f64 = 0.9;
/// Where nearly all plans cost the same, the lists never catch up, and the auction is left alone.
const MOST_TRIES: u32 = 3;
/// A try may visit this many vertices for each candidate that bids have looked at since the last,
/// and this many more for each point. That is about as long as those bids took.
const VISITS_PER_CANDIDATE: usize = 15;
const VISITS_PER_POINT: usize = 1000;
/// What a survey takes for each point, in visits.
const SURVEY_VISITS: usize = 100;
/// Each pivot takes the best of this many arcs: more mean fewer pivots, and longer scans.
const BLOCK: usize = 128;

impl<P: Price> SliceAuction<'_, P> {
    /// See [`Auction::shortcut`].
    pub(super) fn try_simplex(
        &mut self,
        goal: Goal,
        standing: Standing,
        epsilon: f64,
    ) -> Result<Outcome> {
        let points = self.sides[0].mass.len() + self.sides[1].mass.len();
        let near = (NEAR / (points as f64).sqrt()).min(FARTHEST);
        #[cfg(test)]
        let near = if super::tests::BIDS_ONLY.get() { 0.0 } else { near };
        if self.tries == MOST_TRIES || standing.gap > near * standing.total {
            return Ok(Outcome::Stalled);
        }
        self.tries += 1;
        let budget =
            std::mem::take(&mut self.desk.work) * VISITS_PER_CANDIDATE + points * VISITS_PER_POINT;
        let (flows, weights) = (self.flows.clone(), self.sides[1].weight.clone());
        let outcome = self.simplex(goal, standing, budget)?;
        if let Outcome::Stalled = outcome {
            // Halfway, the tree's potentials are worse prices than the auction's.
            self.flows = flows;
            self.weigh(1, &weights);
            self.survey(epsilon)?;
        }
        Ok(outcome)
    }

    fn simplex(&mut self, goal: Goal, mut standing: Standing, budget: usize) -> Result<Outcome> {
        let masses = self.sides.iter().flat_map(|side| &side.mass);
        let mass: f64 = masses.map(|&mass| mass as f64).sum();
        let mut basis = self.basis()?;
        loop {
            let epsilon = (goal.allowance(standing) / mass).max(self.currency.finest());
            if !self.optimise(&mut basis, self.currency.price(epsilon / 2.0), budget)? {
                return Ok(Outcome::Stalled);
            }
            self.adopt(&basis);
            standing = self.survey(epsilon)?;
            basis.visits += SURVEY_VISITS * basis.potentials.len();
            match goal.judge(standing, || self.edges()) {
                Outcome::Stalled => {}
                outcome => return Ok(outcome),
            }
        }
    }

    /// The diagonal is the root; then come the points of each side.
    fn vertex(&self, side: usize, slot: u32) -> u32 {
        1 + slot + (side * self.sides[0].mass.len()) as u32
    }

    fn arc(&self, [bidder, object]: [u32; 2], cost: P) -> Arc<P> {
        Arc { ends: [self.vertex(0, bidder), self.vertex(1, object)], cost }
    }

    fn diagonal_arcs(&self, side: usize) -> impl Iterator<Item = Arc<P>> {
        (0..).zip(&self.sides[side].diagonal).map(move |(slot, &cost)| {
            let mut ends = [ROOT; 2];
            ends[side] = self.vertex(side, slot);
            Arc { ends, cost }
        })
    }

    /// The plan as a tree, with its cycles cancelled the cheaper way.
    fn basis(&self) -> Result<Basis<P>> {
        let mut potentials = vec![P::from(0)];
        potentials.extend(self.sides[0].bidders.iter().map(|bidder| bidder.level));
        potentials.extend(&self.sides[1].weight);
        let mut basis = Basis::new(potentials);
        let resting = (0..2).flat_map(|side| self.diagonal_arcs(side).zip(self.unplaced(side)));
        let flows = self.flows.iter().map(|flow| (self.arc(flow.ends, flow.cost), flow.mass));
        for (arc, mass) in resting.chain(flows).filter(|&(_, mass)| mass > 0) {
            basis.pivot(&arc, mass, self.watch)?;
        }
        Ok(basis)
    }

    /// Pivots until no listed arc gains more than `tolerance`. Returns false if the budget ends first.
    fn optimise(&self, basis: &mut Basis<P>, tolerance: P, budget: usize) -> Result<bool> {
        let mut arcs = Vec::from_iter(self.diagonal_arcs(1));
        for ((slot, bidder), resting) in
            (0..).zip(&self.sides[0].bidders).zip(self.diagonal_arcs(0))
        {
            let listed = bidder.candidates.iter();
            arcs.extend(listed.map(|candidate| self.arc([slot, candidate.object], candidate.cost)));
            arcs.push(resting);
        }
        let mut clean = 0;
        for block in arcs.chunks(BLOCK).cycle() {
            if clean >= arcs.len() || basis.visits > budget {
                break;
            }
            self.watch.step(1)?;
            basis.visits += BLOCK / 4;
            let mut best = (-tolerance, None);
            for arc in block {
                let cost = basis.reduced_cost(arc);
                if cost < best.0 {
                    best = (cost, Some(arc));
                }
            }
            clean += block.len();
            if let Some(arc) = best.1 {
                basis.pivot(arc, 0, self.watch)?;
                clean = 0;
            }
        }
        Ok(clean >= arcs.len())
    }

    /// Makes the tree's flows the plan, and its potentials the objects' weights.
    fn adopt(&mut self, basis: &Basis<P>) {
        let first = self.vertex(1, 0);
        self.flows.clear();
        for ([from, to], mass) in basis.flows().filter(|(ends, _)| !ends.contains(&ROOT)) {
            let ends = [from - 1, to - first];
            let [p, q] =
                [0, 1].map(|side| self.sides[side].weights.tree.point(ends[side] as usize));
            self.flows.push(Flow { ends, mass, cost: self.currency.price(self.metric.cost(p, q)) });
        }
        let potentials = basis.potentials[first as usize..].iter().zip(&self.sides[1].diagonal);
        let weights =
            potentials.map(|(&potential, &diagonal)| potential.clamp(-diagonal, P::HIGHEST));
        self.weigh(1, &Vec::from_iter(weights));
    }
}
