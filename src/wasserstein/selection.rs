//! The choice of solver, by size and mass. Each proves its answer in the same way.

use super::large::{self, Start};
use super::problem::Problem;
use super::proof::Outcome;
use super::small::Small;
use super::{hungarian, slices, table};
use crate::diagram::plan::Edge;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kernel::{Job, Kernel};
use crate::limits::{SOLVER_BYTES, ensure_memory, threshold};

/// Up to this many pairs of points, bids cost more than they save.
const TINY_PAIRS: usize = threshold(90 * 90, 2 * 2);
/// The same holds for this few bidders, however many the objects are.
const FEW_BIDDERS: usize = threshold(32, 1);
/// Up to this many pairs, a table of all costs is faster than the k-d trees.
const SMALL_PAIRS: usize = threshold(800 * 800, 6 * 6);
/// From this many bidders, [`Small::is_blurred`] runs first: bids on a table with too few digits
/// would waste more time than that check takes.
const CHECKED_FOR_BLUR: usize = threshold(200, 5);
/// From this many points in the smaller diagram, the slice auction starts from a coarser problem.
const COARSE_SLICES: usize = threshold(200, 8);

/// The mean mass, and mean squared mass, at which the slice auction overtakes repeated points.
const MEAN_COPIES: f64 = 3.0;
const MEAN_SQUARED_COPIES: f64 = 64.0;
/// `MEAN_COPIES` for large diagrams at orders above 1, where shortest paths take longer.
const MEAN_CONVEX_COPIES: f64 = 1.6;

impl Job for Problem<'_> {
    type Output = Result<Outcome>;

    fn run<K: Kernel>(self, kernel: K) -> Result<Outcome> {
        let mut outcome = if self
            .sites
            .iter()
            .all(|sites| sites.masses.iter().all(|&mass| mass == 1))
        {
            self.with_unit_masses(kernel)?
        } else if is_light(self.sites, kernel.metric().order()) {
            self.expanded(kernel)?
        } else {
            slices::solve::<i64>(&kernel, kernel.metric(), &self, self.start_with_masses(kernel)?)?
        };
        // The last resort of a solver that ran out of digits or budget: ε-scaling from the start,
        // with 128-bit prices.
        if matches!(outcome, Outcome::Stalled) && self.is_capped() {
            outcome = slices::solve::<i128>(&kernel, kernel.metric(), &self, None)?;
        }
        Ok(outcome)
    }
}

/// Whether a table holds all the costs between the points, repeated by their masses.
pub(super) fn is_small(sites: [&Sites; 2]) -> bool {
    let [n, m] = sites.map(Sites::total_mass);
    n.max(m) <= table::MOST_POINTS as u64 && n.saturating_mul(m) <= SMALL_PAIRS as u64
}

/// Whether repeating each point is faster than the slice auction.
pub(super) fn is_light(sites: [&Sites; 2], order: f64) -> bool {
    let (mut total, mut squares) = (0.0, 0.0);
    for mass in sites.iter().flat_map(|sites| &sites.masses).map(|&mass| mass as f64) {
        (total, squares) = (total + mass, squares + mass * mass);
    }
    // Copies compete with one another, so a few heavy points are as bad as many middling ones.
    let distinct = (sites[0].len() + sites[1].len()) as f64;
    let mean = if order == 1.0 || is_small(sites) { MEAN_COPIES } else { MEAN_CONVEX_COPIES };
    total <= mean * distinct && squares <= MEAN_SQUARED_COPIES * distinct
}

impl Problem<'_> {
    fn with_unit_masses<K: Kernel>(&self, kernel: K) -> Result<Outcome> {
        let points = self.sites.map(|sites| &sites.points[..]);
        if points[0].len() * points[1].len() <= TINY_PAIRS || points[0].len() <= FEW_BIDDERS {
            return hungarian::solve(kernel, self);
        } else if !is_small(self.sites) {
            return large::solve(kernel, self);
        }
        let diagonal =
            points.map(|points| self.diagonal_costs(kernel.metric(), points.iter().copied()));
        let mut small = Small::new(kernel, points, &diagonal);
        if let Some((side, weights)) = self.earlier_weights(kernel.metric()) {
            small.start_from(side, &weights);
        }
        let finished = if points[0].len() >= CHECKED_FOR_BLUR && small.is_blurred() {
            None
        } else {
            small.bid(self.interrupt)?;
            small.finish(self.goal, self.interrupt)?
        };
        let Some((certificate, finish)) = finished else {
            return if self.is_capped() {
                large::solve(kernel, self)
            } else {
                Ok(Outcome::Stalled)
            };
        };
        if let Some(warm) = self.warm {
            warm.keep(finish.weights[warm.side].clone(), kernel.metric());
        }
        Ok(self.goal.judge(certificate, || {
            let mut edges = Vec::with_capacity(points[0].len());
            edges.extend(finish.partners.pairs().map(|ends| Edge { ends, mass: 1 }));
            edges
        }))
    }

    fn expanded<K: Kernel>(&self, kernel: K) -> Result<Outcome> {
        let origins = self.sites.map(|sites| {
            let mut origins = Vec::with_capacity(sites.total_mass() as usize);
            sites.copies().for_each(|site| origins.push(site));
            origins
        });
        ensure_memory(origins[0].len() + origins[1].len(), SOLVER_BYTES)?;
        let copies = [0, 1].map(|side| {
            let points = origins[side].iter().map(|&site| self.sites[side].points[site as usize]);
            Sites::new(points.collect(), vec![1; origins[side].len()])
        });
        let mut outcome = Problem { sites: copies.each_ref(), ..*self }.with_unit_masses(kernel)?;
        if let Outcome::Proved(edges, _) = &mut outcome {
            for Edge { ends, .. } in edges {
                *ends = [0, 1].map(|side| origins[side][ends[side] as usize]);
            }
        }
        Ok(outcome)
    }

    /// Weights from a problem with unit masses, and about as many points.
    fn start_with_masses<K: Kernel>(&self, kernel: K) -> Result<Option<Start>> {
        let [a, b] = self.sites;
        if a.len().min(b.len()) < COARSE_SLICES {
            return Ok(None);
        }
        let trees = self.trees()?;
        let quantum = (a.total_mass() + b.total_mass()).div_ceil((a.len() + b.len()) as u64);
        let (sites, objects) = (self.sites, (0..b.len()).map(|slot| trees[1].point(slot)));
        let mass = |side: usize, slot: usize| sites[side].masses[trees[side].sites[slot] as usize];
        large::start(
            kernel,
            trees,
            &mass,
            quantum,
            &self.diagonal_costs(kernel.metric(), objects),
            self,
        )
    }
}
