//! Chooses which of a survey's misses become arcs.
//!
//! When a whole cluster's duals have moved too far, thousands of its points prefer the same point
//! outside. Freeing them all would undo a matching that is right. Freeing the worst few moves the
//! duals of the whole cluster back, and the next survey finds what is left.

use crate::error::Result;
use crate::numeric::float::ordered;
use crate::runtime::Context;
use crate::runtime::sort::sort_by_key;
use crate::wasserstein::steps::shortest_paths::SparseArc;

/// At most this many points that prefer the same point get their arcs.
const MOST_RIVALS: usize = 4;

/// Keeps the `arcs` of the points with the worst misses. `arcs` must be grouped by point of `side`.
pub(super) fn worst(
    arcs: &[(u32, SparseArc)],
    side: usize,
    duals: &[Vec<f64>; 2],
    context: &Context,
) -> Result<Vec<(u32, SparseArc)>> {
    context.tick(arcs.len())?;
    let rank = |&(point, arc): &(u32, SparseArc)| {
        let reduced = arc.cost + duals[side][point as usize] + duals[1 - side][arc.to as usize];
        (ordered(reduced.to_bits() as i64), arc.to)
    };
    let by_point = arcs.chunk_by(|p, q| p.0 == q.0);
    let mut misses =
        Vec::from_iter(by_point.filter_map(|arcs| Some((arcs.iter().map(rank).min()?, arcs))));
    sort_by_key(&mut misses, |&((reduced, better), _)| (better, reduced), context)?;
    let rivals = misses.chunk_by(|p, q| p.0.1 == q.0.1);
    let worst = rivals.flat_map(|rivals| rivals.iter().take(MOST_RIVALS));
    Ok(worst.flat_map(|miss| miss.1).copied().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_worst_rivals_for_a_point_are_taken_up_with_all_their_arcs() {
        // Points 0 to 9 like 1 best, and the later ones have missed more. Point 10 likes 0.
        let others = vec![0.0, -2.0];
        let own = Vec::from_iter((0..11).map(|point| -5.0 - f64::from(point % 10)));
        let costs = |point| if point == 10 { [1.0, 4.0] } else { [1.0, 2.0] };
        let arcs = Vec::from_iter((0..11).flat_map(|point| {
            [0, 1].map(|to| (point, SparseArc { to, cost: costs(point)[to as usize] }))
        }));
        for (side, duals) in [(0, [own.clone(), others.clone()]), (1, [others, own])] {
            let kept = worst(&arcs, side, &duals, &Context::serial()).unwrap();
            let points = Vec::from_iter(kept.iter().map(|arc| arc.0));
            assert_eq!(points, [10, 10, 9, 9, 8, 8, 7, 7, 6, 6]);
        }
    }
}
