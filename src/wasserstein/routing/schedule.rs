//! Which routes an input meets, in which order, and with what budgets. Every threshold between
//! routes stands in this file.

use super::shape::{are_curves, is_slanted};
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::Norm;
use crate::runtime::threshold;
use crate::wasserstein::proof::Reason;
use crate::wasserstein::proof::problem::Request;
use crate::wasserstein::routes::{Route, simplex};
use crate::wasserstein::steps::table::MOST_POINTS;

const TINY_PAIRS: u64 = threshold(90 * 90, 3 * 3) as u64;
const CURVE_POINTS: u64 = threshold(240, 4) as u64;
const FEW_BIDDERS: u64 = threshold(32, 1) as u64;
const SMALL_PAIRS: u64 = threshold(800 * 800, 6 * 6) as u64;
const MEAN_COPIES: f64 = 3.0;
const MEAN_SQUARED_COPIES: f64 = 64.0;
const MEAN_LARGE_COPIES: f64 = 1.6;
/// `Dense` takes pairs in which at most this many sites are expected to be matched, at order 1 and
/// above it. With more, the coarse levels of `Simplex` save more pivots than they cost.
const DENSE_SITES: [usize; 2] = [threshold(600, 24), threshold(500, 20)];
/// If one side has this many times the mass of the other at order 1, the greedy plan of `Dense` is
/// close to the optimum, and it takes up to this many matched sites.
const SPARE_MASS: (f64, usize) = (1.4, threshold(1200, 48));
/// Above order 1 it takes only this many if the lighter side's heights are alike. Its greedy plan
/// goes by height, and is then a poor start.
const ALIKE_DENSE_SITES: usize = threshold(300, 12);
/// Above this mean mass `Dense` is faster than repeating the points, as copies compete for the same
/// partners. Below it, the routes for unit masses need fewer steps.
const DENSE_MEAN_MASS: f64 = 1.5;
const UNEQUAL_MASS: [u64; 2] = [16, 64];

/// The budget of a route that a test or a benchmark forces, as a multiple of its usual one.
const FORCED_BUDGET: f64 = 100.0;

/// One attempt: a route, and the ticks of work that it may spend.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub route: Route,
    pub ticks: f64,
}

pub(super) struct Schedule<'a> {
    request: &'a Request<'a>,
    /// The last route that has given up, its reason, and whether it has left a start.
    last: Option<(Route, Reason, bool)>,
    current: Option<Step>,
}

impl<'a> Schedule<'a> {
    pub fn new(request: &'a Request<'a>) -> Self {
        Self { request, last: None, current: None }
    }

    /// Notes how the current step has ended.
    pub fn gave_up(&mut self, reason: Reason, has_start: bool) {
        self.last = self.current.map(|step| (step.route, reason, has_start));
    }

    /// The next step, or `None` once the simplex method has failed without a budget.
    pub fn next(&mut self) -> Result<Option<Step>> {
        let Request { sites, context, .. } = *self.request;
        let forced = context.forced_route().map(|index| Route::ALL[index]);
        let step = |route: Route, share: f64| {
            let share = share * if forced == Some(route) { FORCED_BUDGET } else { 1.0 };
            Some(Step {
                route,
                ticks: share * simplex::expected_work(sites[0].len() + sites[1].len()),
            })
        };
        let usual = |route: Route| step(route, budget(route));
        self.current = match self.last {
            None => usual(forced.filter(|route| route.accepts(sites)).unwrap_or(Route::Line)),
            Some((Route::Line, ..)) => usual(choose(self.request)?),
            Some((Route::Table, Reason::TooFewDigits, _)) => usual(Route::Tree),
            Some((_, _, true)) => step(Route::Simplex, 1.0),
            Some(_) if self.current.is_some_and(|step| step.ticks == f64::INFINITY) => None,
            Some(_) => usual(Route::Simplex),
        };
        Ok(self.current)
    }
}

