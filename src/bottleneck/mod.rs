//! The bottleneck distance (paper, section 3): a search over the radius, with one maximum flow at
//! each radius that it tries.

mod flow;
mod hall;
mod height_bound;
mod hopcroft_karp;
mod push_relabel;
mod radius_search;
#[cfg(test)]
mod tests;

pub(crate) use radius_search::{Bottleneck, plan, solve};
