//! Exact bottleneck and Wasserstein distances between persistence diagrams.

mod bottleneck;
mod collection;
mod diagram;
mod distance;
mod error;
mod essential;
mod gradient;
mod kdtree;
mod kernel;
mod lanes;
mod limits;
mod matching;
mod metric;
mod options;
mod profile;
#[cfg(feature = "python")]
mod python;
mod simplify;
mod sites;
mod total;
mod wasserstein;
mod watch;

pub use collection::{Barycenter, Neighbour, barycenter, nearest, pairwise};
pub use diagram::Diagram;
pub use distance::{bottleneck, wasserstein};
pub use error::{Error, Result};
pub use limits::{MAX_MASS, MAX_POINTS};
pub use matching::{Matching, Pair, r#match};
pub use options::{Essential, Options};
