//! Geometric Hopcroft–Karp (paper, section 3), with masses: a maximum flow at one radius.
//!
//! The layer graph is implicit. A breadth-first search deletes each sink from a k-d tree as it
//! is reached, and files it under its layer; a depth-first search then asks the layers for
//! neighbours, and deletes dead ends. A source within the radius of the diagonal is *optional*:
//! a path may end by taking its place.
//!
//! Invariant: the flow uses no edge longer than the radius, and a path uncovers no source that
//! is not optional.

use super::flow::{END, Flow};
use super::hall::Violator;
use super::neighbours::Neighbours;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, Marks, Ranks};
use crate::geometry::kernel::Kernel;
use crate::interrupt::Interrupt;

/// HopcroftKarp this far apart share one subset of the tree. The search skips the wrong ones.
const SUBSETS: usize = 4;
/// Once it has found room for half the need, the search goes on for this many times as long. Less
/// leaves more for later phases; more floods the whole graph for a local need.
const OVERSHOOT: usize = 3;
/// It stops at once at this many times the room that is needed.
const AMPLE: u64 = 4;
/// The phases of a probe in which paths may step sideways. Only strict layers bound the number of
/// phases whatever the masses, so the rest use those.
const SIDEWAYS_PHASES: u64 = 24;
const UNSEEN: u32 = u32::MAX;
/// Set in the layer of a source on the current path, so that the search does not return to it.
const ON_PATH: u32 = 1 << 31;

/// One source of an augmenting path, and the sink that it would take.
#[derive(Clone, Copy)]
struct Step {
    source: u32,
    sink: u32,
}

pub(super) struct HopcroftKarp<'a, K> {
    kernel: K,
    sources: &'a Sites,
    sinks: &'a Sites,
    pub flow: Flow<'a>,
    interrupt: &'a Interrupt<'a>,
    tree: &'a KdTree,
    neighbours: Neighbours<'a>,
    /// The sources before this one are part of the problem.
    admitted: usize,
    /// The first source that is within the radius of the diagonal.
    optional: u32,

    unseen: Marks<'a>,
    layers: [Marks<'a>; SUBSETS],
    /// The last layer in each subtree: where the radius is large, earlier ones are neighbours too.
    last_layer: Ranks<'a>,
    source_layer: Vec<u32>,
    sink_layer: Vec<u32>,
    /// For each sink in a layer, the first of its slices that may still lead on.
    cursor: Vec<u32>,
    /// The sources in the layers, in the order they were reached.
    queue: Vec<u32>,
    reached: Vec<u32>,
    path: Vec<Step>,
}

impl<'a, K: Kernel> HopcroftKarp<'a, K> {
    pub fn new(
        kernel: K,
        [sources, sinks]: [&'a Sites; 2],
        tree: &'a KdTree,
        flow: Flow<'a>,
        interrupt: &'a Interrupt,
    ) -> Self {
        Self {
            kernel,
            sources,
            sinks,
            flow,
            interrupt,
            tree,
            neighbours: Neighbours::new(tree, sources.len()),
            admitted: 0,
            optional: 0,

            unseen: Marks::none(tree),
            layers: std::array::from_fn(|_| Marks::none(tree)),
            last_layer: Ranks::new(tree),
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
                let nearest = self
                    .neighbours
                    .all
                    .nearest(self.kernel, self.sources.points[source], height, radius)
                    .0;
                if nearest > radius {
                    return Ok(Some(nearest));
                }
                self.flow.needy.push(source as u32);
                Ok(None)
            },
        )
    }

