//! The auction for points with masses (paper, section 5).

mod auction;
mod market;
mod phases;
mod round;
mod search;
mod tournament;

pub(super) use phases::solve;
