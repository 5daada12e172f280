//! Geometric Hopcroft–Karp, with masses: a maximum flow at one radius.
//!
//! The layer graph is implicit. A breadth-first search deletes each sink from a k-d tree as it
//! is reached, and files it under its layer; a depth-first search then asks the layers for
//! neighbours, and deletes dead ends. A source within the radius of the diagonal is *optional*:
//! a path may end by taking its place.

use super::flow::{END, Flow};
use super::neighbours::Neighbours;
use crate::error::Result;
use crate::kdtree::{KdTree, Marks};
use crate::kernel::Kernel;
use crate::sites::Sites;
use crate::watch::Watch;

/// Layers this far apart share one subset of the tree. They are rarely neighbours, and the
/// search skips those that are.
const SUBSETS: usize = 4;
/// The search stops at this many times the room that is needed. Less cuts the layers short, and
/// leaves more for later phases.
const AMPLE: u64 = 16;
const UNSEEN: u32 = u32::MAX;

/// One source of an augmenting path, and the sink that it would take.
#[derive(Clone, Copy)]
struct Step {
    source: u32,
    sink: u32,
}

pub(super) struct Layers<'a, K> {
    kernel: K,
    sources: &'a Sites,
    pub flow: Flow<'a>,
    watch: &'a Watch<'a>,
    tree: &'a KdTree,
    neighbours: Neighbours<'a>,
    /// The sources before this one are part of the problem.
    admitted: usize,
    /// Those that may still have a need.
    needy: Vec<u32>,
    unseen: Marks<'a>,
    layers: [Marks<'a>; SUBSETS],
    source_layer: Vec<u32>,
    sink_layer: Vec<u32>,
    /// For each sink in a layer, the first of its slices that may still lead on.
    cursor: Vec<u32>,
    /// The sources in the layers, in the order they were reached.
    queue: Vec<u32>,
    reached: Vec<u32>,
    path: Vec<Step>,
}

