//! The network simplex method, for near ties, for heavy masses, and wherever floats are not precise
//! enough. It starts from a coarser problem's plan, or from the [`Start`] that another route has
//! left.
//!
//! Where very many matchings nearly tie, arcs that are chosen by the duals are unstable. But the
//! optimal plan of a problem with half the points, split once, is close to the optimum. So each
//! level starts from the basis of the one before (Schmitzer; Gerber and Maggioni).
//!
//! - [`hierarchy`] builds the levels, and [`network`] splits a basis from one level to the next.
//! - [`level`] alternates pivots and surveys. A coarse level gets one survey, and the finest as
//!   many as its proof needs.
//! - [`pricing`] finds entering arcs near those of the tree, and [`survey`] among all pairs. Where
//!   ties slow the k-d tree down at order 1, the survey uses [`quadrants`].
//! - [`basis`] makes the pivots, and [`tour`] keeps the potentials. Most pivots are degenerate:
//!   they send no mass. The tour shows this at once, so their cycles are not walked.
//!
//! Invariant: potentials are integers, of 64 bits or if need be of 128, and the [`basis`] is
//! strongly feasible, so pivots cannot cycle.

mod basis;
mod hierarchy;
mod level;
mod network;
mod pricing;
mod quadrants;
mod survey;
mod tour;

use basis::{ROOT, TreeArc};
use hierarchy::Hierarchy;
use level::SimplexLevel;
use network::Network;

use crate::diagram::plan::{DIAGONAL, Edge, all_left};
use crate::error::Result;
use crate::wasserstein::proof::problem::Problem;
use crate::wasserstein::proof::{Attempt, Start};
use crate::wasserstein::steps::forest::cancel_cycles;
use crate::wasserstein::steps::queries::TreeQueries;

/// The ticks of work that this method typically needs for this many points in all. Every other
/// route's budget is a share of this. The work for each point grows as the square root of the
/// points up to `REFERENCE_POINTS`, and as the fourth root beyond.
pub(in crate::wasserstein) fn expected_work(points: usize) -> f64 {
    const FIXED_TICKS: f64 = 500.0;
    const REFERENCE_POINTS: f64 = 10_000.0;
    const REFERENCE_TICKS: f64 = 165.0;
    let root = (points as f64 / REFERENCE_POINTS).sqrt();
    FIXED_TICKS + points as f64 * REFERENCE_TICKS * root.min(root.sqrt())
}

/// Solves every level, from one point a side to the sites.
pub(super) fn solve(queries: &dyn TreeQueries, problem: &Problem) -> Result<Attempt> {
    let mut hierarchy = Hierarchy::new(problem)?;
    let mut network = Network::new(hierarchy.level(), None, problem)?;
    let (mut arcs, mut has_ties) = (network.star(), false);
    while hierarchy.descend() {
        let mut level = SimplexLevel::new(queries, &network, problem, has_ties)?;
        let tree = level.improve(arcs)?;
        has_ties = level.into_has_ties();
        let finer = Network::new(hierarchy.level(), Some(&network), problem)?;
        arcs = finer.split(&network, tree, problem.context)?;
        network = finer;
    }
    SimplexLevel::new(queries, &network, problem, has_ties)?.prove(arcs, &hierarchy.into_sites())
}

/// Solves only the finest level, from `start`. The better that plan is, the fewer pivots it takes.
pub(super) fn finish(
    queries: &dyn TreeQueries,
    problem: &Problem,
    start: Start,
) -> Result<Attempt> {
    let Start { edges: mut plan, mut links } = start;
    let mut hierarchy = Hierarchy::new(problem)?;
    let mut network = Network::new(hierarchy.level(), None, problem)?;
    while hierarchy.descend() {
        network = Network::new(hierarchy.level(), Some(&network), problem)?;
    }
    let sites = hierarchy.into_sites();
    let mut vertices = problem.sites.map(|sites| vec![ROOT; sites.len()]);
    for (vertex, &site) in (0..).zip(&sites).skip(1) {
        vertices[network.side(vertex)][site as usize] = vertex;
    }
    plan.extend(all_left(problem.sites, &plan));
    for ends in plan.iter_mut().map(|edge| &mut edge.ends).chain(&mut links) {
        problem.context.tick(1)?;
        *ends = [0, 1].map(|side| {
            if ends[side] == DIAGONAL { ROOT } else { vertices[side][ends[side] as usize] }
        });
    }
    let arcs = spanning_tree(&network, plan, links, problem)?;
    SimplexLevel::new(queries, &network, problem, false)?.prove(arcs, &sites)
}

/// A strongly feasible basis from a plan whose `edges` join vertices, and from its empty `links`.
fn spanning_tree(
    network: &Network,
    mut edges: Vec<Edge>,
    links: Vec<[u32; 2]>,
    problem: &Problem,
) -> Result<Vec<TreeArc>> {
    // `cancel_cycles` sees the root as a bidder and as an object. This edge joins the two
    // permanently.
    edges.insert(0, Edge { ends: [ROOT; 2], mass: 1 << 62 });
    cancel_cycles(&mut edges, network.len(), problem.context)?;
    let mut leaders = Vec::from_iter(0..network.len() as u32);
    let mut joins = |ends: [u32; 2]| {
        let [first, second] = ends.map(|vertex| {
            let mut vertex = vertex as usize;
            while leaders[vertex] as usize != vertex {
                leaders[vertex] = leaders[leaders[vertex] as usize];
                vertex = leaders[vertex] as usize;
            }
            vertex
        });
        leaders[first.max(second)] = first.min(second) as u32;
        first != second
    };
    let carrying = edges.into_iter().map(|Edge { ends, mass }| TreeArc { ends, mass });
    let from_root = network.vertices(1).map(|object| [ROOT, object]);
    let empty = links.into_iter().chain(from_root).map(|ends| TreeArc { ends, mass: 0 });
    Ok(carrying.chain(empty).filter(|arc| joins(arc.ends)).collect())
}
