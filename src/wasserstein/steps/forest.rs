//! Cycle cancelling: turns a plan into a forest, to bound the slice auction's memory and to start
//! the simplex method. Mass moves around each cycle until one of its edges is empty.
//!
//! Invariant: every point keeps its total mass, and no edge is created.

use crate::diagram::plan::Edge;
use crate::error::Result;
use crate::runtime::Context;

/// Removes one edge of every cycle. Bidders and objects are numbered below `size`.
pub fn cancel_cycles(edges: &mut Vec<Edge>, size: usize, context: &Context) -> Result<()> {
    // Vertices are bidders, then objects. `up` is the edge that leads to a vertex's parent.
    let ends = |edge: &Edge| [edge.ends[0] as usize, size + edge.ends[1] as usize];
    let across = |edge: &Edge, vertex: usize| ends(edge)[usize::from(vertex < size)];
    let mut up = vec![u32::MAX; 2 * size];
    let mut path = Vec::new();
    for id in 0..edges.len() {
        let [bidder, object] = ends(&edges[id]);
        // Make the bidder the root of its tree.
        let (mut vertex, mut below) = (bidder, u32::MAX);
        loop {
            below = std::mem::replace(&mut up[vertex], below);
            let Some(edge) = edges.get(below as usize) else { break };
            vertex = across(edge, vertex);
        }
        path.clear();
        let mut vertex = object;
        while let Some(edge) = edges.get(up[vertex] as usize) {
            path.push(vertex);
            vertex = across(edge, vertex);
        }
        context.tick(1 + path.len() / 8)?;
        if vertex == bidder {
            // The new edge and every second edge of the path lose mass; the others gain it.
            let losers = || path.iter().skip(1).step_by(2);
            let mass = losers()
                .map(|&vertex| edges[up[vertex] as usize].mass)
                .fold(edges[id].mass, u64::min);
            edges[id].mass -= mass;
            for &vertex in path.iter().step_by(2) {
                edges[up[vertex] as usize].mass += mass;
            }
            for &vertex in losers() {
                let edge = &mut edges[up[vertex] as usize];
                edge.mass -= mass;
                if edge.mass == 0 {
                    up[vertex] = u32::MAX;
                }
            }
        }
        if edges[id].mass > 0 {
            up[bidder] = id as u32;
        }
    }
    edges.retain(|edge| edge.mass > 0);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dense_plan_becomes_a_forest_with_the_same_masses() {
        const SIZE: usize = 12;
        let margins = |edges: &[Edge]| {
            let mut margins = [0; 2 * SIZE];
            for edge in edges {
                margins[edge.ends[0] as usize] += edge.mass;
                margins[SIZE + edge.ends[1] as usize] += edge.mass;
            }
            margins
        };
        for seed in 0..50 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let pairs = (0..SIZE as u32)
                .flat_map(|owner| (0..SIZE as u32).map(move |object| (owner, object)));
            let mut edges: Vec<Edge> = pairs
                .map(|(owner, object)| Edge { ends: [owner, object], mass: rng.u64(1..9) })
                .collect();
            rng.shuffle(&mut edges);
            let before = margins(&edges);
            cancel_cycles(&mut edges, SIZE, &Context::serial()).unwrap();
            assert_eq!(margins(&edges), before);
            assert!(edges.len() < 2 * SIZE);
        }
    }
}
