//! A slow and plain check of a solver's plan, weights and certificate, which shares no code with
//! the solvers but the cost of an edge. Tests run it after every solve.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::problem::Problem;
use super::proof::{Certificate, Weights};
use crate::diagram::plan::{DIAGONAL, Edge};
use crate::geometry::metric::{exponent_of, two_to};

static IS_ON: AtomicBool = AtomicBool::new(cfg!(any(test, feature = "low-thresholds")));

/// Checks every later solve of this process, in quadratic time, and panics at a fault.
pub fn check_every_solve() {
    IS_ON.store(true, Relaxed);
}

pub(super) fn is_on() -> bool {
    IS_ON.load(Relaxed)
}

/// The first fault: mass that is not there, a weight below `-d`, or a total or a gap that is not
/// as claimed.
pub(super) fn check(
    problem: &Problem,
    edges: &[Edge],
    Weights { side, values }: &Weights,
    claim: Certificate,
) -> Result<(), String> {
    // Whole numbers of this unit add up exactly. No weight is far above the diagonal's costs.
    let ceiling = values.iter().fold(problem.ceiling(), |most, weight| most.max(weight[0].abs()));
    let unit = two_to((exponent_of(ceiling) - 120).max(-1000));
    let whole = |cost: f64| (cost.min(16.0 * ceiling) / unit) as i128;
    let weights = Vec::from_iter(values.iter().map(|&[high, low]| whole(high) + whole(low)));
    let cost = |chooser: u32, chosen: u32| {
        let ends = if *side == 1 { [chooser, chosen] } else { [chosen, chooser] };
        let cost = Edge { ends, mass: 1 }.cost(problem.sites, problem.metric);
        if ends.contains(&DIAGONAL) { cost.min(problem.cap) } else { cost }
    };
    let value = |chooser: u32, chosen: u32| {
        whole(cost(chooser, chosen)) + weights.get(chosen as usize).unwrap_or(&0)
    };
    let options = || (0..weights.len() as u32).chain([DIAGONAL]);
    if let Some(site) = (0..weights.len() as u32).find(|&site| value(DIAGONAL, site) < -(1 << 16)) {
        return Err(format!("the weight of site {site} is below its cost to the diagonal"));
    }

    let mut left = [1 - side, *side].map(|side| problem.sites[side].masses.clone());
    let mut flows = Vec::new();
    for edge in edges {
        let ends = [edge.ends[1 - side], edge.ends[*side]];
        for (left, end) in left.iter_mut().zip(ends) {
            let rest = left[end as usize].checked_sub(edge.mass);
            left[end as usize] = rest.ok_or(format!("site {end} gives more than its mass"))?;
        }
        flows.push((ends, edge.mass));
    }
    flows.extend((0..).zip(&left[0]).map(|(site, &mass)| ([site, DIAGONAL], mass)));
    flows.extend((0..).zip(&left[1]).map(|(site, &mass)| ([DIAGONAL, site], mass)));

    let least = |chooser| options().map(|chosen| value(chooser, chosen)).fold(i128::MAX, i128::min);
    let least = Vec::from_iter((0..left[0].len() as u32).map(least));
    let (mut total, mut gap) = (0.0, 0.0);
    for ([chooser, chosen], mass) in flows.into_iter().filter(|flow| flow.1 > 0) {
        let slack = value(chooser, chosen) - least.get(chooser as usize).unwrap_or(&0);
        total += mass as f64 * cost(chooser, chosen);
        // Two floats hold only 106 of a weight's 120 bits.
        gap += mass as f64 * (slack - (1 << 16)).max(0) as f64 * unit;
    }
    if (total - claim.total).abs() > 1e-11 * total {
        Err(format!("the total is {total:e}, not {:e}", claim.total))
    } else if gap > claim.gap * (1.0 + 1e-9) + 1e-14 * total {
        Err(format!("the gap is {gap:e}, not {:e}, of {total:e}", claim.gap))
    } else {
        Ok(())
    }
}
