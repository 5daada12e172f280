//! The distance, matching and gradient of one pair of diagrams. Every call reaches the solvers
//! through this module, which also maps their plans from sites back to the caller's rows.
//!
//! The paper adds each point's projection on the diagonal to the other diagram. Here any point may
//! instead stay unmatched and pay its cost to the diagonal.
//!
//! Invariant: the solvers get the two diagrams in a canonical order, so a result does not depend on
//! the order of the arguments.

pub(crate) mod choice;
pub(crate) mod dimensions;
pub(crate) mod distance;
pub(crate) mod gradient;
pub(crate) mod matching;
mod plan;
mod variants;
