//! The network simplex method, which finishes a plan that the slice auction has nearly solved.
//!
//! Fragments of mass keep nearly every point bidding in every phase, though the plan hardly
//! changes; a few pivots put it right at once. They look only at the bidders' lists. A survey
//! then either proves the plan, or lists the objects that were missed.

use super::auction::SliceAuction;
use super::basis::{Arc, Basis, ROOT};
use super::fixed_point::Integer;
use super::market::Flow;
use crate::error::Result;
use crate::wasserstein::proof::{Certificate, Goal, Outcome};

/// What a survey takes for each point, in visits.
const SURVEY_VISITS: usize = 100;
/// The method gives up after this many surveys in a row at which the total has not fallen.
const MOST_IDLE_ROUNDS: usize = 32;
/// Each pivot takes the best of this many arcs: more mean fewer pivots, and longer scans.
const BLOCK: usize = 128;

impl<P: Integer> SliceAuction<'_, P> {
    /// Pivots and surveys in turn, from the last survey, whose result is `certificate`. Stalls
    /// after `budget` visits to vertices of the tree, or if no pivot is left to make.
    pub fn simplex(
        &mut self,
        goal: Goal,
        mut certificate: Certificate,
        budget: usize,
    ) -> Result<Outcome> {
        let masses = self.sides.iter().flat_map(|side| &side.mass);
        let mass: f64 = masses.map(|&mass| mass as f64).sum();
        let mut basis = self.basis()?;
        let (mut least_total, mut idle_rounds) = (f64::INFINITY, 0);
        while idle_rounds < MOST_IDLE_ROUNDS {
            let epsilon = (goal.allowance(certificate.total) / mass).max(self.fixed_point.finest());
            if !self.optimise(&mut basis, self.fixed_point.price(epsilon / 2.0), budget)? {
                break;
            }
            self.adopt(&basis);
            certificate = self.survey(epsilon)?;
            if goal.is_settled(certificate, self.interrupt) {
                return Ok(goal.judge(certificate, || self.edges()));
            }
            basis.visits += SURVEY_VISITS * basis.potentials.len();
            idle_rounds = if certificate.total < least_total { 0 } else { idle_rounds + 1 };
            least_total = least_total.min(certificate.total);
        }
        Ok(Outcome::Stalled)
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

    /// Pivots until no listed arc gains more than `tolerance`. Returns false if the budget ends
    /// first.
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
