//! The bottleneck distance by bisection of the radius, with Hopcroft–Karp as the test.
//!
//! The layer graph is implicit: both searches take neighbours out of a set, so each object is
//! reached once in a phase. The matching is kept from one radius to the next.

use crate::graph::{Graph, Point};

/// Numbered points that can be found by distance, and are deleted when found.
pub trait Neighbours: Clone {
    fn of(points: Vec<(usize, Point)>) -> Self;
    fn take_within(&mut self, query: Point, radius: f64) -> Option<usize>;
}

/// A set of objects. An object can be reached as a twin too, so the caller's flags decide
/// whether it is still there.
#[derive(Clone)]
struct Objects<N> {
    points: N,
    projections: Vec<usize>,
}

impl<N: Neighbours> Objects<N> {
    fn new(graph: Graph, objects: impl Iterator<Item = usize>) -> Self {
        let (points, projections): (Vec<_>, _) = objects.partition(|&j| j < graph.b.len());
        Self { points: N::of(points.into_iter().map(|j| (j, graph.b[j])).collect()), projections }
    }

    fn take(
        &mut self,
        graph: Graph,
        bidder: usize,
        radius: f64,
        present: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let twin = graph.twin(bidder);
        if present(twin) && graph.length(bidder, twin) <= radius {
            return Some(twin);
        }
        std::iter::from_fn(|| match graph.a.get(bidder) {
            Some(&point) => self.points.take_within(point, radius),
            None => self.projections.pop(),
        })
        .find(|&object| present(object))
    }
}

struct Matcher<'a, N> {
    graph: Graph<'a>,
    everything: Objects<N>,
    owners: Vec<Option<usize>>,
    free: Vec<usize>,
}

impl<N: Neighbours> Matcher<'_, N> {
    fn is_feasible(&mut self, radius: f64) -> bool {
        for (object, owner) in self.owners.iter_mut().enumerate() {
            self.free.extend(owner.take_if(|bidder| self.graph.length(*bidder, object) > radius));
        }
        while !self.free.is_empty() {
            let Some(layers) = self.layers(radius) else { return false };
            self.augment(&layers, radius);
        }
        true
    }

    /// The objects by their distance from the free bidders, up to the nearest free objects.
    fn layers(&self, radius: f64) -> Option<Vec<Vec<usize>>> {
        let (mut unseen, mut seen) = (self.everything.clone(), vec![false; self.owners.len()]);
        let (mut layers, mut bidders) = (Vec::new(), self.free.clone());
        while !bidders.is_empty() {
            let mut layer = Vec::new();
            for bidder in bidders {
                while let Some(object) = unseen.take(self.graph, bidder, radius, |j| !seen[j]) {
                    seen[object] = true;
                    layer.push(object);
                }
            }
            if layer.iter().any(|&object| self.owners[object].is_none()) {
                layer.retain(|&object| self.owners[object].is_none());
                layers.push(layer);
                return Some(layers);
            }
            bidders = layer.iter().filter_map(|&object| self.owners[object]).collect();
            layers.push(layer);
        }
        None
    }

    /// Flips a maximal set of disjoint shortest paths, found by depth-first search.
    fn augment(&mut self, layers: &[Vec<usize>], radius: f64) {
        let mut depths = vec![None; self.owners.len()];
        let mut sets = Vec::new();
        for (depth, layer) in layers.iter().enumerate() {
            layer.iter().for_each(|&object| depths[object] = Some(depth));
            sets.push(Objects::<N>::new(self.graph, layer.iter().copied()));
        }
        self.free.retain(|&root| {
            let (mut path, mut bidder) = (Vec::new(), root);
            loop {
                let depth = path.len();
                let present = |object: usize| depths[object] == Some(depth);
                if let Some(object) = sets[depth].take(self.graph, bidder, radius, present) {
                    depths[object] = None;
                    path.push((bidder, object));
                    let Some(owner) = self.owners[object] else { break };
                    bidder = owner;
                } else if let Some((earlier, _)) = path.pop() {
                    bidder = earlier;
                } else {
                    return true;
                }
            }
            for (bidder, object) in path {
                self.owners[object] = Some(bidder);
            }
            false
        });
    }
}

pub fn bottleneck<N: Neighbours>(graph: Graph, delta: f64) -> f64 {
    let mut matcher = Matcher {
        graph,
        everything: Objects::<N>::new(graph, 0..graph.size()),
        owners: vec![None; graph.size()],
        free: (0..graph.size()).collect(),
    };
    let (mut low, mut high) = (0.0, graph.diameter());
    while high - low > delta * low {
        let middle = (low + high) / 2.0;
        if matcher.is_feasible(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}
