//! The geometry that the solvers share: the costs of edges, in scalar and SIMD form, and the
//! spatial structures that find cheap edges.

pub(crate) mod bands;
pub(crate) mod density;
pub(crate) mod kdtree;
pub(crate) mod kernel;
pub(crate) mod metric;
