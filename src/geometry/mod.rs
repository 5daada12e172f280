//! Costs between points, for one point and for eight, and the k-d tree that searches by them.

pub(crate) mod bands;
pub(crate) mod density;
pub(crate) mod kdtree;
pub(crate) mod kernel;
pub(crate) mod metric;
