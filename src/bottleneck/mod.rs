//! The bottleneck distance (paper, section 3): a search for the least radius within which the
//! points can be matched, with a maximum flow at each radius that is tried. Masses are capacities,
//! and are never expanded into copies.
//!
//! - [`radius_search`] chooses the radii. Start reading there.
//! - [`height_bound`] gives the first lower bound, and [`hall`] the later ones.
//! - [`hopcroft_karp`] enlarges a [`flow`] by searching from the unmatched sources. It suits a few
//!   such sources with room nearby, as when most points may go to the diagonal.
//! - [`push_relabel`] takes over when Hopcroft–Karp has spent its budget of queries. It suits long
//!   augmenting paths, as in clusters, crystals and unequal masses. The paper does not use it.
//!
//! Invariant: no radius below the lower bound is feasible. The search ends when a flow covers both
//! sides within `1 + delta` times that bound.
//!
//! # Terms
//!
//! | Term | Meaning |
//! |---|---|
//! | source, sink | a point of the side that is being covered, and of the other side |
//! | need | a source's unmatched mass |
//! | room | a sink's mass that is unmatched, or held by a source that may go to the diagonal |
//! | holding | the mass that one source, its *holder*, has matched to one sink |
//! | probe | the test of one radius |
//! | Hall violator | a set of sources with more mass than all the sinks within the radius of them |

mod flow;
mod hall;
mod height_bound;
mod hopcroft_karp;
mod push_relabel;
mod radius_search;
#[cfg(test)]
mod tests;

pub(crate) use radius_search::{Bottleneck, plan, solve};
