//! The one way in to the solvers: essential points, the order of the pair, and the total.

use crate::diagram::plan::{Edge, Plan, all_left, highest_left};
use crate::diagram::sites::Sites;
use crate::diagram::{Diagram, essential_lengths};
use crate::error::Result;
use crate::geometry::metric::{MAGNIFY, Metric, Point, TINY};
use crate::numeric::float::two_to;
use crate::numeric::sum::combine;
use crate::options::Options;
use crate::runtime::Context;
use crate::runtime::memory::SOLVER_BYTES;
use crate::wasserstein::{Difference, KeptWeights, Route, Warm, check};

/// The bottleneck distance: the least, over all matchings, of the longest edge.
/// The order in `options` is not used.
///
/// ```
/// use pdmatch::{Diagram, Options};
///
/// let a = Diagram::new(vec![[0.0, 4.0], [1.0, 2.0]])?;
/// let b = Diagram::new(vec![[0.0, 5.0]])?;
/// assert_eq!(pdmatch::bottleneck(&a, &b, &Options::default())?, 1.0);
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn bottleneck(a: &Diagram, b: &Diagram, options: &Options) -> Result<f64> {
    wasserstein(a, b, &options.order(f64::INFINITY))
}

/// The Wasserstein distance: the least, over all matchings, of `(Σ length^q)^(1/q)`.
///
/// ```
/// use pdmatch::{Diagram, Options};
///
/// let a = Diagram::new(vec![[0.0, 4.0], [1.0, 2.0]])?;
/// let b = Diagram::new(vec![[0.0, 5.0]])?;
/// assert_eq!(pdmatch::wasserstein(&a, &b, &Options::default())?, 1.5);
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn wasserstein(a: &Diagram, b: &Diagram, options: &Options) -> Result<f64> {
    options.check()?;
    distance([a, b], options, f64::INFINITY, &Context::new(options.threads))
}

/// The distance, or infinity as soon as it is known to exceed `limit`. A value that is returned
/// does not depend on the limit.
pub(crate) fn distance(
    pair: [&Diagram; 2],
    options: &Options,
    limit: f64,
    context: &Context,
) -> Result<f64> {
    let essential = essential_lengths(pair, options.essential);
    let least = combine(&essential, options.order);
    if least == f64::INFINITY || least > limit {
        return Ok(f64::INFINITY);
    }
    Ok(solve(pair, essential, options, limit, None, context)?
        .map_or(f64::INFINITY, |solved| solved.distance))
}

pub(crate) struct Solved {
    pub distance: f64,
    pub lower_bound: f64,
    /// Between the finite sites, in the order of the arguments; the rest goes to the diagonal.
    pub edges: Vec<Edge>,
}

