//! Many pairs at once, on rayon.

mod barycenter;
mod blocks;
#[cfg(feature = "python")]
mod gradients;
mod items;
mod nearest;
mod paired;
mod pairwise;
mod workers;

pub use barycenter::{Barycenter, barycenter};
pub(crate) use items::Items;
pub use nearest::{Index, Neighbour, nearest};
pub use paired::paired;
pub use pairwise::pairwise;
pub(crate) use workers::Workers;
#[cfg(feature = "python")]
pub(crate) use {
    barycenter::find_barycenter,
    gradients::Batch,
    nearest::{Catalogue, Goal, Stored, find_nearest},
    paired::find_paired,
    pairwise::Matrix,
};
