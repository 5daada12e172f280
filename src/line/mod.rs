//! Diagrams on one line, such as the equal births of Rips diagrams in dimension 0.
//!
//! An edge across the diagonal is as long as both its ends' heights together, so each side of the
//! diagonal is a problem of its own. There, some optimal matching keeps the order of the points.
//! This module finds the line and the bottleneck distance on it. The Wasserstein distance on a line
//! is one of the routes in [`mod@crate::wasserstein`].
//!
//! Neither solver builds a tree, or expands masses into copies.

mod bottleneck;
mod ray;

pub(crate) use bottleneck::bottleneck_plan;
#[cfg(feature = "python")]
pub(crate) use ray::is_near_a_line;
pub(crate) use ray::{Ray, Stop};