/// Matches the finite points, and adds their lengths to the `essential` ones. `kept` are the
/// second diagram's weights.
pub(crate) fn solve(
    [a, b]: [&Diagram; 2],
    essential: Vec<(f64, u64)>,
    options: &Options,
    limit: f64,
    kept: Option<&KeptWeights>,
    context: &Context,
) -> Result<Option<Solved>> {
    context.reserve(a.finite.len() + b.finite.len(), SOLVER_BYTES)?;
    let ground = Metric::ground(options.internal_p);
    let swapped = a.finite.compare(&b.finite).is_gt();
    let sites = if swapped { [&b.finite, &a.finite] } else { [&a.finite, &b.finite] };
    let warm = kept.map(|kept| Warm { kept, side: usize::from(!swapped) });
    let Some(plan) = plan(sites, ground, options, limit, warm, context)? else { return Ok(None) };
    if check::is_on()
        && options.order < f64::INFINITY
        && let Err(fault) = check::check(sites, ground, options.order, &plan)
    {
        panic!("a plan fails the check: {fault}");
    }
    let Plan { mut edges, quality, .. } = plan;

    let points = sites[0].len() + sites[1].len();
    context.tick(points)?;
    let total = |zoom: f64| {
        let ground = ground.zoomed(zoom);
        let leg = |edge: Edge| (edge.cost(sites, ground), edge.mass);
        let mut lengths = Vec::with_capacity(essential.len() + points);
        lengths.extend(essential.iter().map(|&(length, mass)| (length * zoom, mass)));
        edges.iter().for_each(|&edge| lengths.push(leg(edge)));
        if options.order == f64::INFINITY {
            lengths.extend(highest_left(sites, &edges).map(leg));
        } else {
            all_left(sites, &edges).for_each(|edge| lengths.push(leg(edge)));
        }
        context.tick(points).map(|()| combine(&lengths, options.order) / zoom)
    };
    let mut distance = total(1.0)?;
    // A bottleneck distance stays the rounded length of its longest edge.
    if distance < TINY && options.order < f64::INFINITY {
        distance = total(MAGNIFY)?;
    }
    if distance == f64::INFINITY
        && options.delta > 0.0
        && combine(&essential, options.order).is_finite()
    {
        // The optimum may fit in a float where this approximation does not.
        return solve([a, b], essential, &options.delta(0.0), limit, None, context);
    }
    context.tick(points)?;
    // A sum of rounded lengths is a few units in the last place from the true one.
    let exact = quality == 1.0 && options.order == f64::INFINITY;
    let lower_bound = distance * if exact { 1.0 } else { quality * (1.0 - two_to(-49)) };
    if swapped {
        edges.iter_mut().for_each(|edge| edge.ends.reverse());
    }
    Ok(Some(Solved { distance, lower_bound, edges }))
}

fn on_a_line(
    sites: [&Sites; 2],
    ground: Metric,
    options: &Options,
    context: &Context,
) -> Result<Option<Plan>> {
    if Route::forced().is_some_and(|route| route != Route::Line) {
        return Ok(None);
    }
    let plan = match options.order {
        f64::INFINITY => crate::line::bottleneck_plan(sites, ground, context),
        _ => crate::wasserstein::solve_on_a_line(sites, ground, options, context),
    };
    Ok(plan?.inspect(|_| Route::Line.record()))
}

fn plan(
    sites: [&Sites; 2],
    ground: Metric,
    options: &Options,
    limit: f64,
    warm: Option<Warm>,
    context: &Context,
) -> Result<Option<Plan>> {
    if sites.iter().any(|sites| sites.len() == 0) || sites[0].compare(sites[1]).is_eq() {
        let equal = (0..sites[1].len() as u32).zip(&sites[0].masses);
        let edges = equal.map(|(site, &mass)| Edge { ends: [site; 2], mass }).collect();
        Ok(Some(Plan::new(edges, 1.0)))
    } else if sites
        .iter()
        .all(|sites| sites.points.as_flattened().iter().all(|value| value.abs() < TINY))
    {
        // Arithmetic on subnormal numbers is many times slower, and this scaling is exact.
        let magnify = |point: &Point| point.map(|value| value * MAGNIFY);
        let larger = sites.map(|sites| {
            Sites::new(sites.points.iter().map(magnify).collect(), sites.masses.clone())
        });
        let mut found = plan(larger.each_ref(), ground, options, f64::INFINITY, None, context)?;
        found.iter_mut().flat_map(|plan| &mut plan.duals).for_each(|duals| duals.unscale(MAGNIFY));
        Ok(found)
    } else if let Some(plan) = on_a_line(sites, ground, options, context)? {
        Ok(Some(plan))
    } else if options.order == f64::INFINITY {
        crate::bottleneck::plan(sites, ground, options.delta, limit, context)
    } else if let Some(difference) =
        (options.order == 1.0).then(|| Difference::new(sites)).flatten()
    {
        let mut found = plan(difference.sites.each_ref(), ground, options, limit, None, context)?;
        found.iter_mut().for_each(|plan| difference.restore(&mut plan.edges));
        Ok(found)
    } else {
        crate::wasserstein::solve(sites, ground, options, limit, warm, context)
    }
}
