//! Extends an unfinished matching to a spanning tree, from which the simplex method can start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ShortestPaths;
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::numeric::lanes::Real;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

/// The peak memory for each point, with a few entries in the heap.
const BYTES: usize = 200;

impl ShortestPaths<'_> {
    /// For each matched object, the last arc of its shortest path from the diagonal, by reduced
    /// cost. With the matching, these arcs are a spanning tree whose potentials are close to the
    /// duals.
    pub fn links(&self, context: &Context) -> Result<Vec<[u32; 2]>> {
        let [held, owners] = &self.partners.0;
        ensure_memory(held.len() + owners.len(), BYTES)?;
        let diagonal_reduced = |side: usize, point: usize| {
            (self.duals[side][point] + self.diagonal[side][point]).larger(0.0)
        };
        let mut paths =
            Vec::from_iter((0..owners.len()).map(|object| (diagonal_reduced(1, object), DIAGONAL)));
        // The heap holds bidders, keyed by the bits of their distances, which sort as the floats
        // do.
        let entry = |(bidder, &object): (usize, &u32)| {
            let path = paths.get(object as usize);
            Reverse((
                path.map_or(diagonal_reduced(0, bidder), |path| path.0).to_bits(),
                bidder as u32,
            ))
        };
        let mut heap = BinaryHeap::from_iter(held.iter().enumerate().map(entry));
        let mut is_scanned = vec![false; held.len()];
        while let Some(Reverse((bits, bidder))) = heap.pop() {
            context.tick(8)?;
            if std::mem::replace(&mut is_scanned[bidder as usize], true) {
                continue;
            }
            for &arc in self.arcs.of(bidder as usize) {
                let object = arc.to as usize;
                let reduced = arc.cost + self.duals[0][bidder as usize] + self.duals[1][object];
                // No step is negative, so a scanned bidder's path is final, and there is no cycle.
                let distance = f64::from_bits(bits) + reduced.larger(0.0);
                if owners[object] != DIAGONAL && distance < paths[object].0 {
                    paths[object] = (distance, bidder);
                    heap.push(Reverse((distance.to_bits(), owners[object])));
                }
            }
        }
        let link = |[_, object]: [u32; 2]| [paths[object as usize].1, object];
        Ok(self.partners.pairs().map(link).collect())
    }
}
