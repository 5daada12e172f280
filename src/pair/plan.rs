//! The plan between the finite points of two diagrams: which solver finds it, and what it costs.

use crate::diagram::plan::{Edge, Plan, highest_left};
use crate::diagram::shared_mass::Difference;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::metric::{MAGNIFY, Metric, Point, TINY};
use crate::numeric::sum::combine;
use crate::options::Options;
use crate::runtime::Context;
use crate::wasserstein::{Route, Warm, check};

/// The plan between two sets of sites, of which the first is the smaller by [`Sites::compare`].
/// `None` as soon as the distance is known to exceed `limit`.
pub(super) fn find_plan(
    sites: [&Sites; 2],
    ground: Metric,
    options: &Options,
    limit: f64,
    warm: Option<Warm>,
    context: &Context,
) -> Result<Option<Plan>> {
    let found = plan(sites, ground, options, limit, warm, context)?;
    if let Some(plan) = found.as_ref().filter(|_| check::is_on() && options.order < f64::INFINITY)
        && let Err(fault) = check::check(sites, ground, options.order, plan)
    {
        panic!("a plan fails the check: {fault}");
    }
    Ok(found)
}

/// Reduces the problem where it can, and otherwise calls a solver.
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
    } else if options.order == f64::INFINITY {
        let may_sweep = context.forced_route().is_none_or(|route| route == Route::Line as usize);
        match may_sweep.then(|| crate::line::bottleneck_plan(sites, ground, context)).transpose()? {
            Some(Some(plan)) => Ok(Some(plan)),
            _ => crate::bottleneck::plan(sites, ground, options.delta, limit, context),
        }
    } else if options.order == 1.0
        && let Some(difference) = Difference::if_worthwhile(sites)
    {
        let [a, b] = &difference.sites;
        let mut found = match a.compare(b).is_gt() {
            true => plan([b, a], ground, options, limit, None, context)?.map(Plan::reversed),
            false => plan([a, b], ground, options, limit, None, context)?,
        };
        found.iter_mut().for_each(|plan| difference.restore(&mut plan.edges));
        Ok(found)
    } else {
        crate::wasserstein::solve(sites, ground, options, limit, warm, context)
    }
}

/// The distance that a plan's `edges`, the mass that they leave, and the `essential` lengths add
/// up to.
pub(super) fn total_length(
    sites: [&Sites; 2],
    edges: &[Edge],
    essential: &[(f64, u64)],
    ground: Metric,
    order: f64,
    context: &Context,
) -> Result<f64> {
    let points = sites[0].len() + sites[1].len();
    context.tick(points)?;
    let total = |zoom: f64| {
        let ground = ground.zoomed(zoom);
        let mut lengths = Vec::with_capacity(essential.len() + edges.len() + points);
        lengths.extend(essential.iter().map(|&(length, mass)| (length * zoom, mass)));
        let [a, b] = sites.map(|sites| &sites.points[..]);
        let length = |[i, j]: [u32; 2]| ground.cost(a[i as usize], b[j as usize]);
        lengths.extend(edges.iter().map(|edge| (length(edge.ends), edge.mass)));
        if order == f64::INFINITY {
            lengths.extend(
                highest_left(sites, edges).map(|edge| (edge.cost(sites, ground), edge.mass)),
            );
        } else {
            let first = lengths.len();
            for sites in sites {
                lengths.extend(
                    sites
                        .points
                        .iter()
                        .zip(&sites.masses)
                        .map(|(&point, &mass)| (ground.height(point), mass)),
                );
            }
            let left = &mut lengths[first..];
            for &Edge { ends: [i, j], mass } in edges {
                left[i as usize].1 -= mass;
                left[a.len() + j as usize].1 -= mass;
            }
            // This loop is branchless, since the processor cannot predict which sites have mass
            // left.
            let mut count = 0;
            for place in 0..left.len() {
                left[count] = left[place];
                count += usize::from(left[place].1 > 0);
            }
            lengths.truncate(first + count);
        }
        context.tick(points).map(|()| combine(&lengths, order) / zoom)
    };
    match total(1.0)? {
        // A bottleneck distance stays the rounded length of its longest edge.
        ..TINY if order < f64::INFINITY => total(MAGNIFY),
        distance => Ok(distance),
    }
}
