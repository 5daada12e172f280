//! The network simplex method, which finishes a plan that the slice auction has nearly solved.
//!
//! Fragments of mass keep nearly every point bidding in every phase, though the plan hardly
//! changes; a few pivots put it right at once. They look only at the bidders' lists. A survey
//! then either proves the plan, or lists the objects that were missed.

use super::auction::SliceAuction;
use super::basis::{Arc, Basis, ROOT};
use super::fixed_point::Integer;
use super::market::Flow;
use super::search::Scan;
use crate::error::Result;
use crate::geometry::metric::Metric;
use crate::wasserstein::problem::Problem;
use crate::wasserstein::proof::{Certificate, Goal, Outcome};
use crate::wasserstein::scaling::{Auction, scale};

/// With n points, a try starts once `gap / total <= START_GAP / √n`. A larger value saves phases of
/// bids, but needs more pivots, and a pivot's cost grows with n.
const START_GAP: f64 = 20.0;
/// The limit on that share for small n. At a larger gap, the lists miss most of the optimal edges.
const LARGEST_START_GAP: f64 = 0.9;
/// Where nearly all plans cost the same, each survey finds new edges and no try succeeds. After
/// this many, the auction finishes by bids alone.
const MOST_TRIES: u32 = 3;
/// A try's budget, in visits to vertices of the spanning tree: this many for each candidate that
/// bids have looked at since the last try, and this many for each point. A try that fails then
/// wastes about as much time as those bids took.
const VISITS_PER_CANDIDATE: usize = 15;
const VISITS_PER_POINT: usize = 1000;
/// What a survey takes for each point, in visits.
const SURVEY_VISITS: usize = 100;
/// Each pivot takes the best of this many arcs: more mean fewer pivots, and longer scans.
const BLOCK: usize = 128;

/// Runs the slice auction with prices of type `P`, and tries the simplex method between its phases.
pub fn solve<P: Integer>(scan: &dyn Scan, metric: Metric, problem: &Problem) -> Result<Outcome> {
    let mut auction = SliceAuction::<P>::new(scan, metric, problem)?;
    let (finest, mut tries) = (auction.fixed_point.finest(), 0);
    scale(
        &mut auction,
        problem.goal,
        problem.ceiling(metric),
        finest,
        |auction, certificate, epsilon| {
            auction.try_simplex(&mut tries, problem.goal, certificate, epsilon)
        },
    )
}

impl<P: Integer> SliceAuction<'_, P> {
    /// Pivots if the gap is small enough and tries are left. A try that stalls is undone.
    fn try_simplex(
        &mut self,
        tries: &mut u32,
        goal: Goal,
        certificate: Certificate,
        epsilon: f64,
    ) -> Result<Outcome> {
        let points = self.sides[0].mass.len() + self.sides[1].mass.len();
        let start_gap = (START_GAP / (points as f64).sqrt()).min(LARGEST_START_GAP);
        #[cfg(test)]
        let start_gap = if super::tests::BIDS_ONLY.get() { 0.0 } else { start_gap };
        if *tries == MOST_TRIES || certificate.gap > start_gap * certificate.total {
            return Ok(Outcome::Stalled);
        }
        *tries += 1;
        let budget = std::mem::take(&mut self.buffers.work) * VISITS_PER_CANDIDATE
            + points * VISITS_PER_POINT;
        let (flows, weights) = (self.flows.clone(), self.sides[1].prices.clone());
        let outcome = self.simplex(goal, certificate, budget)?;
        if let Outcome::Stalled = outcome {
            // The potentials of a tree that is not yet optimal are poor prices to bid from.
            self.flows = flows;
            self.weigh(1, &weights);
            self.survey(epsilon)?;
        }
        Ok(outcome)
    }

    fn simplex(
        &mut self,
        goal: Goal,
        mut certificate: Certificate,
        budget: usize,
    ) -> Result<Outcome> {
        let masses = self.sides.iter().flat_map(|side| &side.mass);
        let mass: f64 = masses.map(|&mass| mass as f64).sum();
        let mut basis = self.basis()?;
        loop {
            let epsilon = (goal.allowance(certificate) / mass).max(self.fixed_point.finest());
            if !self.optimise(&mut basis, self.fixed_point.price(epsilon / 2.0), budget)? {
                return Ok(Outcome::Stalled);
            }
            self.adopt(&basis);
            certificate = self.survey(epsilon)?;
            basis.visits += SURVEY_VISITS * basis.potentials.len();
            match goal.judge(certificate, || self.edges()) {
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
        potentials.extend(self.sides[0].bidders.iter().map(|bidder| bidder.outlay));
        potentials.extend(&self.sides[1].prices);
        let mut basis = Basis::new(potentials);
        let resting = (0..2).flat_map(|side| self.diagonal_arcs(side).zip(self.unplaced(side)));
        let flows = self.flows.iter().map(|flow| (self.arc(flow.ends, flow.cost), flow.mass));
        for (arc, mass) in resting.chain(flows).filter(|&(_, mass)| mass > 0) {
            basis.pivot(&arc, mass, self.interrupt)?;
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
            self.interrupt.step(1)?;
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
                basis.pivot(arc, 0, self.interrupt)?;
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
            self.flows.push(Flow {
                ends,
                mass,
                cost: self.fixed_point.price(self.metric.cost(p, q)),
            });
        }
        let potentials = basis.potentials[first as usize..].iter().zip(&self.sides[1].diagonal);
        let weights =
            potentials.map(|(&potential, &diagonal)| potential.clamp(-diagonal, P::HIGHEST));
        self.weigh(1, &Vec::from_iter(weights));
    }
}
