//! Many pairs at once, on rayon.

mod blocks;
#[cfg(feature = "python")]
mod gradients;
mod items;
mod mean;
mod nearest;
mod paired;
mod pairwise;
mod workers;

pub(crate) use items::Items;
pub use mean::{Averaging, Barycenter, barycenter};
pub use nearest::{Index, Neighbour, nearest};
pub use paired::paired;
pub use pairwise::pairwise;
pub(crate) use workers::Workers;
#[cfg(feature = "python")]
pub(crate) use {
    gradients::Batch,
    mean::Clustering,
    nearest::{Catalogue, Goal, Stored, find_nearest},
    paired::find_paired,
    pairwise::Matrix,
};
