//! The routes: the algorithms that find a Wasserstein plan and prove it. Each takes a
//! [`Problem`] with a budget, and none calls on another to finish its work.

mod bands;
mod copies;
mod dense;
pub(super) mod line;
pub(super) mod simplex;
mod slices;
mod table;
mod tree;

use super::proof::problem::Problem;
use super::proof::{Attempt, Start};
use super::steps::table::MOST_POINTS;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kernel::{Job, Kernel, dispatch};

/// If one side has at most this many points, the table of `Bands` counts as linear in the size of
/// the other side.
const FEW_POINTS: u64 = 64;

/// An algorithm for the Wasserstein distance. `docs/algorithms.md` lists a workload on which each
/// route is the fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// A sweep along the line on which all points lie.
    Line,
    /// Shortest paths along the edges that cost less than the diagonal.
    Bands,
    /// The auction on a table of all costs, and shortest paths.
    Table,
    /// The auction on the k-d trees, and shortest paths.
    Tree,
    /// The network simplex method over all costs, for small pairs with masses.
    Dense,
    /// The slice auction.
    Slices,
    /// The multiscale network simplex method.
    Simplex,
}

impl Route {
    /// Every route.
    pub const ALL: [Self; 7] = [
        Self::Line,
        Self::Bands,
        Self::Table,
        Self::Tree,
        Self::Dense,
        Self::Slices,
        Self::Simplex,
    ];

    /// Whether the route is able to run on these sites, however slowly.
    pub(super) fn accepts(self, sites: [&Sites; 2]) -> bool {
        let masses = sites.map(Sites::total_mass);
        let fits_table = masses.iter().all(|&mass| mass <= MOST_POINTS as u64);
        match self {
            Self::Line | Self::Slices | Self::Simplex => true,
            Self::Bands => {
                let [fewer, more] = [masses[0].min(masses[1]), masses[0].max(masses[1])];
                fits_table
                    || fewer <= FEW_POINTS && more <= bands::MOST_POINTS && copies::fit(sites)
            }
            Self::Table => fits_table,
            Self::Tree => fits_table || copies::fit(sites),
            Self::Dense => sites.iter().all(|sites| sites.len() <= MOST_POINTS),
        }
    }

    /// Runs any route but [`Self::Line`], which chooses its own unit of cost. Only
    /// [`Self::Simplex`] uses a `start`.
    pub(super) fn run(self, problem: &Problem, start: Option<Start>) -> Result<Attempt> {
        dispatch(problem.metric, Run { route: self, problem, start })
    }
}

struct Run<'a> {
    route: Route,
    problem: &'a Problem<'a>,
    start: Option<Start>,
}

impl Job for Run<'_> {
    type Output = Result<Attempt>;

    fn run<K: Kernel>(self, kernel: K) -> Result<Attempt> {
        let Self { route, problem, start } = self;
        match (route, start) {
            (Route::Bands, _) => bands::solve(kernel, problem),
            (Route::Table, _) => copies::solve(problem, &|copies| table::solve(kernel, copies)),
            (Route::Tree, _) => copies::solve(problem, &|copies| tree::solve(kernel, copies)),
            (Route::Dense, _) => dense::solve(kernel, problem),
            (Route::Slices, _) => slices::solve(&kernel, problem),
            (Route::Simplex | Route::Line, Some(start)) => simplex::finish(&kernel, problem, start),
            (Route::Simplex | Route::Line, None) => simplex::solve(&kernel, problem),
        }
    }
}
