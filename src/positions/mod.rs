//! The Wasserstein distance between diagrams whose rows have positions.
//!
//! An edge's length is the norm of the differences of birth, death and position together, and a
//! point's length to the diagonal stays its height. Equal points at different places are different,
//! so none of the planar solvers' reductions apply, and this module shares only the certificate
//! with them. Imports point down this list:
//!
//! - [`scale`] chooses the unit of cost, and accepts a plan.
//! - [`auction`] finds a plan and its certificate.
//! - [`tree`] finds a point's best partners.
//! - [`group`] sorts the rows that may be matched to each other.
//! - [`cost`] measures an edge.

mod auction;
mod cost;
mod group;
mod scale;
#[cfg(test)]
mod tests;
mod tree;

use group::Groups;

use crate::diagram::Diagram;
use crate::diagram::essential::class_pairs;
use crate::error::Result;
use crate::geometry::metric::{MAGNIFY, Metric, TINY};
use crate::numeric::float::two_to;
use crate::numeric::sum::combine;
use crate::options::{Essential, Options};
use crate::runtime::Context;

/// The peak working memory for each row, in bytes.
const ROW_BYTES: usize = 480;

/// A matching of all rows that are off the diagonal and not ignored.
pub(crate) struct RowMatching {
    pub distance: f64,
    pub lower_bound: f64,
    /// The two rows of each edge, where `None` is the diagonal, and its length.
    pub edges: Vec<([Option<u32>; 2], f64)>,
}

/// Matches two diagrams with the same number of coordinates at a finite order. `None` as soon as
/// the distance is known to exceed `limit`.
pub(crate) fn solve(
    pair @ [a, b]: [&Diagram; 2],
    options: &Options,
    limit: f64,
    context: &Context,
) -> Result<Option<RowMatching>> {
    context.reserve(a.len() + b.len(), ROW_BYTES)?;
    let classes = class_pairs(&a.essential, &b.essential)
        .filter(|_| options.essential == Essential::Match)
        .map(|classes| (classes.map(|class| &class.rows[..]), true));
    let mut solved = Vec::new();
    for (rows, is_essential) in classes.chain([([&a.finite_rows[..], &b.finite_rows], false)]) {
        let groups = Groups::new(pair, rows, is_essential, context)?;
        let Some(assignment) = scale::assign(&groups, options, limit, context)? else {
            return Ok(None);
        };
        solved.push((groups, assignment));
    }

    let measure = |zoom: f64| {
        let (ground, mut edges) = (Metric::ground(options.internal_p).zoomed(zoom), Vec::new());
        for (groups, assignment) in &solved {
            groups.edges(&assignment.partners, ground, context, |ends, length| {
                let mut rows =
                    [0, 1].map(|at| groups.sides[at].rows.get(ends[at] as usize).copied());
                rows.rotate_left(usize::from(groups.is_swapped));
                let is_left_over = groups.is_essential && rows.contains(&None);
                edges.push((rows, if is_left_over { f64::INFINITY } else { length }));
            })?;
        }
        let lengths = Vec::from_iter(edges.iter().map(|&(_, length)| (length, 1)));
        Result::Ok((combine(&lengths, options.order) / zoom, edges))
    };
    let (mut distance, edges) = measure(1.0)?;
    if distance < TINY {
        distance = measure(MAGNIFY)?.0;
    }
    let quality = solved.iter().map(|(_, assignment)| assignment.quality).fold(1.0, f64::min);
    // A sum of rounded lengths is a few units in the last place from the true one.
    Ok(Some(RowMatching { distance, lower_bound: distance * quality * (1.0 - two_to(-47)), edges }))
}
