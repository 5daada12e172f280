//! Operations on collections of diagrams: distance matrices, aligned pairs, tracks, nearest
//! neighbours, means and clusters.

mod blocks;
#[cfg(feature = "python")]
mod gradients;
mod items;
mod mean;
mod nearest;
mod paired;
mod pairwise;
mod track;

pub(crate) use items::Items;
pub use mean::{Averaging, Barycenter, barycenter};
pub use nearest::{Index, Neighbour, nearest};
pub use paired::paired;
pub use pairwise::pairwise;
#[cfg(feature = "python")]
pub(crate) use track::find_tracks;
pub use track::track;
#[cfg(feature = "python")]
pub(crate) use {
    blocks::Entry,
    gradients::Batch,
    mean::Clustering,
    nearest::{Catalogue, Stored, Wanted, find_nearest},
    paired::find_paired,
    pairwise::Matrix,
};
