//! The Wasserstein distance between two sets of sites.
//!
//! Several algorithms, the *routes*, can find an optimal plan, and each is the fastest on some kind
//! of input. Imports point down this list:
//!
//! - [`routing`] decides which routes an input meets, and runs them. Start reading there.
//! - [`routes`] has one module for each route.
//! - [`steps`] has the algorithms that several routes share.
//! - [`proof`] has the problem that a route is given, and the certificate that it must return.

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
pub(crate) use routing::{EXACT, solve};
