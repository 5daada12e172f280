//! The routes to a Wasserstein distance, and a switch by which tests and benchmarks force one and
//! see which ran.

use std::cell::Cell;

/// A way to find the plan. `docs/algorithms.md` gives the workload that each wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// A sweep along the line on which all points lie.
    Line,
    /// Shortest paths over all costs.
    Hungarian,
    /// Bids on a table of all costs, and shortest paths.
    Table,
    /// Shortest paths on the k-d trees from equal weights, without bids.
    NearCopy,
    /// Bids on the k-d trees from a coarser problem's weights, and shortest paths.
    Tree,
    /// Shortest paths over all costs, each of which carries much mass.
    Paths,
    /// The slice auction, and the network simplex method from its plan.
    Slices,
    /// The multiscale network simplex method.
    Simplex,
}

thread_local! {
    static FORCED: Cell<Option<Route>> = const { Cell::new(None) };
    static LAST: Cell<Option<Route>> = const { Cell::new(None) };
}

impl Route {
    /// Every route.
    pub const ALL: [Self; 8] = [
        Self::Line,
        Self::Hungarian,
        Self::Table,
        Self::NearCopy,
        Self::Tree,
        Self::Paths,
        Self::Slices,
        Self::Simplex,
    ];

    /// Makes this thread's solves start on a route wherever it can take the input; `None` lets them
    /// choose again. A forced [`Self::Tree`] has no budget; the others still hand over.
    pub fn force(route: Option<Self>) {
        FORCED.set(route);
    }

    /// The last route that this thread has run since the last call.
    pub fn take_last() -> Option<Self> {
        LAST.take()
    }

    pub(crate) fn forced() -> Option<Self> {
        FORCED.get()
    }

    pub(crate) fn record(self) {
        LAST.set(Some(self));
    }
}
