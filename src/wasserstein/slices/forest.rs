//! Keeps slices from piling up: any plan can be turned into one whose edges form a forest.
//!
//! Moving mass round a cycle of slices changes no price and creates no slice, so it keeps the
//! auction's invariant, and it can go on until one slice of the cycle is empty.

use super::market::{Flow, NONE};
use crate::error::Result;
use crate::interrupt::Interrupt;

/// Removes one slice of every cycle. Bidders and objects are numbered below `size`.
pub(super) fn cancel_cycles<P>(
    slices: &mut Vec<Flow<P>>,
    size: usize,
    interrupt: &Interrupt,
) -> Result<()> {
    // Vertices are bidders, then objects. `up` is the slice that leads to a vertex's parent.
    let ends = |slice: &Flow<P>| [slice.ends[0] as usize, size + slice.ends[1] as usize];
    let across = |slice: &Flow<P>, vertex: usize| ends(slice)[usize::from(vertex < size)];
    let mut up = vec![NONE; 2 * size];
    let mut path = Vec::new();
    for id in 0..slices.len() {
        let [bidder, object] = ends(&slices[id]);
        // Make the bidder the root of its tree.
        let (mut vertex, mut below) = (bidder, NONE);
        loop {
            below = std::mem::replace(&mut up[vertex], below);
            let Some(slice) = slices.get(below as usize) else { break };
            vertex = across(slice, vertex);
        }
        path.clear();
        let mut vertex = object;
        while let Some(slice) = slices.get(up[vertex] as usize) {
            path.push(vertex);
            vertex = across(slice, vertex);
        }
        interrupt.step(1 + path.len() / 16)?;
        if vertex == bidder {
            // The new slice and every second one on the path lose; the others gain.
            let losers = || path.iter().skip(1).step_by(2);
            let mass = losers()
                .map(|&vertex| slices[up[vertex] as usize].mass)
                .fold(slices[id].mass, u64::min);
            slices[id].mass -= mass;
            for &vertex in path.iter().step_by(2) {
                slices[up[vertex] as usize].mass += mass;
            }
            for &vertex in losers() {
                let slice = &mut slices[up[vertex] as usize];
                slice.mass -= mass;
                if slice.mass == 0 {
                    up[vertex] = NONE;
                }
            }
        }
        if slices[id].mass > 0 {
            up[bidder] = id as u32;
        }
    }
    slices.retain(|slice| slice.mass > 0);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dense_plan_becomes_a_forest_with_the_same_masses() {
        const SIZE: usize = 12;
        let margins = |slices: &[Flow<i64>]| {
            let mut margins = [0; 2 * SIZE];
            for slice in slices {
                margins[slice.ends[0] as usize] += slice.mass;
                margins[SIZE + slice.ends[1] as usize] += slice.mass;
            }
            margins
        };
        for seed in 0..50 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let pairs = (0..SIZE as u32)
                .flat_map(|owner| (0..SIZE as u32).map(move |object| (owner, object)));
            let mut slices: Vec<Flow<i64>> = pairs
                .map(|(owner, object)| Flow { ends: [owner, object], mass: rng.u64(1..9), cost: 0 })
                .collect();
            rng.shuffle(&mut slices);
            let before = margins(&slices);
            cancel_cycles(&mut slices, SIZE, &Interrupt::never()).unwrap();
            assert_eq!(margins(&slices), before);
            assert!(slices.len() < 2 * SIZE);
        }
    }
}
