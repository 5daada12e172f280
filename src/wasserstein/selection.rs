//! The choice of solver, by size and mass. Each proves its answer in the same way.

use super::dense::FEW;
use super::problem::Problem;
use super::proof::Outcome;
use super::{auction, dense, slices};
use crate::diagram::plan::Edge;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kernel::{Job, Kernel};
use crate::limits::{SOLVER_BYTES, ensure_memory};

/// Up to this many pairs of points it still is if most lie near the diagonal, as then its paths are short.
const DENSE_PAIRS: usize = 500_000;

/// The mean mass, and mean squared mass, at which the slice auction overtakes repeated points.
const MEAN_COPIES: f64 = 3.0;
const MEAN_SQUARED_COPIES: f64 = 64.0;
/// It does so sooner where the plain auction needs all its phases, which the simplex method saves.
const MEAN_COPIES_EXACT: f64 = 1.8;

impl Job for Problem<'_> {
    type Output = Result<Outcome>;

    fn run<K: Kernel>(self, kernel: K) -> Result<Outcome> {
        let outcome = if self.sites.iter().all(|sites| sites.masses.iter().all(|&mass| mass == 1)) {
            self.with_unit_masses(kernel)?
        } else if self.is_light() {
            self.expanded(kernel)?
        } else {
            slices::solve::<i64>(&kernel, kernel.metric(), &self)?
        };
        match outcome {
            // Wide prices settle what the others had too few digits for.
            Outcome::Stalled => slices::solve::<i128>(&kernel, kernel.metric(), &self),
            outcome => Ok(outcome),
        }
    }
}

impl Problem<'_> {
    fn with_unit_masses<K: Kernel>(&self, kernel: K) -> Result<Outcome> {
        if self.sites[0].len() * self.sites[1].len() <= DENSE_PAIRS
            && let Some(outcome) = dense::solve(kernel, self)?
        {
            return Ok(outcome);
        }
        auction::solve(kernel, self)
    }

    /// Whether repeating each point is faster than the slice auction.
    fn is_light(&self) -> bool {
        let masses = || self.sites.iter().flat_map(|sites| &sites.masses).map(|&mass| mass as f64);
        let distinct = (self.sites[0].len() + self.sites[1].len()) as f64;
        let (total, squares) =
            (masses().sum::<f64>(), masses().map(|mass| mass * mass).sum::<f64>());
        let short = self.goal.is_rough() || total <= FEW.into();
        let mean = if short { MEAN_COPIES } else { MEAN_COPIES_EXACT };
        // Copies compete with one another, so a few heavy points are as bad as many middling ones.
        total <= mean * distinct && squares <= MEAN_SQUARED_COPIES * distinct
    }

    fn expanded<K: Kernel>(&self, kernel: K) -> Result<Outcome> {
        let origins = self.sites.map(|sites| Vec::from_iter(sites.copies()));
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
}
