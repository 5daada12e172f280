//! An independent check, over all pairs of points, of a plan and of the lower bound claimed for it.
//! It shares no code with the routes but the cost of an edge. Tests run it on every plan that
//! reaches the caller, so it also covers shared mass, repeated points and the cap on `d`.
//!
//! The route's duals are not trusted. The checker derives from them a feasible dual solution for
//! the caller's own diagrams, and measures the gap at the true costs.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::diagram::plan::{DIAGONAL, Duals, Edge, Plan};
use crate::diagram::sites::Sites;
use crate::geometry::metric::{Metric, Point, TINY};
use crate::numeric::float::{exponent_of, two_to};

static IS_ON: AtomicBool = AtomicBool::new(cfg!(any(test, feature = "low-thresholds")));

/// Checks every later solve of this process, in quadratic time, and panics at a fault.
pub fn check_every_solve() {
    IS_ON.store(true, Relaxed);
}

pub(crate) fn is_on() -> bool {
    IS_ON.load(Relaxed)
}

/// Fails if `plan` moves mass that is not there, or if its duals do not prove its `quality`. At
/// very high orders the bottleneck plan is used; it has no duals, so only its masses are checked.
pub(crate) fn check(
    sites: [&Sites; 2],
    ground: Metric,
    order: f64,
    plan: &Plan,
) -> Result<(), String> {
    let legs = all_legs(sites, &plan.edges)?;
    let longest = legs.iter().map(|leg| leg.cost(sites, ground)).fold(0.0, f64::max);
    let lighter = usize::from(sites[1].total_mass() < sites[0].total_mass());
    let trivial = Duals::new(lighter, ground.raised(order, longest), 4.0);
    let duals = match &plan.duals {
        Some(duals) => duals,
        // No route has run if one diagram is empty, or becomes so without the shared mass.
        None if plan.quality == 1.0 && order < 1e12 && (TINY..1.0 / TINY).contains(&longest) => {
            &trivial
        }
        None => return Ok(()),
    };
    let claimed = -(order * plan.quality.ln()).exp_m1() + 1e-14 * order;
    let confirm = |legs: &[Edge], allowance: f64| {
        let Measured { total, gap, capped } = measure(sites, legs, duals);
        let (total, gap) = (total + capped, gap + capped);
        match gap <= claimed * (1.0 + 1e-9) * total + allowance {
            true => Ok(()),
            false => Err(format!("the gap is {:e} of the total, not {claimed:e}", gap / total)),
        }
    };
    let stays = |leg: &Edge| leg.cost(sites, ground) == 0.0 && !leg.ends.contains(&DIAGONAL);
    if order > 1.0 || !legs.iter().any(stays) {
        return confirm(&legs, 0.0);
    }
    // Dual variables extend to the mass that stays in place by the triangle inequality, which
    // rounded costs obey only to rounding. So the moving mass is also checked alone, without that
    // allowance.
    let mass = (sites[0].total_mass() + sites[1].total_mass()) as f64;
    confirm(&legs, mass * duals.ceiling * two_to(-46))?;
    confirm(&Vec::from_iter(legs.iter().copied().filter(|leg| !stays(leg))), 0.0)
}

/// Fails unless the dual variables prove that every plan costs more than `limit`.
pub(super) fn check_above(
    sites: [&Sites; 2],
    edges: &[Edge],
    duals: &Duals,
    limit: f64,
) -> Result<(), String> {
    let Measured { total, gap, .. } = measure(sites, &all_legs(sites, edges)?, duals);
    match total - gap >= limit * (1.0 - 1e-10) {
        true => Ok(()),
        false => Err(format!("the lower bound is {:e}, not above {limit:e}", total - gap)),
    }
}

/// The edges, followed by those that take the remaining mass to the diagonal.
fn all_legs(sites: [&Sites; 2], edges: &[Edge]) -> Result<Vec<Edge>, String> {
    let mut legs = edges.to_vec();
    for side in 0..2 {
        let mut left = sites[side].masses.clone();
        for Edge { ends, mass } in edges {
            let rest = &mut left[ends[side] as usize];
            *rest = rest.checked_sub(*mass).ok_or(format!("{ends:?} takes more than the mass"))?;
        }
        for (site, mass) in (0..).zip(left).filter(|&(_, mass)| mass > 0) {
            let ends = if side == 0 { [site, DIAGONAL] } else { [DIAGONAL, site] };
            legs.push(Edge { ends, mass });
        }
    }
    Ok(legs)
}

/// A plan's `total` and duality `gap` at capped costs, and the cost that the cap has cut off.
#[derive(Default)]
struct Measured {
    total: f64,
    gap: f64,
    capped: f64,
}

/// Measures `legs` as a plan between the points that they touch.
fn measure(sites: [&Sites; 2], legs: &[Edge], duals: &Duals) -> Measured {
    let &Duals { side, metric, ceiling, scale, ref values } = duals;
    let between =
        |p: Point, q: Point| metric.cost([0.0; 2], [(p[0] - q[0]) * scale, (p[1] - q[1]) * scale]);
    let diagonal = |[birth, death]: Point| match scale {
        1.0 => metric.diagonal_cost([birth, death]),
        _ => metric.diagonal_cost([0.0, (death - birth) * scale]),
    };
    // Integer multiples of `unit` add up exactly. Rounding a cost down keeps a lower bound valid.
    let largest = values.iter().fold(ceiling, |most, (_, dual)| most.max(dual[0].abs()));
    let (unit, dearest) = (two_to((exponent_of(largest) - 120).max(-1000)), 16.0 * largest);
    let whole = |cost: f64| (cost.min(dearest) / unit) as i128;

    let [choosers, chosen] = [1 - side, side].map(|side| {
        let mut points = vec![None; sites[side].len()];
        for site in legs.iter().map(|leg| leg.ends[side]).filter(|&site| site != DIAGONAL) {
            points[site as usize] = Some(sites[side].points[site as usize]);
        }
        points
    });
    let least_value = |point: Point| {
        let offers = values
            .iter()
            .map(|&(other, [high, low])| whole(between(point, other)) + whole(high) + whole(low));
        offers.fold(whole(diagonal(point).min(ceiling)), i128::min)
    };
    let least_values = Vec::from_iter(choosers.iter().map(|point| point.map(least_value)));
    let least_dual = |point: Point| {
        let others = choosers.iter().flatten().zip(least_values.iter().flatten());
        let needs = others.map(|(&other, value)| value - whole(between(other, point)));
        needs.fold(-whole(diagonal(point).min(ceiling)), i128::max)
    };
    let least_duals = Vec::from_iter(chosen.iter().map(|point| point.map(least_dual)));

    let mut measured = Measured::default();
    for leg in legs {
        let [first, second] = [leg.ends[1 - side] as usize, leg.ends[side] as usize];
        let (cost, cap) = match [choosers.get(first), chosen.get(second)].map(|end| *end?) {
            [Some(p), Some(q)] => (between(p, q), dearest),
            [p, q] => (p.or(q).map_or(0.0, diagonal), ceiling),
        };
        let at = |numbers: &[Option<i128>], end| numbers.get(end).copied().flatten().unwrap_or(0);
        let slack = whole(cost.min(cap)) + at(&least_duals, second) - at(&least_values, first);
        let mass = leg.mass as f64;
        measured.total += mass * cost.min(cap);
        measured.capped += mass * (cost - cap).max(0.0);
        // Two floats hold only 106 of a dual variable's 120 bits.
        measured.gap += mass * (slack - (1 << 17)).max(0) as f64 * unit;
    }
    measured
}
