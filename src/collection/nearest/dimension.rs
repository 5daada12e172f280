//! One dimension of an index: each diagram's summary, and its distances to a few pivots.
//!
//! By the triangle inequality, two diagrams are at least as far apart as their distances to any
//! pivot differ. A [`DimensionIndex`] is immutable: adding diagrams makes a new one, which shares
//! the full chunks of the old.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::bounds::{LowerBounds, PASSING_BYTES, Stored, Summary};
use crate::diagram::Diagram;
use crate::error::Result;
use crate::numeric::lanes::{LANES, Real};
use crate::pair::choice::Distance;
use crate::runtime::memory::{ITEM_BYTES, ensure_memory};
use crate::runtime::{Context, threshold};

/// The number of summaries in a chunk, which is the most that an `add` has to copy.
const CHUNK: usize = threshold(256, 4);

/// Each pivot costs a solve for every diagram and every query.
const MOST_PIVOTS: usize = 32;
/// An index has at most one pivot for this many diagrams.
const DIAGRAMS_PER_PIVOT: usize = threshold(64, 2);

/// The bounds and the pivots are chosen again each time the index has grown by this factor. That adds
/// a third to the work of growing.
const REFIT: usize = 4;

/// The memory of a summary without its erosions and features, in bytes.
const SUMMARY_BYTES: usize = 2560;

/// The memory that one dimension spends on features. The features of later diagrams are made when
/// they are compared.
const FEATURE_BYTES: usize = threshold(256 << 20, 64 << 10);

#[derive(Clone, Default)]
struct Chunk<'a> {
    summaries: Vec<Arc<Summary<'a>>>,
    /// A contiguous copy of the summaries' distances to the pivots, for a fast pass over all.
    to_pivots: Vec<[f64; LANES]>,
}

#[derive(Clone)]
pub(super) struct DimensionIndex<'a> {
    pub bounds: Arc<LowerBounds>,
    pivots: Arc<[Summary<'a>]>,
    chunks: Vec<Arc<Chunk<'a>>>,
    len: usize,
    /// The most points of a diagram.
    largest: usize,
    /// The length at which the bounds and the pivots were chosen.
    fitted: usize,
    /// The bytes that are left for features.
    pub room: usize,
    /// Real masses are rounded for each pair, so their distances need not obey the triangle
    /// inequality, and the pivots give no bounds.
    has_real_masses: bool,
}

impl<'a> DimensionIndex<'a> {
    /// An index of this many empty diagrams.
    pub fn blank(distance: &Distance, len: usize) -> Result<Self> {
        let mut dimension = Self::fit(distance, &[], Some(&[]), &Context::serial())?;
        let empty = Stored::Shared(Arc::new(Diagram::new(Vec::new())?));
        let summary = Arc::new(dimension.bounds.summary(empty, 0, &Context::serial())?);
        ensure_memory(len, size_of::<Arc<Summary>>())?;
        (0..len).for_each(|_| dimension.push(summary.clone()));
        Ok(dimension)
    }

