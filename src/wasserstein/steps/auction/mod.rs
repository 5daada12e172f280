//! The auction for unit masses (paper, section 4): one rule for bids, and two ways to find a
//! bidder's best objects.

mod gauss_seidel;
mod laplacian;
mod newton;
mod shortlists;

pub(in crate::wasserstein) use gauss_seidel::{Market, Offer, Round, STALENESS, TOLERANCE};
pub(in crate::wasserstein) use shortlists::TreeAuction;
