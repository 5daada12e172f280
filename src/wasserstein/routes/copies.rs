//! Lets a route for unit masses take small masses, by repeating each point once for each unit.

use crate::diagram::plan::Edge;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::runtime::memory::{SOLVER_BYTES, ensure_memory};
use crate::wasserstein::proof::Attempt;
use crate::wasserstein::proof::problem::Problem;

/// Up to this mean mass, the copies count as memory linear in the distinct points.
const MOST_COPIES: u64 = 4;

pub(super) fn fit([a, b]: [&Sites; 2]) -> bool {
    a.total_mass() + b.total_mass() <= MOST_COPIES * (a.len() + b.len()) as u64
}

/// Runs `route` on the repeated points, and maps its plan back to the sites.
pub(super) fn solve(
    problem: &Problem,
    route: &dyn Fn(&Problem) -> Result<Attempt>,
) -> Result<Attempt> {
    let sites = problem.sites;
    let counts = sites.map(|sites| sites.total_mass() as usize);
    if counts == sites.map(Sites::len) {
        return route(problem);
    }
    ensure_memory(counts[0] + counts[1], SOLVER_BYTES)?;
    let origins = [0, 1].map(|side| {
        let mut origins = Vec::with_capacity(counts[side]);
        sites[side].copies().for_each(|site| origins.push(site));
        origins
    });
    let copies = [0, 1].map(|side| {
        let points = origins[side].iter().map(|&site| sites[side].points[site as usize]);
        Sites::new(points.collect(), vec![1; counts[side]])
    });
    Ok(match route(&Problem { sites: copies.each_ref(), ..*problem })? {
        Attempt::Proved(mut proof) => {
            for Edge { ends, .. } in &mut proof.edges {
                *ends = [0, 1].map(|side| origins[side][ends[side] as usize]);
            }
            Attempt::Proved(proof)
        }
        // The `Start` is dropped, as a spanning tree of the copies is not one of the sites.
        Attempt::GaveUp(reason, _) => reason.into(),
        Attempt::AboveLimit => Attempt::AboveLimit,
    })
}
