//! Decides which routes run on an input, in which order, and with what budgets. Every threshold
//! between routes is in this file. `scripts/bench routes` measures the workloads behind them.
//!
//! 1. [`Route::Line`] comes first. It declines at once unless all points lie on one line.
//! 2. [`choose`] picks a route by the masses, the size and the shape of the diagrams.
//! 3. If [`Route::Bands`] gives up, the choice is made again without it. If [`Route::Table`] lacks
//!    the precision to close the gap, [`Route::Tree`] runs, which does the same in `f64`.
//! 4. [`Route::Simplex`] comes last. If the route before has left a start, it first goes on from
//!    there within a budget. Then it starts afresh without one.
//!
//! Each [`budget`] is a share of the work that the simplex method is expected to need, so a poor
//! choice costs a small factor.

use super::shape::{are_curves, is_curve};
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::runtime::threshold;
use crate::wasserstein::proof::Reason;
use crate::wasserstein::proof::problem::Request;
use crate::wasserstein::routes::{Route, simplex};
use crate::wasserstein::steps::table::MOST_POINTS;

/// Up to this many pairs of points, a table of all costs is faster than the k-d trees.
const SMALL_PAIRS: u64 = threshold(800 * 800, 6 * 6) as u64;

/// With this few points on one side, augmenting paths are short however many the others are.
const FEW_POINTS: u64 = threshold(32, 1) as u64;
/// At the orders 1 and 2, `Bands` beats `Table` up to a mean size of the first number, plus the second
/// times the diagram's width in mean heights. The wider a diagram, the less of it a band covers.
const BAND_POINTS: [f64; 2] = [threshold(110, 3) as f64, threshold(220, 1) as f64];
/// At other orders the savings need more precision, so `Bands` wins only up to this mean size.
const GENERAL_BAND_POINTS: f64 = threshold(64, 2) as f64;
/// Along curves the auction is slow. `Bands` takes them up to this mean size, and `Simplex` beyond.
const CURVE_POINTS: f64 = threshold(240, 4) as f64;
/// Above order 2 a table of 32 bits is too coarse for the auction from this mean size on.
const COARSE_TABLE_POINTS: f64 = threshold(400, 5) as f64;
/// Above this order the costs vary so much that `Tree` beats `Simplex` only from this mean size on.
const HIGH_ORDER: f64 = 4.0;
const HIGH_ORDER_TREE_POINTS: f64 = threshold(4000, 12) as f64;

/// Up to this mean mass and mean squared mass, repeating the points beats `Slices` and `Simplex`.
const MEAN_COPIES: f64 = 3.0;
const MEAN_SQUARED_COPIES: f64 = 64.0;
/// `MEAN_COPIES` for diagrams that are too large for a table.
const MEAN_LARGE_COPIES: f64 = 1.6;
/// Above this mean mass `Dense` beats repeating the points, as copies compete for the same partners.
const DENSE_MEAN_MASS: f64 = 1.5;
/// `Dense` takes pairs in which at most this many sites are expected to be matched, at order 1 and
/// above it. With more, the coarse levels of `Simplex` save more pivots than they cost.
const DENSE_SITES: [usize; 2] = [threshold(600, 24), threshold(500, 20)];
/// If one side has this many times the mass of the other at order 1, the greedy plan of `Dense` is
/// close to the optimum, and it takes up to this many matched sites.
const SPARE_MASS: (f64, usize) = (1.4, threshold(1200, 48));
/// Above order 1, `Dense` takes only this many sites if the lighter side's heights are similar. Its
/// greedy plan goes by height, and is then a poor start.
const ALIKE_DENSE_SITES: usize = threshold(300, 12);
/// The work of `Slices` grows with the bidders, and that of `Simplex` with all points. So `Slices`
/// wins if the objects are twice as many and have this many times the mass, at order 1 and above it.
const UNEQUAL_MASS: [u64; 2] = [16, 64];

/// The budget of a route that a test or a benchmark forces, as a multiple of its usual one.
const FORCED_BUDGET: f64 = 100.0;

/// A route's budget, as a share of [`simplex::expected_work`] on the points that the route sees.
fn budget(route: Route, sites: [&Sites; 2]) -> f64 {
    let (distinct, repeated) =
        (sites.map(Sites::len), sites.map(|sites| sites.total_mass() as usize));
    let (share, [n, m]) = match route {
        Route::Line => (0.0, distinct),
        Route::Bands => (1.0, repeated),
        Route::Table => (2.5, repeated),
        Route::Tree => (1.25, repeated),
        Route::Dense => (2.5, distinct),
        Route::Slices => (0.35, distinct),
        Route::Simplex => (f64::INFINITY, distinct),
    };
    share * simplex::expected_work(n + m)
}

/// A route, and the ticks of work that it may spend.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub route: Route,
    pub ticks: f64,
}

/// The turn that comes first.
pub(super) fn first(request: &Request) -> Turn {
    match request.context.forced_route().map(|index| Route::ALL[index]) {
        Some(route) if route.accepts(request.sites) => {
            Turn { route, ticks: FORCED_BUDGET * budget(route, request.sites) }
        }
        _ => Turn { route: Route::Line, ticks: 0.0 },
    }
}

