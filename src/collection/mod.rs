//! Many pairs at once, on rayon.

mod barycenter;
mod matchings;
mod nearest;
mod pairwise;
mod workers;

pub use barycenter::{Barycenter, barycenter};
pub(crate) use matchings::match_all;
pub use nearest::{Neighbour, nearest};
pub use pairwise::pairwise;
pub(crate) use workers::Workers;
#[cfg(feature = "python")]
pub(crate) use {barycenter::find_barycenter, nearest::find_nearest, pairwise::Matrix};
