//! The routing loop. It runs the routes that the [`schedule`] names, each within its budget, until
//! one returns a proved plan. The last route is the network simplex method, which has no budget.

mod scale;
pub(super) mod schedule;
mod shape;

use scale::Scale;
use schedule::Turn;

use super::proof::problem::Request;
use super::proof::warm::Warm;
use super::proof::{Attempt, Proof, Reason, Start};
use super::routes::{Route, line};
use crate::diagram::plan::Plan;
use crate::diagram::sites::Sites;
use crate::error::{Error, Result};
use crate::geometry::metric::Metric;
use crate::options::Options;
use crate::runtime::Context;

/// The relative error that `delta = 0` stands for, with room to spare below the promised 1e-9.
const EXACT: f64 = 5e-10;

/// The relative error that a certificate must prove for these options.
pub(crate) fn allowed_error(options: &Options) -> f64 {
    if options.delta == 0.0 { EXACT } else { options.delta }
}

/// A plan within the accuracy of `options` for two different, non-empty sets of sites, or `None`
/// as soon as the distance is known to exceed `limit`. The first side is the smaller one.
pub(crate) fn solve(
    sites: [&Sites; 2],
    ground: Metric,
    options: &Options,
    limit: f64,
    warm: Option<Warm>,
    context: &Context,
) -> Result<Option<Plan>> {
    let (order, delta) = (options.order, allowed_error(options));
    let request = &Request { sites, ground, order, delta, limit, warm, context };
    if let Some(plan) = scale::bottleneck_plan(request, delta.min(EXACT))? {
        return Ok(Some(plan));
    }
    let (mut turn, mut scale, mut start) = (schedule::first(request), None, None);
    loop {
        match attempt(turn, request, &mut scale, start)? {
            Attempt::Proved(Proof { edges, certificate, duals }) => {
                return Ok(Some(Plan { edges, quality: certificate.quality(order), duals }));
            }
            Attempt::AboveLimit => return Ok(None),
            Attempt::GaveUp(reason, next) => {
                turn = schedule::next(request, turn, reason, next.is_some())?
                    .ok_or(Error::Unproved)?;
                start = next;
            }
        }
    }
}

/// Runs one route, and repeats it if the attempt has failed only because of the `scale` of the
/// costs.
fn attempt(
    Turn { route, ticks }: Turn,
    request: &Request,
    scale: &mut Option<Scale>,
    mut start: Option<Start>,
) -> Result<Attempt> {
    let context = request.context;
    if route == Route::Line {
        return traced(route, context, || line::solve(request));
    }
    let scale = match scale {
        Some(scale) => scale,
        none => none.insert(Scale::new(request)?),
    };
    loop {
        let problem = scale.problem(request, context.budget(ticks));
        let attempt = traced(route, context, || route.run(&problem, start.take()))?;
        if let Some(attempt) = scale.review(request, attempt)? {
            return Ok(attempt);
        }
    }
}

/// Tells the context's probe how a route has ended.
fn traced(
    route: Route,
    context: &Context,
    run: impl FnOnce() -> Result<Attempt>,
) -> Result<Attempt> {
    let (begun, attempt) = (context.work(), run()?);
    let ending = match attempt {
        Attempt::Proved(_) => "proved",
        Attempt::AboveLimit => "above the limit",
        Attempt::GaveUp(Reason::Unsuited, _) => return Ok(attempt),
        Attempt::GaveUp(Reason::TooFewDigits, _) => "too few digits",
        Attempt::GaveUp(Reason::OverBudget, _) => "over budget",
    };
    context.trace(route as usize, ending, context.work() - begun);
    Ok(attempt)
}
