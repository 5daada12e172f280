//! The choice of route, by size, mass and shape. Each proves its answer in the same way, and one
//! that passes its budget or runs out of digits hands over to the network simplex method.

use super::curves::{are_curves, is_slanted};
use super::problem::Problem;
use super::proof::Outcome;
use super::route::Route;
use super::{hungarian, large, paths, simplex, slices, small, table};
use crate::diagram::plan::Edge;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kernel::{Job, Kernel};
use crate::geometry::metric::{Norm, Power};
use crate::runtime::memory::{SOLVER_BYTES, ensure_memory};
use crate::runtime::threshold;

/// Up to this many pairs of points, ε-scaling costs more than it saves. Above order 1 the Hungarian
/// method's paths are longer, and that holds only up to twice `FEW_BIDDERS`.
const TINY_PAIRS: u64 = threshold(90 * 90, 3 * 3) as u64;
/// Along curves the simplex method beats ε-scaling if each side has more points than this. Up to its
/// square in pairs, the Hungarian method wins at order 1.
const CURVE_POINTS: u64 = threshold(240, 4) as u64;
/// ε-scaling never pays for this few bidders, however many the objects are.
const FEW_BIDDERS: u64 = threshold(32, 1) as u64;
/// Up to this many pairs, a table of all costs is faster than the k-d trees.
const SMALL_PAIRS: u64 = threshold(800 * 800, 6 * 6) as u64;

/// The mean mass, and mean squared mass, up to which repeating the points is faster than the
/// methods for masses.
const MEAN_COPIES: f64 = 3.0;
const MEAN_SQUARED_COPIES: f64 = 64.0;
/// `MEAN_COPIES` for diagrams that are too large for a table.
const MEAN_LARGE_COPIES: f64 = 1.6;

/// With heavy masses, shortest paths beat pivots up to this many pairs of distinct points.
const PATH_PAIRS: u64 = threshold(45 * 45, 2 * 2) as u64;
/// They also do between diagrams of unlike mass, such as those of a small and a large image: from this
/// ratio of masses, if the lighter one's points and those that it fills are at most this many. The first
/// pair is for order 1; above it, bidders compete more.
const SPARE_MASS: [(f64, usize); 2] = [(1.4, threshold(1000, 12)), (8.0, threshold(200, 6))];
/// The work of bids grows with the bidders, and that of pivots with all points. So bids win if the
/// objects are twice as many and have this many times the mass, at order 1 and above it.
const UNEQUAL_MASS: [u64; 2] = [16, 64];

impl Job for Problem<'_> {
    type Output = Result<Outcome>;

    fn run<K: Kernel>(self, kernel: K) -> Result<Outcome> {
        let route = Route::forced().filter(|&route| can_take(route, self.sites));
        let outcome = match route.map_or_else(|| choose(&self), Ok)? {
            Route::Simplex | Route::Line => return simplex::solve(&kernel, &self),
            Route::Paths => paths::solve(kernel, &self)?,
            Route::Slices => slices::solve(&kernel, &self)?,
            route => self.with_copies(&|problem| problem.with_unit_masses(kernel, route))?,
        };
        match outcome {
            // A try without a cap is repeated with one.
            Outcome::Stalled if self.is_capped() => simplex::solve(&kernel, &self),
            outcome => Ok(outcome),
        }
    }
}

fn choose(problem: &Problem) -> Result<Route> {
    let [n, m] = problem.sites.map(Sites::total_mass);
    let (pairs, is_linear) = (n.saturating_mul(m), problem.metric.power == Power::One);
    let are_curves = || are_curves(problem.sites, problem.context);
    Ok(if !is_light(problem.sites) {
        let [bidders, objects] = problem.sites.map(Sites::len);
        let ratio = UNEQUAL_MASS[usize::from(!is_linear)];
        if has_few_paths(problem.sites, is_linear) {
            Route::Paths
        } else if 2 * bidders <= objects && ratio * n <= m {
            Route::Slices
        } else {
            Route::Simplex
        }
    } else if is_tiny(problem) {
        Route::Hungarian
    } else if !is_small(problem.sites) {
        Route::Tree
    } else if n.min(m) <= CURVE_POINTS {
        let is_short = is_linear && pairs <= CURVE_POINTS * CURVE_POINTS;
        if is_short && are_curves()? { Route::Hungarian } else { Route::Table }
    } else {
        let has_wide_ties = is_linear && problem.metric.norm == Norm::Max;
        let is_excepted = || has_wide_ties && problem.sites.into_iter().any(is_slanted);
        if are_curves()? && !is_excepted() { Route::Simplex } else { Route::Table }
    })
}

