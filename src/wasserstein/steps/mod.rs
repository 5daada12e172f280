//! The algorithms that several routes share. With unit masses, an [`auction`] finds good duals,
//! [`shortest_paths`] finds the best matching on the nearly tight arcs, and a [`survey`] of all
//! pairs proves that matching or adds arcs.

pub(super) mod auction;
pub(super) mod forest;
pub(super) mod partners;
pub(super) mod parts;
pub(super) mod queries;
pub(super) mod shortest_paths;
pub(super) mod survey;
pub(super) mod table;