    /// Whether spare neighbours meet the source's whole need.
    #[inline(always)]
    fn take_spare(&mut self, source: usize, radius: f64) -> Result<bool> {
        let (flow, point) = (&mut self.flow, self.sources.points[source]);
        while flow.need[source] > 0 {
            self.interrupt.step(1)?;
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
        let mut phase = 0;
        loop {
            phase += 1;
            let mut needy = std::mem::take(&mut self.flow.needy);
            needy.retain(|&source| {
                self.flow.need[source as usize] > 0 && self.height(source as usize) > radius
            });
            self.flow.needy = needy;
            if self.flow.needy.is_empty() {
                return Ok(None);
            }
            self.neighbours.focus(radius);
            let bound = self.kernel.vectorize(
                #[inline(always)]
                || {
                    if !self.build_layers(radius)? {
                        return self.way_out().map(Some);
                    }
                    for root in 0..self.flow.needy.len() {
                        self.drain(self.flow.needy[root], radius, phase <= SIDEWAYS_PHASES)?;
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

    /// The breadth-first search; returns whether any path ends. Unlike the textbook's, it goes on
    /// past the shortest path to find room for many paths.
    #[inline(always)]
    fn build_layers(&mut self, radius: f64) -> Result<bool> {
        for source in self.queue.drain(..) {
            self.source_layer[source as usize] = UNSEEN;
        }
        self.unseen.copy_from(&self.neighbours.all);
        self.layers.iter_mut().for_each(Marks::clear);
        self.last_layer.clear();
        let (need, mut room, mut end) = (self.flow.total_need(), 0, usize::MAX);
        for &source in &self.flow.needy {
            self.source_layer[source as usize] = 0;
            self.queue.push(source);
        }
        let (metric, points) = (self.kernel.metric(), &self.sources.points);
        self.optional = points.partition_point(|&point| metric.height(point) > radius) as u32;
        let mut next = 0;

        while next < self.queue.len().min(end) && room / AMPLE <= need {
            if end == usize::MAX && 2 * room >= need {
                end = (next * OVERSHOOT).max(self.flow.needy.len());
            }
            let source = self.queue[next] as usize;
            let layer = self.source_layer[source];
            next += 1;
            self.reached.clear();
            self.neighbours.within(
                self.kernel,
                &self.unseen,
                (source, points[source]),
                radius,
                |_| true,
                |sink| {
                    self.reached.push(sink as u32);
                    true
                },
            );
            self.interrupt.step(1 + self.reached.len() / 8)?;
            for &sink in &self.reached {
                let sink = sink as usize;
                self.unseen.remove(sink);
                self.layers[layer as usize % SUBSETS].insert(sink);
                self.sink_layer[sink] = layer;
                self.last_layer.raise(sink, layer);
                room += self.flow.spare[sink];
                self.flow.tidy(sink, |slice| {
                    if slice.source >= self.optional {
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

    /// After a search that found no room, the sources reached outweigh their neighbours.
    #[inline(always)]
    fn way_out(&mut self) -> Result<f64> {
        let (excess, sinks, tree) = (self.flow.total_need(), self.sinks, self.tree);
        let violator = Violator {
            sources: self.sources,
            members: &self.queue,
            excess,
            strangers: &mut self.unseen,
        };
        violator.way_out(
            self.kernel,
            |sink| sinks.masses[tree.sites[sink] as usize],
            self.interrupt,
        )
    }

    /// The depth-first search: sends the root's need along the layers while paths remain. Where
    /// the next layer offers nothing it may step sideways, which finds far more paths in a phase.
    #[inline(always)]
    fn drain(&mut self, root: u32, radius: f64, sideways: bool) -> Result<()> {
        let mut source = root;
        while self.flow.need[root as usize] > 0 {
            self.interrupt.step(1)?;
            let layer = self.source_layer[source as usize];
            let (from, mut found) = ((source as usize, self.sources.points[source as usize]), None);
            for layer in (layer.saturating_sub(sideways.into())..=layer).rev() {
                let (marks, enter) = (&self.layers[layer as usize % SUBSETS], |node| {
                    self.last_layer.reaches(node, layer)
                });
                self.neighbours.within(self.kernel, marks, from, radius, enter, |sink| {
                    found = (self.sink_layer[sink] == layer).then_some(sink as u32);
                    found.is_none()
                });
                if found.is_some() {
                    break;
                }
            }
            match found {
                Some(sink) => self.enter(Step { source, sink }),
                None if self.path.is_empty() => break,
                // A dead end: no slice leads to a source in layer 0.
                None => self.source_layer[source as usize] = 0,
            }
            source = self.advance();
        }
        Ok(())
    }

    #[inline(always)]
    fn enter(&mut self, step: Step) {
        self.source_layer[step.source as usize] |= ON_PATH;
        self.layer_of(step.sink).remove(step.sink as usize);
        self.path.push(step);
    }

    #[inline(always)]
    fn layer_of(&mut self, sink: u32) -> &mut Marks<'a> {
        &mut self.layers[self.sink_layer[sink as usize] as usize % SUBSETS]
    }

    /// Goes on from the path's last sink, and returns the source to search from next: a holder
    /// in the next layer, the root after a path is complete, or the last source if the sink is spent.
    #[inline(always)]
    fn advance(&mut self) -> u32 {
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
                if slice.source >= self.optional {
                    return self.augment();
                }
            }
            self.cursor[sink] = slice.next;
        }
        self.path.pop();
        self.source_layer[step.source as usize] &= !ON_PATH;
        step.source
    }

    /// Each source on the path takes its sink's spare mass, or the slice at the sink's cursor.
    fn augment(&mut self) -> u32 {
        for index in 0..self.path.len() {
            let Step { source, sink } = self.path[index];
            self.source_layer[source as usize] &= !ON_PATH;
            // A step sideways is taken once a phase, or the same long detour would be walked again and again.
            if self.source_layer[source as usize] == self.sink_layer[sink as usize] {
                self.layer_of(sink).insert(sink as usize);
            }
        }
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
