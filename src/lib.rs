//! Distances between persistence diagrams.
//!
//! A persistence diagram summarises the shape of some data as a multiset of points
//! `[birth, death]`. To compare two diagrams, each point is matched to a point of the other diagram
//! or to the diagonal `birth = death`. The bottleneck distance is the longest edge of the best such
//! matching. The Wasserstein distance of order q is the q-norm of the lengths of its edges. This
//! crate computes both, and is the core of the Python package of the same name. It does not compute
//! diagrams from data.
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
//!
//! A point of *mass* 2 counts as two equal points. A point with an infinite coordinate is
//! *essential*, and is matched only to its own kind. A [`Diagram`] caches what the solvers prepare,
//! so build each one once and reuse it.
//!
//! # Where to start
//!
//! | Task | Item |
//! |---|---|
//! | the distance of one pair | [`bottleneck()`], [`wasserstein()`] |
//! | the order, the norm, the accuracy and the threads | [`Options`] |
//! | which points are matched | [`match()`], which returns a [`Matching`] |
//! | distances that give kernels for learning | [`sliced_wasserstein`], [`heat()`] |
//! | many pairs, on several threads | [`pairwise`], [`paired`], or the methods of [`Distance`] |
//! | nearest neighbours | [`nearest`], or an [`Index`] for repeated searches |
//! | the mean of diagrams | [`barycenter`], [`Averaging`] |
//! | following points through a sequence | [`track`] |
//!
//! # Accuracy
//!
//! By default the bottleneck distance is exact, and a Wasserstein distance is proved to a relative
//! error of 1e-9. [`Options::delta`] allows a larger error in return for speed. The same input
//! gives bit-identical results, in any order of rows and arguments, and with any number of threads.
//!
//! The solvers build on Kerber, Morozov and Nigmetov, *Geometry Helps to Compare Persistence
//! Diagrams* (2017). The manual's page `docs/algorithms.md` explains them.

// For readers of the source. A call passes from `collection` (many pairs) through `pair` to one
// solver: `bottleneck`, `wasserstein`, `line`, `positions`, `sliced` or `heat`. The solvers rest on
// `diagram`, `geometry`, `numeric` and `runtime`.
//
// "The paper" always means that of Kerber, Morozov and Nigmetov, and `docs/bibliography.md` lists
// the other main sources. The paper's algorithms are here:
//
// | The paper | As published, in `benches/baselines/src/` | In use |
// | §2, k-d trees | `kdtree.rs` | `geometry/kdtree/` |
// | §3, Hopcroft–Karp | `hopcroft_karp.rs` | `bottleneck/hopcroft_karp.rs` |
// | §3, the search over the radius | `hopcroft_karp.rs` | `bottleneck/radius_search.rs` |
// | §4, the auction | `auction.rs`, `gauss_seidel.rs`, `jacobi.rs` | `wasserstein/steps/auction/` |
// | §4, ε-scaling | `auction.rs` | `wasserstein/steps/table/solver.rs` |
// | §4, weighted search | `kdtree.rs`, `lazy_heaps.rs`, `scan.rs` | `geometry/kdtree/duals.rs` |
// | §5, the auction with masses | none | `wasserstein/routes/slices/` |
//
// These terms are used throughout. The modules `wasserstein` and `bottleneck` define their own.
//
// - A *row* is a point as the caller gave it.
// - A *site* is a distinct finite point off the diagonal, with the total mass of its rows.
// - A *slot* is a site's index in the order of its k-d tree.
// - A *side* is one of the two diagrams of a pair, numbered 0 and 1.
// - The *height* `h` of a point is its distance to the diagonal.
// - A *cost* is a length to the power of the order: `c` between two points, `d` to the diagonal.
// - A *zoomed* length has been scaled by a power of two, which keeps its cost in range.
// - A *plan* is a matching between sites, as a list of edges with masses. All other mass goes to
//   the diagonal.
// - A *tick* is the unit in which work is counted.
// - A *lane* is one element of a SIMD vector.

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
