//! The items of a collection, each with one diagram for every dimension that is compared.

use crate::diagram::Diagram;
use crate::error::Result;
use crate::pair::choice::Distance;
use crate::pair::dimensions::ByDimension;

pub(crate) struct Items<'a> {
    /// Item by item, and within an item by dimension.
    pub diagrams: Vec<&'a Diagram>,
    /// At least 1.
    pub dimensions: usize,
}

impl<'a> Items<'a> {
    pub fn plain(diagrams: &'a [Diagram]) -> Self {
        Self { diagrams: Vec::from_iter(diagrams), dimensions: 1 }
    }

    pub fn len(&self) -> usize {
        self.diagrams.len() / self.dimensions
    }

    pub fn get(&self, index: usize) -> ByDimension<'_> {
        &self.diagrams[index * self.dimensions..][..self.dimensions]
    }

    /// Every item's diagram in one dimension.
    pub fn in_dimension(&self, dimension: usize) -> Vec<&'a Diagram> {
        self.diagrams.iter().skip(dimension).step_by(self.dimensions).copied().collect()
    }

    /// Fails unless `distance` can compare each of these items with each of the `others`.
    pub fn check_with(&self, others: &Items, distance: &Distance) -> Result<()> {
        (0..self.dimensions).try_for_each(|at| {
            let lists = [self.in_dimension(at), others.in_dimension(at)];
            distance.check_diagrams(lists.iter().flatten().copied())
        })
    }

    /// The largest of [`Self::sizes`].
    pub fn largest(&self) -> usize {
        self.sizes().into_iter().max().unwrap_or(0)
    }

    /// For each item, a measure of the work that it causes: the number of its distinct points, plus
    /// one.
    pub fn sizes(&self) -> Vec<usize> {
        let points = |diagram: &&Diagram| diagram.finite.len() + diagram.essential_len();
        let size = |item: ByDimension| 1 + item.iter().map(points).sum::<usize>();
        self.diagrams.chunks(self.dimensions).map(size).collect()
    }
}