    /// An empty index with bounds and pivots that suit `xs`. If all the `queries` are known it gets
    /// no pivots, which pay back only over many more queries than most calls have.
    pub fn fit(
        distance: &Distance,
        xs: &[Stored<'a>],
        queries: Option<&[&Diagram]>,
        context: &Context,
    ) -> Result<Self> {
        let diagrams = Vec::from_iter(xs.iter().map(|x| &**x));
        let bounds = Arc::new(LowerBounds::new(queries.unwrap_or(&diagrams), &diagrams, distance));
        let most = if queries.is_some() { 0 } else { MOST_PIVOTS };
        let count = most.min(xs.len() / DIAGRAMS_PER_PIVOT);
        let pivot = |at: usize| {
            let diagram = xs[at * xs.len() / count].clone();
            bounds.summary(diagram, FEATURE_BYTES / (8 * MOST_PIVOTS), context)
        };
        let pivots = (0..count).map(pivot).collect::<Result<_>>()?;
        Ok(Self {
            bounds,
            pivots,
            chunks: Vec::new(),
            len: 0,
            largest: 0,
            fitted: xs.len(),
            room: FEATURE_BYTES,
            has_real_masses: false,
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn largest(&self) -> usize {
        self.largest
    }

    pub fn has_pivots(&self) -> bool {
        !self.pivots.is_empty()
    }

    pub fn get(&self, index: usize) -> &Summary<'a> {
        &self.chunks[index / CHUNK].summaries[index % CHUNK]
    }

    /// Fails unless the distance can compare these diagrams with the index's. A search would
    /// otherwise notice such a pair only if its bounds did not prune it.
    pub fn check<'d>(&'d self, others: impl Iterator<Item = &'d Diagram> + Clone) -> Result<()> {
        let own = (0..self.len).map(|at| &*self.get(at).diagram).find(|x| !x.is_empty());
        self.bounds.distance.check_diagrams(own.into_iter().chain(others))
    }

    /// This index with more diagrams. They are counted in the context.
    pub fn grown(&self, more: Vec<Stored<'a>>, context: &Context) -> Result<Self> {
        let added = more.len();
        if more.is_empty() || self.len + added < REFIT * self.fitted {
            return self.clone().extended(more, added, context);
        }
        ensure_memory(self.len + added, ITEM_BYTES)?;
        let all = Vec::from_iter((0..self.len).map(|at| self.get(at).diagram.clone()).chain(more));
        Self::fit(&self.bounds.distance, &all, None, context)?.extended(all, added, context)
    }

    /// Like [`Self::grown`], but keeps the present bounds and pivots. It advances the context by
    /// `steps` in all.
    pub fn extended(
        mut self,
        more: Vec<Stored<'a>>,
        steps: usize,
        context: &Context,
    ) -> Result<Self> {
        self.check(more.iter().map(|x| &**x))?;
        self.has_real_masses |= more.iter().any(|x| x.has_real_masses());
        let room = AtomicUsize::new(self.room);
        let summaries = context.map_by_size(
            &Vec::from_iter(more.iter().map(|x| (1 + x.finite.len()) * (1 + self.pivots.len()))),
            |index, context| {
                let mut summary = self.summary(more[index].clone(), context)?;
                summary.keep_features_within(&room);
                context.advance((index + 1) * steps / more.len() - index * steps / more.len())?;
                Ok(summary)
            },
        )?;
        self.room = room.into_inner();
        ensure_memory(more.len(), 2 * MOST_PIVOTS * size_of::<f64>())?;
        summaries.into_iter().for_each(|summary| self.push(Arc::new(summary)));
        Ok(self)
    }

    fn push(&mut self, summary: Arc<Summary<'a>>) {
        if self.len.is_multiple_of(CHUNK) {
            self.chunks.push(Arc::default());
        }
        let chunk = Arc::make_mut(&mut self.chunks[self.len / CHUNK]);
        chunk.to_pivots.extend(&summary.to_pivots);
        self.largest = self.largest.max(summary.diagram.finite.len());
        chunk.summaries.push(summary);
        self.len += 1;
    }

    /// The summary of a query, or of a diagram that is to be added.
    pub fn summary<'d>(&self, diagram: Stored<'d>, context: &Context) -> Result<Summary<'d>> {
        ensure_memory(1, SUMMARY_BYTES)?;
        let mut summary = self.bounds.summary(diagram, PASSING_BYTES, context)?;
        if self.has_real_masses || summary.diagram.has_real_masses() {
            return Ok(summary);
        }
        let mut to_pivots = vec![[0.0; LANES]; self.pivots.len().div_ceil(LANES)];
        for (place, pivot) in to_pivots.as_flattened_mut().iter_mut().zip(&*self.pivots) {
            let distance = self.bounds.solve([&summary, pivot], f64::INFINITY, context)?;
            // Clamp to `f64::MAX`, to avoid `inf - inf`. A smaller distance keeps the bound valid.
            *place = distance.min(f64::MAX);
        }
        summary.to_pivots = to_pivots;
        Ok(summary)
    }

    /// The cheapest lower bound on the distance from a query to a diagram: that of the pivots if there
    /// are any, and otherwise that of the signatures.
    #[inline]
    pub fn first_bound(&self, query: &Summary, index: usize) -> f64 {
        if !self.has_pivots() {
            return self.bounds.signature_bound([query, self.get(index)]);
        }
        let (rows, shrink) = (query.to_pivots.len(), self.bounds.least_share);
        let own = &self.chunks[index / CHUNK].to_pivots[index % CHUNK * rows..][..rows];
        let mut largest = [0.0; LANES];
        for (p, q) in query.to_pivots.iter().zip(own) {
            let bound = |i: usize| p[i].larger(q[i]) * shrink - p[i].smaller(q[i]);
            largest = std::array::from_fn(|i| bound(i).larger(largest[i]));
        }
        let bound = largest.into_iter().fold(0.0, f64::larger) - f64::MIN_POSITIVE;
        bound.larger(0.0)
    }
}
