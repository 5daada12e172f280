//! The auction for unit masses (paper, section 4).

mod gauss_seidel;
mod shortlist;

pub(super) use gauss_seidel::solve;
