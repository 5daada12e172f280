//! Geometric Hopcroft–Karp (Efrat, Itai and Katz; paper, section 3), with masses: a maximum flow at
//! one radius.
//!
//! The layer graph is implicit. A breadth-first search deletes each sink from a k-d tree as it
//! reaches it, and labels it with its layer. A depth-first search then queries those labels for
//! neighbours, and deletes dead ends. A source is *optional* if it is within the radius of the
//! diagonal or not yet admitted. An augmenting path may end by taking its mass.
//!
//! The searches start from the sources with a need, and visit only what those can reach. That is
//! fast if there is room nearby. Once they have spent their budget, push-relabel takes over.
//!
//! Invariant: the flow uses no edge longer than the radius, and a path uncovers no source that
//! is not optional.

use super::flow::{END, Flow, MaximumFlow, Probe};
use super::hall;
use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::{KdTree, Labels, Marks};
use crate::geometry::kernel::Kernel;
use crate::runtime::{Context, threshold};

/// Once the breadth-first search has found room for half the need, it goes on until it has visited
/// this many times as many sources. A smaller number takes more phases, and a larger one may search
/// the whole graph for a local need.
const OVERSHOOT: usize = 3;
/// The breadth-first search stops at once when it has found this many times the room needed.
const AMPLE: u64 = 2;
/// About how many queries a needy source takes in all. A phase starts only if the budget has that
/// many for each.
const QUERIES_PER_NEED: usize = threshold(32, 2);
const UNSEEN: i32 = i32::MAX;

/// One source of an augmenting path, and the sink that it would take.
#[derive(Clone, Copy)]
struct Step {
    source: u32,
    sink: u32,
}

pub(super) struct HopcroftKarp<'a, K> {
    kernel: K,
    sources: &'a Sites,
    pub flow: Flow<'a>,
    /// How many more queries the searches may make.
    pub budget: usize,
    context: &'a Context<'a>,
    /// The sources before this one are part of the problem.
    admitted: usize,
    /// The first source that is not admitted, or is within the radius of the diagonal.
    optional: u32,

    all: Marks<'a>,
    unseen: Marks<'a>,
    /// Minus the layer of each sink that is not a dead end, so that a query skips the earlier
    /// layers.
    sink_layer: Labels<'a>,
    source_layer: Vec<i32>,
    /// For each sink in a layer, the first of its holdings that is not known to be a dead end.
    cursor: Vec<u32>,
    /// The sources and the sinks in the layers, in the order they were reached.
    queue: Vec<u32>,
    reached: Vec<u32>,
    path: Vec<Step>,
}

