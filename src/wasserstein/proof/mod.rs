//! The contract between the routing loop and the routes: the [`Problem`](problem::Problem) that a
//! route is given, and the [`Attempt`] that it returns.
//!
//! As in the paper, the points of side 0 are *bidders* and those of side 1 are *objects*. `c` is
//! the cost of an edge, `d` a point's cost to the diagonal, and `w` its dual variable, or *dual*:
//! for an object, the paper's price. An object's *value* to a bidder is `c + w`, and a bidder's
//! *outlay* is the value of its partner. A *price* in this code is a number in [`fixed_point`].

pub(super) mod certificate;
pub(crate) mod check;
pub(super) mod fixed_point;
pub(super) mod problem;
pub(super) mod warm;

use certificate::Certificate;

use crate::diagram::plan::{Duals, Edge};

pub(super) enum Attempt {
    Proved(Proof),
    /// The optimum is proved to be above the caller's limit.
    AboveLimit,
    /// The route may leave a plan from which the network simplex method can start.
    GaveUp(Reason, Option<Start>),
}

/// A plan whose certificate meets the tolerance.
pub(super) struct Proof {
    /// Edges between sites; the remaining mass goes to the diagonal.
    pub edges: Vec<Edge>,
    pub certificate: Certificate,
    /// The dual variables behind the certificate, if the checker is on.
    pub duals: Option<Duals>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The input is not of the kind that the route takes.
    Unsuited,
    /// The route's numbers are too coarse to close the gap.
    TooFewDigits,
    /// The route has spent its budget, or can tell that it would.
    OverBudget,
}

impl From<Reason> for Attempt {
    fn from(reason: Reason) -> Self {
        Self::GaveUp(reason, None)
    }
}

/// A feasible plan close to the optimum, from which the network simplex method can start.
pub(super) struct Start {
    pub edges: Vec<Edge>,
    /// Arcs without mass that make the plan a strongly feasible spanning tree. If there are none,
    /// arcs to the diagonal are used.
    pub links: Vec<[u32; 2]>,
}