/// The turn after one that has given up. `None` if that was the simplex method without a budget.
pub(super) fn next(
    request: &Request,
    last: Turn,
    reason: Reason,
    has_start: bool,
) -> Result<Option<Turn>> {
    let sites = request.sites;
    let route = match (last.route, reason) {
        (Route::Line, _) => choose(request, true)?,
        (Route::Bands, _) => choose(request, false)?,
        (Route::Table, Reason::TooFewDigits) => Route::Tree,
        _ if has_start => {
            let ticks = simplex::expected_work(sites[0].len() + sites[1].len());
            return Ok(Some(Turn { route: Route::Simplex, ticks }));
        }
        _ if last.ticks == f64::INFINITY => return Ok(None),
        _ => Route::Simplex,
    };
    Ok(Some(Turn { route, ticks: budget(route, sites) }))
}

/// The route that is expected to be the fastest.
fn choose(request: &Request, with_bands: bool) -> Result<Route> {
    let &Request { sites, order, context, .. } = request;
    let (masses @ [n, m], [bidders, objects]) =
        (sites.map(Sites::total_mass), sites.map(Sites::len));
    let (is_linear, is_heavy) = (order == 1.0, !is_light(sites));
    let has_masses = is_heavy || (n + m) as f64 > DENSE_MEAN_MASS * (bidders + objects) as f64;
    if has_masses && has_few_matches(sites, is_linear) {
        return Ok(Route::Dense);
    } else if is_heavy {
        let is_unequal = 2 * bidders <= objects && UNEQUAL_MASS[usize::from(!is_linear)] * n <= m;
        return Ok(if is_unequal { Route::Slices } else { Route::Simplex });
    }

    // From here on the points are repeated by their masses.
    let (size, is_usual) = ((n as f64 * m as f64).sqrt(), is_linear || order == 2.0);
    if with_bands && n.min(m) <= FEW_POINTS && Route::Bands.accepts(sites) {
        return Ok(Route::Bands);
    } else if order > HIGH_ORDER && (COARSE_TABLE_POINTS..HIGH_ORDER_TREE_POINTS).contains(&size) {
        return Ok(Route::Simplex);
    } else if !is_small(masses) {
        // The dual variables of an earlier solve make `Tree` fast on curves too.
        let is_slow = request.warm.is_none() && are_curves(sites, context)?;
        return Ok(if is_slow { Route::Simplex } else { Route::Tree });
    }
    let suits_bands = || -> Result<bool> {
        Ok(match is_usual {
            true => {
                size <= BAND_POINTS[0]
                    || size
                        <= BAND_POINTS[0] + BAND_POINTS[1] * sites[0].bands(context)?.density.width
                    || size <= CURVE_POINTS && is_curve(sites, context)?
            }
            false => size <= GENERAL_BAND_POINTS && order <= HIGH_ORDER,
        })
    };
    Ok(if with_bands && suits_bands()? {
        Route::Bands
    } else if are_curves(sites, context)? {
        Route::Simplex
    } else if order <= 2.0 || size < COARSE_TABLE_POINTS {
        Route::Table
    } else {
        Route::Tree
    })
}

/// Whether a table of all costs is small, and few sites will be matched: those of the lighter side,
/// and the share of the other side that their mass can fill.
fn has_few_matches(mut sites: [&Sites; 2], is_linear: bool) -> bool {
    sites.sort_by_key(|sites| sites.total_mass());
    let ([n, m], [lighter, heavier]) = (sites.map(Sites::total_mass), sites.map(Sites::len));
    let share = n as f64 / m as f64;
    let persistence = |site: usize| (sites[0].points[site][1] - sites[0].points[site][0]).abs();
    let most = match is_linear {
        true if SPARE_MASS.0 * share <= 1.0 => SPARE_MASS.1,
        false if persistence(0) <= 2.0 * persistence(lighter - 1) => ALIKE_DENSE_SITES,
        _ => DENSE_SITES[usize::from(!is_linear)],
    };
    lighter + (heavier as f64 * share) as usize <= most
        && lighter as u64 * heavier as u64 <= SMALL_PAIRS
}

/// Whether a table of all costs between this many points of each side is faster than the k-d trees.
pub(in crate::wasserstein) fn is_small([n, m]: [u64; 2]) -> bool {
    n.max(m) <= MOST_POINTS as u64 && n.saturating_mul(m) <= SMALL_PAIRS
}

/// Whether repeating each point is faster than `Slices` and `Simplex`.
pub(in crate::wasserstein) fn is_light(sites: [&Sites; 2]) -> bool {
    let (masses @ [n, m], distinct) =
        (sites.map(Sites::total_mass), sites[0].len() + sites[1].len());
    let mean = if is_small(masses) { MEAN_COPIES } else { MEAN_LARGE_COPIES };
    // Copies compete with one another, so a few heavy points are as bad as many of medium mass.
    let squares = || {
        sites.iter().flat_map(|sites| &sites.masses).map(|&mass| (mass as f64).powi(2)).sum::<f64>()
    };
    n + m == distinct as u64
        || (n + m) as f64 <= mean * distinct as f64
            && squares() <= MEAN_SQUARED_COPIES * distinct as f64
}
