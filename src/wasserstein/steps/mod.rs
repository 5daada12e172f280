//! The algorithms that several routes share.

pub(super) mod auction;
pub(super) mod forest;
pub(super) mod partners;
pub(super) mod parts;
pub(super) mod queries;
pub(super) mod shortest_paths;
pub(super) mod survey;
pub(super) mod table;
