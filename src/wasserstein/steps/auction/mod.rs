//! The auction for unit masses (paper, section 4): one rule for bids, and two ways to find a
//! bidder's best objects.

mod gauss_seidel;
mod laplacian;
mod newton;
mod shortlists;
mod table;

pub(in crate::wasserstein) use gauss_seidel::{Market, Offer, Round};
pub(in crate::wasserstein) use shortlists::TreeAuction;
pub(in crate::wasserstein) use table::TableAuction;

/// A search may miss an object that is better by this share of ε. More prunes ties sooner, and
/// makes each bid raise a weight by less.
pub(in crate::wasserstein) const TOLERANCE: f64 = 0.25;

/// A bidder keeps its list until the best on it is this many ε above the bound on the rest, as
/// those have mostly risen too. More saves searches, and leaves more slack for the next phase.
pub(in crate::wasserstein) const STALENESS: f64 = 3.0;
