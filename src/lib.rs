//! Exact bottleneck and Wasserstein distances between persistence diagrams, and the sliced
//! Wasserstein and heat distances, which give kernels for learning.
//!
//! The solvers follow Kerber, Morozov and Nigmetov, *Geometry Helps to Compare Persistence
//! Diagrams*: Hopcroft–Karp and auctions over k-d trees. The same input gives bit-identical
//! results, in any order of rows and arguments, and with any number of threads.
//!
//! ```
//! use pdmatch::{Diagram, Options};
//!
//! let a = Diagram::new(vec![[0.0, 4.0], [1.0, 2.0], [0.0, f64::INFINITY]])?;
//! let b = Diagram::with_masses(vec![[0.0, 5.0], [0.5, f64::INFINITY]], vec![2, 1])?;
//! assert_eq!(pdmatch::bottleneck(&a, &b, &Options::default())?, 2.5);
//! assert_eq!(pdmatch::wasserstein(&a, &b, &Options::default())?, 4.5);
//! # Ok::<(), pdmatch::Error>(())
//! ```

#[doc(hidden)]
pub mod benchmarking;
mod bottleneck;
mod collection;
mod diagram;
mod error;
mod geometry;
mod heat;
mod line;
mod numeric;
mod options;
mod pair;
mod positions;
#[cfg(feature = "python")]
mod python;
mod runtime;
mod sliced;
mod wasserstein;

pub use collection::{
    Averaging, Barycenter, Index, Neighbour, barycenter, nearest, paired, pairwise, track,
};
pub use diagram::Diagram;
pub use diagram::limits::{MAX_MASS, MAX_POINTS};
pub use error::{Error, Result};
pub use heat::Heat;
pub use options::{Essential, Options};
pub use pair::choice::{Distance, heat, sliced_wasserstein};
pub use pair::distance::{bottleneck, wasserstein};
pub use pair::matching::{Matching, Pair, r#match};
pub use sliced::Sliced;