fn has_few_paths(mut sites: [&Sites; 2], is_linear: bool) -> bool {
    sites.sort_by_key(|sites| sites.total_mass());
    let ([n, m], [lighter, heavier]) = (sites.map(Sites::total_mass), sites.map(Sites::len));
    let (ratio, most) = SPARE_MASS[usize::from(!is_linear)];
    let share = n as f64 / m as f64;
    let has_spare_mass =
        ratio * share <= 1.0 && lighter + (heavier as f64 * share) as usize <= most;
    lighter as u64 * heavier as u64 <= if has_spare_mass { SMALL_PAIRS } else { PATH_PAIRS }
}

fn is_tiny(problem: &Problem) -> bool {
    let [bidders, objects] = problem.sites.map(Sites::total_mass);
    let has_short_paths = problem.metric.power == Power::One || bidders <= 2 * FEW_BIDDERS;
    bidders <= FEW_BIDDERS || has_short_paths && bidders.saturating_mul(objects) <= TINY_PAIRS
}

/// Whether a route can be forced on these sites. Up to `Tree`, points are repeated by mass.
fn can_take(route: Route, sites: [&Sites; 2]) -> bool {
    let fits_table = sites.iter().all(|sites| sites.total_mass() <= table::MOST_POINTS as u64);
    match route {
        Route::Line => false,
        Route::Hungarian => fits_table && sites.iter().any(|sites| sites.total_mass() <= 256),
        Route::Table => fits_table,
        Route::NearCopy | Route::Tree => fits_table || is_light(sites),
        Route::Paths => sites.iter().all(|sites| sites.len() <= table::MOST_POINTS),
        Route::Slices | Route::Simplex => true,
    }
}

/// Whether a table holds all the costs between the points, repeated by their masses.
pub(super) fn is_small(sites: [&Sites; 2]) -> bool {
    let [n, m] = sites.map(Sites::total_mass);
    n.max(m) <= table::MOST_POINTS as u64 && n.saturating_mul(m) <= SMALL_PAIRS
}

/// Whether repeating each point is faster than the methods for masses.
pub(super) fn is_light(sites: [&Sites; 2]) -> bool {
    let (mut total, mut squares) = (0.0, 0.0);
    for mass in sites.iter().flat_map(|sites| &sites.masses).map(|&mass| mass as f64) {
        (total, squares) = (total + mass, squares + mass * mass);
    }
    // Copies compete with one another, so a few heavy points are as bad as many middling ones.
    let distinct = (sites[0].len() + sites[1].len()) as f64;
    let mean = if is_small(sites) { MEAN_COPIES } else { MEAN_LARGE_COPIES };
    total <= mean * distinct && squares <= MEAN_SQUARED_COPIES * distinct
}

impl Problem<'_> {
    fn with_unit_masses<K: Kernel>(&self, kernel: K, route: Route) -> Result<Outcome> {
        match route {
            Route::Hungarian => {
                let is_sure = is_tiny(self) || Route::forced().is_some();
                hungarian::solve(kernel, self, !is_sure)?
                    .map_or_else(|| simplex::solve(&kernel, self), Ok)
            }
            Route::Table => match small::solve(kernel, self)? {
                Outcome::Stalled if self.is_capped() => large::solve(kernel, self),
                outcome => Ok(outcome),
            },
            _ => large::solve(kernel, self),
        }
    }

    /// Solves the problem in which each point is repeated as often as its mass says.
    fn with_copies(&self, solve: &dyn Fn(&Problem) -> Result<Outcome>) -> Result<Outcome> {
        let counts = self.sites.map(|sites| sites.total_mass() as usize);
        if counts == self.sites.map(Sites::len) {
            return solve(self);
        }
        ensure_memory(counts[0] + counts[1], SOLVER_BYTES)?;
        let origins = [0, 1].map(|side| {
            let mut origins = Vec::with_capacity(counts[side]);
            self.sites[side].copies().for_each(|site| origins.push(site));
            origins
        });
        let copies = [0, 1].map(|side| {
            let points = origins[side].iter().map(|&site| self.sites[side].points[site as usize]);
            Sites::new(points.collect(), vec![1; counts[side]])
        });
        let mut outcome = solve(&Problem { sites: copies.each_ref(), ..*self })?;
        if let Outcome::Proved(edges, ..) = &mut outcome {
            for Edge { ends, .. } in edges {
                *ends = [0, 1].map(|side| origins[side][ends[side] as usize]);
            }
        }
        Ok(outcome)
    }
}
