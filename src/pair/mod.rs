//! One pair of diagrams: the only way in to the solvers, and back to the caller's rows.

pub(crate) mod choice;
pub(crate) mod dimensions;
pub(crate) mod distance;
pub(crate) mod gradient;
pub(crate) mod matching;
mod plan;
mod variants;
