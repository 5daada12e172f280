//! The Wasserstein distance: the unit of cost, the choice of solver, and the proof.
//!
//! A rough bottleneck distance B sets the unit, since the optimal total lies between B^q and
//! the total mass times B^q. The cost of the diagonal is capped, so that no weight grows large
//! enough to drown the costs that matter. Lowering costs keeps every lower bound valid, and a
//! plan is only accepted at its true cost; one that leans on the cap is solved again.

mod auction;
mod common;
mod dense;
mod lattice;
mod line;
mod masses;

mod scaling;
mod shortlist;
mod winners;

pub(crate) use common::Difference;
use lattice::Lattice;
use scaling::{Goal, Outcome, Standing};

use crate::bottleneck::Bottleneck;
use crate::error::{Error, Result};
use crate::kernel::{Job, Kernel, dispatch};
use crate::limits::ensure_memory;
use crate::metric::{MAGNIFY, Metric, Point, TINY};
use crate::options::Options;
use crate::sites::{DIAGONAL, Edge, Plan, Sites, complete};
use crate::total::Sum;
use crate::watch::Watch;

/// The relative error that `delta = 0` stands for, with room to spare below the promised 1e-9.
const EXACT: f64 = 5e-10;
/// How much the cap grows when a plan leans on it: fewer retries against more phases.
const CAP_GROWTH: f64 = 64.0;

/// Up to this total mass the dense solver is the fastest, whatever the points.
const FEW: f64 = 400.0;
/// Up to this many pairs of points it still is if most lie near the diagonal, as then its paths are short.
const DENSE_PAIRS: usize = 500_000;

/// The mean mass, and mean squared mass, at which the slice auction overtakes repeated points.
const MEAN_COPIES: f64 = 3.0;
const MEAN_SQUARED_COPIES: f64 = 64.0;

/// What every solver is given.
#[derive(Clone, Copy)]
struct Problem<'a> {
    sites: [&'a Sites; 2],
    /// The most that the diagonal may cost.
    cap: f64,

    goal: Goal,
    watch: &'a Watch<'a>,
}

impl Problem<'_> {
    #[inline]
    fn diagonal_cost(&self, metric: Metric, point: Point) -> f64 {
        metric.diagonal_cost(point).min(self.cap)
    }

    /// The largest cost of the diagonal, which bounds every weight.
    fn ceiling(&self, metric: Metric) -> f64 {
        self.diagonal_cost(metric, self.sites[0].points[0])
            .max(self.diagonal_cost(metric, self.sites[1].points[0]))
    }
}

/// A plan within the accuracy of `options` for two different, non-empty sets of sites, or `None`
/// as soon as the distance is known to exceed `limit`.
pub(crate) fn solve(
    sites: [&Sites; 2],
    ground: Metric,
    options: &Options,
    limit: f64,
    watch: &Watch,
) -> Result<Option<Plan>> {
    let order = options.order;
    let (rough, ground) = rough_bottleneck(sites, ground, order, watch)?;
    if rough.lower == f64::INFINITY {
        return Ok(Some(Plan { edges: rough.edges, quality: 1.0 }));
    }
    let longest = rough.upper;
    let metric = ground.raised(order, longest);
    let cost_of = |length: f64| metric.raise(length * (metric.zoom / ground.zoom));
    let delta = if options.delta == 0.0 { EXACT } else { options.delta };

    // At a very high order only the longest edges count.
    let mass: f64 = sites.iter().map(|sites| sites.total_mass() as f64).sum();
    let quality = rough.quality() * mass.powf(-1.0 / order);
    if quality * (1.0 + delta.min(EXACT)) >= 1.0 {
        return Ok(Some(Plan { edges: rough.edges, quality }));
    }
    drop(rough);

    let unit = cost_of(longest);
    let lattice = (mass > FEW).then(|| Lattice::find(sites, metric)).flatten();
    let goal = Goal::new(order, delta, cost_of(limit * ground.zoom), lattice);
    let cap = unit * (2.0 + ((sites[0].len() + sites[1].len()) as f64).sqrt());
    let mut problem = Problem { sites, cap, goal, watch };
    loop {
        let (edges, Standing { total, gap }) = match dispatch(metric, problem)? {
            Outcome::Proved(edges, standing) => (complete(sites, edges), standing),
            Outcome::Beyond => return Ok(None),
            Outcome::Stalled => return Err(Error::Unproved),
        };
        let mut hidden = Sum::default();
        for edge in edges.iter().filter(|edge| edge.ends.contains(&DIAGONAL)) {
            hidden.add((edge.cost(sites, metric) - problem.cap).max(0.0) * edge.mass as f64);
        }
        let standing = Standing { total: total + hidden.value, gap: gap + hidden.value };
        if let Some(standing) = goal.accept(standing) {
            return Ok(Some(Plan { edges, quality: standing.quality(order) }));
        }
        problem.cap *= CAP_GROWTH;
    }
}

/// The bottleneck distance to a factor that the order turns into at most 16, and the ground
/// metric that it is measured in.
fn rough_bottleneck(
    sites: [&Sites; 2],
    ground: Metric,
    order: f64,
    watch: &Watch,
) -> Result<(Bottleneck, Metric)> {
    let delta = ((4.0 / order).exp2() - 1.0).min(3.0);
    let solve = |ground| {
        let found = crate::bottleneck::solve(sites, ground, delta, f64::INFINITY, watch)?;
        Ok((found.ok_or(Error::Unproved)?, ground))
    };
    let found = solve(ground)?;
    match found.0.upper {
        ..TINY => solve(ground.zoomed(MAGNIFY)),
        f64::INFINITY => solve(ground.zoomed(1.0 / MAGNIFY)),
        _ => Ok(found),
    }
}

impl Job for Problem<'_> {
    type Output = Result<Outcome>;

    fn run<K: Kernel>(self, kernel: K) -> Result<Outcome> {
        let outcome = if self.sites.iter().all(|sites| sites.masses.iter().all(|&mass| mass == 1)) {
            self.with_unit_masses(kernel)?
        } else if self.is_light() {
            self.expanded(kernel)?
        } else {
            masses::solve::<i64>(&kernel, kernel.metric(), &self)?
        };
        match outcome {
            // Wide prices settle what the others had too few digits for.
            Outcome::Stalled => masses::solve::<i128>(&kernel, kernel.metric(), &self),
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
        let few = total <= (16.0 * distinct).min(FEW);
        // Copies compete with one another, so a few heavy points are as bad as many middling ones.
        few || total <= MEAN_COPIES * distinct && squares <= MEAN_SQUARED_COPIES * distinct
    }

    fn expanded<K: Kernel>(&self, kernel: K) -> Result<Outcome> {
        let origins = self.sites.map(|sites| {
            let copies = |(site, &mass): (u32, &u64)| std::iter::repeat_n(site, mass as usize);
            (0..).zip(&sites.masses).flat_map(copies).collect::<Vec<u32>>()
        });
        ensure_memory(origins[0].len() + origins[1].len(), crate::distance::SOLVER_BYTES)?;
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