impl<'a, K: Kernel> HopcroftKarp<'a, K> {
    pub fn new(
        kernel: K,
        sources: &'a Sites,
        tree: &'a KdTree,
        flow: Flow<'a>,
        context: &'a Context,
    ) -> Self {
        Self {
            kernel,
            sources,
            flow,
            budget: 0,
            context,
            admitted: 0,
            optional: 0,
            all: Marks::all(tree),
            unseen: Marks::none(tree),
            sink_layer: Labels::new(tree),
            source_layer: Vec::new(),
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

    /// Adds a source to the problem, and matches it greedily to spare mass. If it has no neighbour
    /// at all, returns its distance to the nearest sink or the diagonal, which is a lower bound.
    pub fn admit(&mut self, source: usize, radius: f64) -> Result<Option<f64>> {
        self.kernel.vectorize(
            #[inline(always)]
            || {
                self.admitted = source + 1;
                let (point, height) = (self.sources.points[source], self.height(source));
                if height <= radius || self.take_spare(source, radius)? {
                    return Ok(None);
                }
                if self.all.first_within(self.kernel, point, radius).is_none() {
                    return Ok(Some(self.all.nearest(self.kernel, point, height, 0.0)));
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
            self.context.tick(8)?;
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

    /// One breadth-first search and the depth-first searches. Returns the result of the probe if
    /// that is now known.
    #[inline(always)]
    fn phase(&mut self, radius: f64) -> Result<Option<Probe>> {
        let found_room = self.build_layers(radius)?;
        if self.budget == 0 {
            return Ok(Some(Probe::Abandoned));
        }
        if !found_room {
            let members = self.queue.iter().rev().map(|&source| source as usize);
            let members = members.map(|at| (self.sources.points[at], self.sources.masses[at]));
            let excess = self.flow.total_need();
            let bound =
                hall::lower_bound(self.kernel, members, &self.unseen, excess, self.context)?;
            return Ok(Some(Probe::Violated(bound)));
        }
        for root in 0..self.flow.needy.len() {
            self.drain(self.flow.needy[root], radius)?;
        }
        Ok(None)
    }

    #[inline(always)]
    fn clear_layers(&mut self) {
        self.source_layer.resize(self.sources.len(), UNSEEN);
        for source in self.queue.drain(..) {
            self.source_layer[source as usize] = UNSEEN;
        }
        for sink in self.reached.drain(..) {
            self.sink_layer.set(sink as usize, Labels::NONE);
        }
        self.unseen.copy_from(&self.all);
    }

    /// The breadth-first search. Returns whether there is an augmenting path. Unlike the
    /// textbook's, it goes on past the shortest path, to find room for many paths.
    #[inline(always)]
    fn build_layers(&mut self, radius: f64) -> Result<bool> {
        self.clear_layers();
        let (need, mut room, mut end) = (self.flow.total_need(), 0, usize::MAX);
        for &source in &self.flow.needy {
            self.source_layer[source as usize] = 0;
            self.queue.push(source);
        }
        let (metric, points) = (self.kernel.metric(), &self.sources.points[..self.admitted]);
        self.optional = points.partition_point(|&point| metric.height(point) > radius) as u32;
        let (mut next, mut layer_end) = (0, self.queue.len());
        while next < self.queue.len().min(end) && room / AMPLE <= need && self.budget > 0 {
            if end == usize::MAX && 2 * room >= need {
                end = (next * OVERSHOOT).max(self.flow.needy.len());
            }
            if next == layer_end {
                // Queries return the points farthest from the diagonal first, but most room is near
                // the diagonal.
                self.queue[next..].reverse();
                layer_end = self.queue.len();
            }
            let source = self.queue[next] as usize;
            let (layer, start) = (self.source_layer[source], self.reached.len());
            next += 1;
            self.unseen.within(
                self.kernel,
                points[source],
                radius,
                #[inline(always)]
                |sink, _| {
                    self.reached.push(sink as u32);
                    self.sink_layer.lower(sink, -layer);
                    room += self.flow.spare[sink];
                    self.flow.for_each_holding(sink, |holding| {
                        if holding.source >= self.optional {
                            room += holding.mass;
                        } else if self.source_layer[holding.source as usize] == UNSEEN {
                            self.source_layer[holding.source as usize] = layer + 1;
                            self.queue.push(holding.source);
                        }
                    });
                    self.cursor[sink] = self.flow.head[sink];
                    if room / AMPLE <= need { radius } else { -1.0 }
                },
            );
            self.reached[start..].iter().for_each(|&sink| self.unseen.remove(sink as usize));
            let queries = 1 + (self.reached.len() - start) / 8;
            self.budget = self.budget.saturating_sub(queries);
            self.context.tick(8 * queries)?;
        }
        Ok(room > 0)
    }

    /// The depth-first search: sends the root's need along the layers while paths remain.
    #[inline(always)]
    fn drain(&mut self, root: u32, radius: f64) -> Result<()> {
        let mut source = root;
        while self.flow.need[root as usize] > 0 && self.budget > 0 {
            self.context.tick(8)?;
            self.budget -= 1;
            let (point, layer) =
                (self.sources.points[source as usize], self.source_layer[source as usize]);
            match self.sink_layer.find(self.kernel, point, radius, 1 - layer) {
                Some(sink) => self.path.push(Step { source, sink: sink as u32 }),
                None if self.path.is_empty() => break,
                // Mark a dead end by moving the source to layer 0, which no path enters.
                None => self.source_layer[source as usize] = 0,
            }
            source = self.advance();
        }
        self.path.clear();
        Ok(())
    }

    /// Continues from the last sink of the path, and returns the source to search from next. That
    /// is a holder in the next layer, or the root if the path is complete, or the last source if
    /// the sink is a dead end.
    #[inline(always)]
    fn advance(&mut self) -> u32 {
        let step = self.path[self.path.len() - 1];
        let sink = step.sink as usize;
        if self.flow.spare[sink] > 0 {
            return self.augment();
        }
        let layer = self.source_layer[step.source as usize];
        while let Some(&holding) = self.flow.holdings.get(self.cursor[sink] as usize) {
            if holding.mass > 0 {
                if self.source_layer[holding.source as usize] == layer + 1 {
                    return holding.source;
                }
                if holding.source >= self.optional {
                    return self.augment();
                }
            }
            self.cursor[sink] = holding.next;
        }
        self.path.pop();
        self.sink_layer.set(sink, Labels::NONE);
        step.source
    }

    /// Each source on the path takes its sink's spare mass, or the holding at the sink's cursor.
    fn augment(&mut self) -> u32 {
        let (flow, root) = (&mut self.flow, self.path[0].source);
        let available = |step: &Step| match flow.spare[step.sink as usize] {
            0 => flow.holdings[self.cursor[step.sink as usize] as usize].mass,
            spare => spare,
        };
        let mass = self.path.iter().map(available).fold(flow.need[root as usize], u64::min);
        for step in self.path.drain(..) {
            let sink = step.sink as usize;
            if flow.spare[sink] > 0 {
                flow.use_spare(sink, mass);
            } else {
                let holding = &mut flow.holdings[self.cursor[sink] as usize];
                holding.mass -= mass;
                flow.need[holding.source as usize] += mass;
            }
            flow.need[step.source as usize] -= mass;
            flow.add(step.source, sink, mass);
        }
        root
    }
}

impl<'a, K: Kernel> MaximumFlow<'a> for HopcroftKarp<'a, K> {
    const PATIENCE: usize = 0;

    fn flow(&self) -> &Flow<'a> {
        &self.flow
    }

    fn restore(&mut self, flow: Flow<'a>) {
        self.flow = flow;
    }

    fn probe(&mut self, radius: f64) -> Result<Probe> {
        loop {
            let mut needy = std::mem::take(&mut self.flow.needy);
            needy.retain(|&source| {
                self.flow.need[source as usize] > 0 && self.height(source as usize) > radius
            });
            self.flow.needy = needy;
            if self.flow.needy.is_empty() {
                return Ok(Probe::Covered);
            }
            if self.flow.needy.len() * QUERIES_PER_NEED > self.budget {
                return Ok(Probe::Abandoned);
            }
            let result = self.kernel.vectorize(
                #[inline(always)]
                || self.phase(radius),
            )?;
            if let Some(result) = result {
                return Ok(result);
            }
        }
    }

    fn radius_needed(&self) -> f64 {
        let point = |source: usize| self.sources.points[source];
        self.flow.radius_needed(self.kernel.metric(), self.admitted, point)
    }
}
