//! The bottleneck and Wasserstein distances of one pair: matches the essential points, puts the two
//! diagrams in canonical order, and adds up the lengths.

use super::plan::{find_plan, total_length};
use crate::diagram::plan::{Edge, Plan};
use crate::diagram::{Diagram, essential_lengths};
use crate::error::Result;
use crate::geometry::metric::Metric;
use crate::numeric::float::two_to;
use crate::numeric::sum::combine;
use crate::options::Options;
use crate::pair::variants::Form;
use crate::positions;
use crate::runtime::Context;
use crate::runtime::memory::SOLVER_BYTES;
use crate::wasserstein::{KeptDuals, Warm};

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
    let form = Form::of(pair, options, context)?;
    if let Form::Rounded(rounded) = form {
        let factor = rounded.factor(options.order);
        // The margin covers the rounding of the quotient and of the product.
        let limit = (limit + f64::MIN_POSITIVE) / factor * (1.0 + two_to(-50));
        return Ok(distance(rounded.pair(), options, limit, context)? * factor);
    }
    // Positions can only make these edges longer.
    let essential = essential_lengths(pair, options.essential);
    let least = combine(&essential, options.order);
    if let Form::Positions = form {
        let is_beyond = least == f64::INFINITY || least * (1.0 - two_to(-40)) > limit;
        let found = if is_beyond { None } else { positions::solve(pair, options, limit, context)? };
        return Ok(found.map_or(f64::INFINITY, |found| found.distance));
    }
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
/// second diagram's dual variables.
pub(crate) fn solve(
    [a, b]: [&Diagram; 2],
    essential: Vec<(f64, u64)>,
    options: &Options,
    limit: f64,
    kept: Option<&KeptDuals>,
    context: &Context,
) -> Result<Option<Solved>> {
    context.reserve(a.finite.len() + b.finite.len(), SOLVER_BYTES)?;
    let ground = Metric::ground(options.internal_p);
    let swapped = a.finite.compare(&b.finite).is_gt();
    let sites = if swapped { [&b.finite, &a.finite] } else { [&a.finite, &b.finite] };
    let warm = kept.map(|kept| Warm { kept, side: usize::from(!swapped) });
    let Some(plan) = find_plan(sites, ground, options, limit, warm, context)? else {
        return Ok(None);
    };
    let Plan { mut edges, quality, .. } = plan;
    let distance = total_length(sites, &edges, &essential, ground, options.order, context)?;
    if distance == f64::INFINITY
        && options.delta > 0.0
        && combine(&essential, options.order).is_finite()
    {
        // The optimum may fit in a float where this approximation does not.
        return solve([a, b], essential, &options.delta(0.0), limit, None, context);
    }
    // A sum of rounded lengths is a few units in the last place from the true one.
    let exact = quality == 1.0 && options.order == f64::INFINITY;
    let lower_bound = distance * if exact { 1.0 } else { quality * (1.0 - two_to(-49)) };
    if swapped {
        edges.iter_mut().for_each(|edge| edge.ends.reverse());
    }
    Ok(Some(Solved { distance, lower_bound, edges }))
}