impl<'a, K: Kernel> Layers<'a, K> {
    pub fn new(
        kernel: K,
        sources: &'a Sites,
        tree: &'a KdTree,
        flow: Flow<'a>,
        watch: &'a Watch,
    ) -> Self {
        Self {
            kernel,
            sources,
            flow,
            watch,
            tree,
            neighbours: Neighbours::new(tree, sources.len()),
            admitted: 0,
            needy: Vec::new(),
            unseen: Marks::none(tree),
            layers: std::array::from_fn(|_| Marks::none(tree)),
            source_layer: vec![UNSEEN; sources.len()],
            sink_layer: vec![UNSEEN; tree.len()],
            cursor: vec![END; tree.len()],
            queue: Vec::new(),
            reached: Vec::new(),
            path: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn height(&self, source: usize) -> f64 {
        self.kernel.metric().height(self.sources.points[source])
    }

    /// Adds a source to the problem and lets it take what is spare. If it has no neighbour at
    /// all, returns the least radius that serves it instead.
    pub fn admit(&mut self, source: usize, radius: f64) -> Result<Option<f64>> {
        self.kernel.vectorize(
            #[inline(always)]
            || {
                self.admitted = source + 1;
                let height = self.height(source);
                if height <= radius || self.take_spare(source, radius)? {
                    return Ok(None);
                }
                let nearest = self.neighbours.all.nearest(
                    self.kernel,
                    self.sources.points[source],
                    height,
                    radius,
                );
                if nearest > radius {
                    return Ok(Some(nearest));
                }
                self.needy.push(source as u32);
                Ok(None)
            },
        )
    }

    /// Whether spare neighbours meet the source's whole need.
    #[inline(always)]
    fn take_spare(&mut self, source: usize, radius: f64) -> Result<bool> {
        let (flow, point) = (&mut self.flow, self.sources.points[source]);
        while flow.need[source] > 0 {
            self.watch.step(1)?;
            let Some(sink) = flow.open.first_within(self.kernel, point, radius) else {
                return Ok(false);
            };
            let mass = flow.need[source].min(flow.spare[sink]);
            flow.need[source] -= mass;
            flow.use_spare(sink, mass);
            flow.add(source as u32, sink, mass);
        }
        Ok(true)
    }

    /// Augments the flow until every admitted source is covered. If that cannot be done, returns
    /// a larger radius below which it cannot be done either.
    pub fn probe(&mut self, radius: f64) -> Result<Option<f64>> {
        loop {
            let mut needy = std::mem::take(&mut self.needy);
            needy.retain(|&source| {
                self.flow.need[source as usize] > 0 && self.height(source as usize) > radius
            });
            self.needy = needy;
            if self.needy.is_empty() {
                return Ok(None);
            }
            self.neighbours.focus(radius);
            let bound = self.kernel.vectorize(
                #[inline(always)]
                || {
                    if !self.build_layers(radius)? {
                        return self.way_out(radius).map(Some);
                    }
                    for root in 0..self.needy.len() {
                        self.drain(self.needy[root], radius)?;
                    }
                    Ok(None)
                },
            )?;
            if bound.is_some() {
                return Ok(bound);
            }
        }
    }

    #[inline(always)]
    fn length(&self, source: u32, sink: usize) -> f64 {
        self.kernel.metric().cost(self.sources.points[source as usize], self.tree.point(sink))
    }

    /// The least radius at which the flow, as it is, covers the admitted sources.
    pub fn radius_needed(&self) -> f64 {
        let uncovered = self.flow.need[..self.admitted].iter().position(|&need| need > 0);
        let lengths = self.flow.slices.iter().filter(|slice| slice.mass > 0);
        let lengths = lengths.map(|slice| self.length(slice.source, slice.sink as usize));
        lengths.fold(uncovered.map_or(0.0, |source| self.height(source)), f64::max)
    }

    /// Gives up the edges longer than `radius`, after a probe that covered all.
    pub fn shrink(&mut self, radius: f64) {
        for index in 0..self.flow.slices.len() {
            let slice = self.flow.slices[index];
            if slice.mass > 0 && self.length(slice.source, slice.sink as usize) > radius {
                self.flow.release(index);
            }
        }
        self.needy.extend(
            (0..self.admitted as u32).filter(|&source| self.flow.need[source as usize] > 0),
        );
    }

    /// The breadth-first search; returns whether any path ends. Unlike the textbook's, it goes on
    /// past the shortest path until the room found is ample for the whole need.
    #[inline(always)]
    fn build_layers(&mut self, radius: f64) -> Result<bool> {
        for source in self.queue.drain(..) {
            self.source_layer[source as usize] = UNSEEN;
        }
        self.unseen.copy_from(&self.neighbours.all);
        self.layers.iter_mut().for_each(Marks::clear);
        let (mut need, mut room) = (0u64, 0);
        for &source in &self.needy {
            self.source_layer[source as usize] = 0;
            self.queue.push(source);
            need += self.flow.need[source as usize];
        }
        let (metric, points) = (self.kernel.metric(), &self.sources.points);
        let optional = points.partition_point(|&point| metric.height(point) > radius) as u32;
        let mut next = 0;
        let need = need.saturating_mul(AMPLE);
        while next < self.queue.len() && room < need {
            let source = self.queue[next] as usize;
            let layer = self.source_layer[source];
            next += 1;
            self.reached.clear();
            self.neighbours.within(
                self.kernel,
                &self.unseen,
                (source, points[source]),
                radius,
                |sink| {
                    self.reached.push(sink as u32);
                    true
                },
            );
            self.watch.step(1 + self.reached.len() / 8)?;
            for &sink in &self.reached {
                let sink = sink as usize;
                self.unseen.remove(sink);
                self.layers[layer as usize % SUBSETS].insert(sink);
                self.sink_layer[sink] = layer;
                room += self.flow.spare[sink];
                self.flow.tidy(sink, |slice| {
                    if slice.source >= optional {
                        room += slice.mass;
                    } else if self.source_layer[slice.source as usize] == UNSEEN {
                        self.source_layer[slice.source as usize] = layer + 1;
                        self.queue.push(slice.source);
                    }
                });
                self.cursor[sink] = self.flow.head[sink];
            }
        }
        Ok(room > 0)
    }

    /// After a search that found no room, the sources reached outweigh their neighbours. They
    /// do so until the radius brings one of them a new neighbour or the diagonal.
    #[inline(always)]
    fn way_out(&self, radius: f64) -> Result<f64> {
        let lowest = self.queue.iter().max().map_or(0, |&source| source as usize);
        let mut bound = self.height(lowest);
        for &source in self.queue.iter().rev() {
            self.watch.step(1)?;
            bound = self.unseen.nearest(
                self.kernel,
                self.sources.points[source as usize],
                bound,
                radius,
            );
        }
        Ok(bound)
    }

    /// The depth-first search: sends the root's need along the layers while paths remain.
    #[inline(always)]
    fn drain(&mut self, root: u32, radius: f64) -> Result<()> {
        self.path.clear();
        let mut source = root;
        while self.flow.need[root as usize] > 0 {
            self.watch.step(1)?;
            let layer = self.source_layer[source as usize];
            let point = self.sources.points[source as usize];
            let (marks, mut found) = (&self.layers[layer as usize % SUBSETS], None);
            self.neighbours.within(self.kernel, marks, (source as usize, point), radius, |sink| {
                found = (self.sink_layer[sink] == layer).then_some(sink as u32);
                found.is_none()
            });
            match found {
                Some(sink) => self.path.push(Step { source, sink }),
                None if self.path.is_empty() => break,
                // A dead end: no slice leads to a source in layer 0.
                None => self.source_layer[source as usize] = 0,
            }
            source = self.advance(radius);
        }
        Ok(())
    }

    /// Goes on from the path's last sink, and returns the source to search from next: a holder
    /// in the next layer, the root after a path is complete, or the last source if the sink is spent.
    #[inline(always)]
    fn advance(&mut self, radius: f64) -> u32 {
        let step = self.path[self.path.len() - 1];
        let sink = step.sink as usize;
        if self.flow.spare[sink] > 0 {
            return self.augment();
        }
        let layer = self.sink_layer[sink];
        while let Some(&slice) = self.flow.slices.get(self.cursor[sink] as usize) {
            if slice.mass > 0 {
                if self.source_layer[slice.source as usize] == layer + 1 {
                    return slice.source;
                }
                if self.height(slice.source as usize) <= radius {
                    return self.augment();
                }
            }
            self.cursor[sink] = slice.next;
        }
        self.layers[layer as usize % SUBSETS].remove(sink);
        self.path.pop();
        step.source
    }

    /// Each source on the path takes its sink's spare mass, or the slice at the sink's cursor.
    fn augment(&mut self) -> u32 {
        let (flow, root) = (&mut self.flow, self.path[0].source);
        let available = |step: &Step| match flow.spare[step.sink as usize] {
            0 => flow.slices[self.cursor[step.sink as usize] as usize].mass,
            spare => spare,
        };
        let mass = self.path.iter().map(available).fold(flow.need[root as usize], u64::min);
        for step in self.path.drain(..) {
            let sink = step.sink as usize;
            if flow.spare[sink] > 0 {
                flow.use_spare(sink, mass);
            } else {
                let slice = &mut flow.slices[self.cursor[sink] as usize];
                slice.mass -= mass;
                flow.need[slice.source as usize] += mass;
            }
            flow.need[step.source as usize] -= mass;
            flow.add(step.source, sink, mass);
        }
        root
    }
}
