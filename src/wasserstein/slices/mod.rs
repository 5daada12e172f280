//! The auction for points with masses (paper, section 5), and its finish.

mod auction;
mod basis;
mod fixed_point;
mod forest;
mod market;
mod phases;
mod relabel;
mod round;
mod search;
mod simplex;
#[cfg(test)]
mod tests;
mod tournament;

pub(super) use phases::solve;
