//! The solver for small problems with unit masses, which works on a table of all costs. The route
//! `Table` runs it on the whole problem, and the route `Tree` on its coarsest level. Start reading
//! at [`solver`].

mod auction;
mod costs;
mod solver;
mod survey;

pub use auction::TableAuction;
pub use costs::{MOST_POINTS, rough_costs};
pub use solver::TableSolver;
