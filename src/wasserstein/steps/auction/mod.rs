//! The auction for unit masses (paper, section 4). [`gauss_seidel`] has the rule for bids, and
//! [`shortlists`] finds a bidder's best objects in a k-d tree.

mod gauss_seidel;
mod laplacian;
mod newton;
mod shortlists;

pub use gauss_seidel::{Market, Offer, Round, STALENESS, TOLERANCE};
pub use shortlists::TreeAuction;
