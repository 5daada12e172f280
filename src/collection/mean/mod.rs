//! Means of diagrams under the Wasserstein distance of order 2 and the Euclidean norm.

mod barycenter;
#[cfg(feature = "python")]
mod clusters;
mod round;

pub use barycenter::{Averaging, Barycenter, barycenter};
#[cfg(feature = "python")]
pub(crate) use clusters::Clustering;
