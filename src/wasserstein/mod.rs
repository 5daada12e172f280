//! The Wasserstein distance between two sets of sites, as a transportation problem.
//!
//! Several algorithms, the *routes*, can find an optimal plan, and each is the fastest on some kind
//! of input. Invariant: a plan is returned only with a bound on its duality gap over all pairs of
//! points, so heuristics affect the speed but not the accuracy. Imports point down this list:
//!
//! - [`routing`] decides which routes run on an input, and runs them. Start reading there.
//! - [`routes`] has one module for each route.
//! - [`steps`] has the algorithms that several routes share.
//! - [`proof`] has the problem that a route is given, and the certificate that it must return.
//!
//! # Terms
//!
//! | Term | Meaning |
//! |---|---|
//! | bidder, object | a point of the side that chooses, and of the side that is chosen |
//! | dual, `w` | a point's dual variable, at least `-d`; for an object, the paper's price |
//! | value | `c + w`: what an object costs a bidder |
//! | outlay | the value of a bidder's present partner, or of its slices |
//! | slack | how far a bidder's outlay is above its least value |
//! | reduced cost | `c + w + w'` for an edge between points with the duals `w` and `w'` |
//! | tight | of reduced cost 0 |
//! | saving | `d + d' - c`: what an edge saves over sending both its ends to the diagonal |
//! | arc | an edge that the sparse shortest paths or the simplex method may use |
//! | survey | a full pricing pass, which bounds every bidder's least value over all objects |
//! | miss | a point for which a survey finds an edge of negative reduced cost |
//! | certificate | a plan's total cost and its duality *gap*, which is the sum of the slacks |
//! | level | in a multiscale method, the caller's problem or one of the coarser ones |
//! | spread | how far apart the best few values of nearby bidders lie |
//! | potential | in the simplex method, an object's dual or a bidder's outlay |
//! | price | a cost or a dual in fixed point |

mod lower_bound;
mod proof;
mod routes;
mod routing;
mod steps;
#[cfg(test)]
mod tests;

pub(crate) use lower_bound::{dual_bound, has_dual_bound};
pub(crate) use proof::certificate::{Certificate, CertificateSum, Tolerance};
pub(crate) use proof::check;
pub(crate) use proof::warm::{KeptDuals, Warm};
pub use routes::Route;
pub(crate) use routing::{allowed_error, solve};
