//! A shelf for each dimension, and the tasks of a search for the threads.

use super::Neighbour;
use super::ladder::{Stored, Summary};
use super::search::{Goal, Search};
use super::shelf::Shelf;
use crate::collection::Items;
use crate::error::Result;
use crate::pair::choice::Distance;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

/// With fewer queries than threads the collection is searched in parts. Each finds `k` neighbours
/// of its own, so it must have many times as many diagrams.
const PART_PER_NEIGHBOUR: usize = 4;

/// What an index knows. It never changes, so any number of threads may search it.
#[derive(Clone)]
pub(crate) struct Catalogue<'a> {
    /// At least one, and all of one length.
    shelves: Vec<Shelf<'a>>,
}

impl<'a> Catalogue<'a> {
    /// An empty one, with at least one dimension.
    pub fn new(distance: &Distance, dimensions: usize) -> Result<Self> {
        distance.check()?;
        Ok(Self { shelves: vec![Shelf::blank(distance, 0)?; dimensions.max(1)] })
    }

    /// For one search, by these `queries`.
    pub(super) fn for_queries(
        queries: &Items,
        xs: &Items<'a>,
        distance: &Distance,
        context: &Context,
    ) -> Result<Self> {
        let shelf = |at: usize| {
            let xs = Vec::from_iter(xs.in_dimension(at).into_iter().map(Stored::Lent));
            let shelf = Shelf::fit(distance, &xs, Some(&queries.in_dimension(at)), context)?;
            shelf.extended(xs, 0, context)
        };
        Ok(Self { shelves: (0..xs.dimensions).map(shelf).collect::<Result<_>>()? })
    }

    pub fn len(&self) -> usize {
        self.shelves[0].len()
    }

    pub fn dimensions(&self) -> usize {
        self.shelves.len()
    }

    /// Item by item, and within an item by dimension.
    #[cfg(feature = "python")]
    pub fn diagrams(&self) -> impl Iterator<Item = &Stored<'a>> {
        (0..self.len()).flat_map(|at| self.shelves.iter().map(move |shelf| &shelf.get(at).diagram))
    }

    /// With a new dimension at `place`, in which every item is empty.
    #[cfg(feature = "python")]
    pub fn widened(&self, place: usize) -> Result<Self> {
        let mut shelves = self.shelves.clone();
        let blank = Shelf::blank(&shelves[0].ladder.distance, self.len())?;
        shelves.insert(place.min(shelves.len()), blank);
        Ok(Self { shelves })
    }

    /// With more items, each of which has a diagram for every dimension. The diagrams are
    /// counted in the context.
    pub fn grown(&self, more: &[Stored<'a>], context: &Context) -> Result<Self> {
        let grow = |(at, shelf): (usize, &Shelf<'a>)| {
            let own = more.chunks_exact(self.dimensions()).map(|item| item[at].clone());
            shelf.grown(own.collect(), context)
        };
        Ok(Self { shelves: self.shelves.iter().enumerate().map(grow).collect::<Result<_>>()? })
    }

    /// Without `queries`, each item's neighbours among the others. The finished queries are
    /// counted in the context.
    pub fn search(
        &self,
        queries: Option<&Items>,
        goal: Goal,
        context: &Context,
    ) -> Result<Vec<Vec<Neighbour>>> {
        let (count, among_others) = (queries.map_or(self.len(), Items::len), queries.is_none());
        goal.check(count, self.len(), among_others)?;
        // At the least, each query is set beside every item and solved against one.
        let points =
            |at: usize| self.shelves.iter().map(|x| x.get(at).diagram.len()).sum::<usize>();
        let points: usize = match queries {
            Some(queries) => queries.sizes().into_iter().sum(),
            None => (0..count).map(points).sum(),
        };
        let largest = self.shelves.iter().map(Shelf::largest).max().unwrap_or(0);
        let least = goal.count().unwrap_or(1);
        let threads = context.threads_for_pairs(
            count.saturating_mul(self.len()).saturating_add(points.saturating_mul(least + 1)),
            largest + queries.map_or(largest, Items::largest),
        );

        let search = Search::new(&self.shelves, goal, among_others)?;
        // Pivots leave so little to do that parts, each with its own neighbours, would add work.
        let is_split = threads > 1 && !among_others && !self.shelves[0].has_pivots();
        let spare = if is_split { context.threads() / count.max(1) } else { 1 };
        let parts = spare.min(self.len() / (PART_PER_NEIGHBOUR * least)).max(1);
        let mut by_part = context.map(threads, 0..count * parts, |task, context| {
            let (position, part) = (task / parts, task % parts);
            let given = queries.map_or(&[][..], |queries| queries.get(position));
            let summarise = |(shelf, &x): (&Shelf, _)| shelf.summary(Stored::Lent(x), context);
            let fresh: Vec<Summary> =
                self.shelves.iter().zip(given).map(summarise).collect::<Result<_>>()?;
            let query = match queries {
                Some(_) => Vec::from_iter(&fresh),
                None => Vec::from_iter(self.shelves.iter().map(|shelf| shelf.get(position))),
            };
            let among = part * self.len() / parts..(part + 1) * self.len() / parts;
            let found = search.run(position, &query, among, context)?;
            context.advance(usize::from(part + 1 == parts)).map(|()| found)
        })?;
        if parts == 1 {
            return Ok(by_part);
        }
        ensure_memory(by_part.iter().map(Vec::len).sum(), 2 * size_of::<Neighbour>())?;
        let merge = |parts: &mut [Vec<Neighbour>]| {
            let mut found = Vec::from_iter(parts.iter_mut().flat_map(std::mem::take));
            found.sort_by_key(|neighbour| (neighbour.distance.to_bits(), neighbour.index));
            found.truncate(goal.count().unwrap_or(usize::MAX));
            found
        };
        Ok(by_part.chunks_mut(parts).map(merge).collect())
    }
}