/// A route's budget, as a share of the work that the simplex method is expected to need.
fn budget(route: Route) -> f64 {
    match route {
        Route::Line => 0.0,
        Route::Simplex => f64::INFINITY,
        Route::Slices => 0.35,
        Route::Tree => 1.25,
        _ => 2.5,
    }
}

fn choose(request: &Request) -> Result<Route> {
    let sites = request.sites;
    let masses @ [n, m] = sites.map(Sites::total_mass);
    let (pairs, is_linear) = (n.saturating_mul(m), request.order == 1.0);
    let are_curves = || are_curves(sites, request.context);
    let [bidders, objects] = sites.map(Sites::len);
    let is_heavy = !is_light(sites);
    let has_masses = is_heavy || (n + m) as f64 > DENSE_MEAN_MASS * (bidders + objects) as f64;
    Ok(if has_masses && has_few_matches(sites, is_linear) {
        Route::Dense
    } else if is_heavy {
        let ratio = UNEQUAL_MASS[usize::from(!is_linear)];
        if 2 * bidders <= objects && ratio * n <= m { Route::Slices } else { Route::Simplex }
    } else if n <= FEW_BIDDERS || (is_linear || n <= 2 * FEW_BIDDERS) && pairs <= TINY_PAIRS {
        Route::Hungarian
    } else if !is_small(masses) {
        if request.warm.is_none() && are_curves()? { Route::Simplex } else { Route::Tree }
    } else if n.min(m) <= CURVE_POINTS {
        let is_short = is_linear && pairs <= CURVE_POINTS * CURVE_POINTS;
        if is_short && are_curves()? { Route::Hungarian } else { Route::Table }
    } else {
        let has_wide_ties = is_linear && request.ground.norm == Norm::Max;
        let is_excepted = || has_wide_ties && sites.into_iter().any(is_slanted);
        if are_curves()? && !is_excepted() { Route::Simplex } else { Route::Table }
    })
}

/// Whether a table of all costs is small, and few sites will be matched: those of the lighter side,
/// and the share of the other side that their mass can fill.
fn has_few_matches(mut sites: [&Sites; 2], is_linear: bool) -> bool {
    sites.sort_by_key(|sites| sites.total_mass());
    let ([n, m], [lighter, heavier]) = (sites.map(Sites::total_mass), sites.map(Sites::len));
    let share = n as f64 / m as f64;
    let [highest, lowest] = [0, lighter - 1]
        .map(|site| sites[0].points[site])
        .map(|[birth, death]| (death - birth).abs());
    let most = match is_linear {
        true if SPARE_MASS.0 * share <= 1.0 => SPARE_MASS.1,
        false if highest <= 2.0 * lowest => ALIKE_DENSE_SITES,
        _ => DENSE_SITES[usize::from(!is_linear)],
    };
    lighter + (heavier as f64 * share) as usize <= most
        && lighter as u64 * heavier as u64 <= SMALL_PAIRS
}

/// Whether a table of all costs between this many points of each side is faster than the k-d trees.
pub(in crate::wasserstein) fn is_small([n, m]: [u64; 2]) -> bool {
    n.max(m) <= MOST_POINTS as u64 && n.saturating_mul(m) <= SMALL_PAIRS
}

/// Whether repeating each point is faster than the methods for masses.
pub(in crate::wasserstein) fn is_light(sites: [&Sites; 2]) -> bool {
    let (mut total, mut squares) = (0.0, 0.0);
    for mass in sites.iter().flat_map(|sites| &sites.masses).map(|&mass| mass as f64) {
        (total, squares) = (total + mass, squares + mass * mass);
    }
    // Copies compete with one another, so a few heavy points are as bad as many middling ones.
    let distinct = (sites[0].len() + sites[1].len()) as f64;
    let mean = if is_small(sites.map(Sites::total_mass)) { MEAN_COPIES } else { MEAN_LARGE_COPIES };
    total <= mean * distinct && squares <= MEAN_SQUARED_COPIES * distinct
}
