//! An index for each dimension, and the division of a search into tasks.

use super::bounds::{Stored, Summary};
use super::dimension::DimensionIndex;
use super::query::norm_from_below;
use super::scan::Scan;
use super::search::BestFirst;
use super::wanted::{Neighbour, Wanted};
use crate::collection::Items;
use crate::collection::blocks::Blocks;
use crate::error::Result;
use crate::pair::choice::Distance;
use crate::runtime::Context;
use crate::runtime::memory::{ITEM_BYTES, ensure_memory};

/// With fewer queries than threads the collection is searched in parts. Each finds `k` neighbours
/// of its own, so it must have many times as many diagrams.
const PART_PER_NEIGHBOUR: usize = 4;

/// The contents of an index. It is immutable, so any number of threads may search it.
#[derive(Clone)]
pub(crate) struct Catalogue<'a> {
    /// There is at least one, and all have the same length.
    dimensions: Vec<DimensionIndex<'a>>,
}

impl<'a> Catalogue<'a> {
    /// An empty catalogue, with at least one dimension.
    pub fn new(distance: &Distance, dimensions: usize) -> Result<Self> {
        distance.check()?;
        Ok(Self { dimensions: vec![DimensionIndex::blank(distance, 0)?; dimensions.max(1)] })
    }

    /// A catalogue of `xs` for a single search with these `queries`.
    pub(super) fn for_queries(
        queries: &Items,
        xs: &Items<'a>,
        distance: &Distance,
        context: &Context,
    ) -> Result<Self> {
        let dimension = |at: usize| {
            let xs = Vec::from_iter(xs.in_dimension(at).into_iter().map(Stored::Lent));
            let dimension =
                DimensionIndex::fit(distance, &xs, Some(&queries.in_dimension(at)), context)?;
            dimension.extended(xs, 0, context)
        };
        Ok(Self { dimensions: (0..xs.dimensions).map(dimension).collect::<Result<_>>()? })
    }

    pub fn len(&self) -> usize {
        self.dimensions[0].len()
    }

    pub fn dimensions(&self) -> usize {
        self.dimensions.len()
    }

    /// The diagrams item by item, and within an item by dimension.
    pub fn diagrams(&self) -> impl Iterator<Item = &Stored<'a>> {
        (0..self.len())
            .flat_map(|at| self.dimensions.iter().map(move |dimension| &dimension.get(at).diagram))
    }

    /// A copy with a new dimension at `place`, in which every item is empty.
    #[cfg(feature = "python")]
    pub fn widened(&self, place: usize) -> Result<Self> {
        let mut dimensions = self.dimensions.clone();
        let blank = DimensionIndex::blank(&dimensions[0].bounds.distance, self.len())?;
        dimensions.insert(place.min(dimensions.len()), blank);
        Ok(Self { dimensions })
    }

    /// A copy with more items, each of which has a diagram for every dimension. The diagrams are
    /// counted in the context.
    pub fn grown(&self, more: &[Stored<'a>], context: &Context) -> Result<Self> {
        let grow = |(at, dimension): (usize, &DimensionIndex<'a>)| {
            let own = more.chunks_exact(self.dimensions()).map(|item| item[at].clone());
            dimension.grown(own.collect(), context)
        };
        Ok(Self {
            dimensions: self.dimensions.iter().enumerate().map(grow).collect::<Result<_>>()?,
        })
    }

    /// Without `queries`, each item's neighbours among the others. The finished queries are
    /// counted in the context.
    pub fn search(
        &self,
        queries: Option<&Items>,
        wanted: Wanted,
        context: &Context,
    ) -> Result<Vec<Vec<Neighbour>>> {
        let (count, among_others) = (queries.map_or(self.len(), Items::len), queries.is_none());
        wanted.check(count, self.len(), among_others)?;
        for (at, dimension) in self.dimensions.iter().enumerate() {
            let asking = queries.map_or(Vec::new(), |queries| queries.in_dimension(at));
            dimension.check(asking.into_iter())?;
        }
        // At the least, each query is bounded against every item, and solved against its neighbours.
        let points =
            |at: usize| self.dimensions.iter().map(|x| x.get(at).diagram.len()).sum::<usize>();
        let points: usize = match queries {
            Some(queries) => queries.sizes().into_iter().sum(),
            None => (0..count).map(points).sum(),
        };
        let largest = self.dimensions.iter().map(DimensionIndex::largest).max().unwrap_or(0);
        let least = wanted.least();
        let threads = context.threads_for_pairs(
            count.saturating_mul(self.len()).saturating_add(points.saturating_mul(least + 1)),
            largest + queries.map_or(largest, Items::largest),
        );

        let search = BestFirst::new(&self.dimensions, wanted, count, among_others)?;
        // Pivots leave so little to do that parts, each with its own neighbours, would add work.
        let is_split = threads > 1 && !among_others && !self.dimensions[0].has_pivots();
        let spare = if is_split { context.threads() / count.max(1) } else { 1 };
        let parts = spare.min(self.len() / (PART_PER_NEIGHBOUR * least)).max(1);
        // The result of a task is its neighbours, or else the summaries that the scan needs.
        let mut outcomes = context.map(threads, 0..count * parts, |task, context| {
            let (position, part) = (task / parts, task % parts);
            let given = queries.map_or(&[][..], |queries| queries.get(position));
            let summarise = |(own, &x): (&DimensionIndex, _)| own.summary(Stored::Lent(x), context);
            let mut fresh: Vec<Summary> =
                self.dimensions.iter().zip(given).map(summarise).collect::<Result<_>>()?;
            let among = part * self.len() / parts..(part + 1) * self.len() / parts;
            let query = Vec::from_iter(self.summaries(position, &fresh));
            if let Some(found) = search.run(position, &query, among, context)? {
                return context.advance(usize::from(part + 1 == parts)).map(|()| Ok(found));
            }
            fresh.iter_mut().for_each(|summary| summary.features = None);
            Ok(Err(fresh))
        })?;
        if outcomes.iter().any(|outcome| outcome.is_err()) {
            ensure_memory(count + self.len() * self.dimensions(), ITEM_BYTES)?;
            let xs = Items {
                diagrams: self.diagrams().map(|x| &**x).collect(),
                dimensions: self.dimensions(),
            };
            let pending = &Vec::from_iter(outcomes.iter().map(|outcome| outcome.is_err()));
            let kept = |index| self.summaries(index, &[]).map(|x| x.features.clone()).collect();
            let distance = &self.dimensions[0].bounds.distance;
            let blocks = Blocks::new(distance, threads).with_kept(&kept);
            let bound = |[query, index]: [usize; 2]| {
                let fresh = outcomes[query].as_ref().err().map_or(&[][..], Vec::as_slice);
                let pairs = self.dimensions.iter().zip(self.summaries(query, fresh));
                let bounds = pairs.map(|(dimension, query)| dimension.first_bound(query, index));
                if self.dimensions() == 1 {
                    bounds.sum()
                } else {
                    norm_from_below(bounds, distance.order())
                }
            };
            let scanned =
                Scan { queries, xs: &xs, wanted, pending }.run(&blocks, bound, context)?;
            let given_up = outcomes.iter_mut().zip(scanned).filter(|(outcome, _)| outcome.is_err());
            given_up.for_each(|(outcome, found)| *outcome = Ok(found));
        }
        let mut found = Vec::from_iter(outcomes.into_iter().flatten());
        if parts == 1 {
            return Ok(found);
        }
        ensure_memory(found.iter().map(Vec::len).sum(), 2 * size_of::<Neighbour>())?;
        let merge = |parts: &mut [Vec<Neighbour>]| {
            let mut found = Vec::from_iter(parts.iter_mut().flat_map(std::mem::take));
            found.sort_by_key(|neighbour| (neighbour.distance.to_bits(), neighbour.index));
            found.truncate(wanted.limits().0);
            found
        };
        Ok(found.chunks_mut(parts).map(merge).collect())
    }

    /// The summaries of a query in each dimension: the `fresh` ones, or if there are none, those of
    /// the item at `position`.
    fn summaries<'s>(
        &'s self,
        position: usize,
        fresh: &'s [Summary],
    ) -> impl Iterator<Item = &'s Summary<'s>> + Clone {
        let summary = move |(at, own): (usize, &'s DimensionIndex)| {
            fresh.get(at).unwrap_or_else(|| own.get(position))
        };
        self.dimensions.iter().enumerate().map(summary)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::collection::pairwise::Matrix;
    use crate::{Diagram, Heat, Options};

    /// Searches an index of random diagrams that keeps at most `room` bytes of features, and checks the
    /// neighbours against the matrix. Returns the ticks of both.
    fn work_of_search_and_matrix(distance: &Distance, room: usize, among_others: bool) -> [u64; 2] {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut random = |_| Diagram::new((0..20).map(|_| [rng.f64(), 1.0 + rng.f64()]).collect());
        let diagrams = Vec::from_iter((0..240).map(|at| random(at).unwrap()));
        let (xs, queries) = (Items::plain(&diagrams[40..]), Items::plain(&diagrams[..40]));
        let (rows, queries) = if among_others { (&xs, None) } else { (&queries, Some(&queries)) };
        let contexts = [(); 3].map(|()| Context::serial());
        let stored = Vec::from_iter(diagrams[40..].iter().map(Stored::Lent));
        let mut index = DimensionIndex::fit(distance, &stored, None, &contexts[2]).unwrap();
        index.room = room;
        let catalogue =
            Catalogue { dimensions: vec![index.extended(stored, 0, &contexts[2]).unwrap()] };
        let found = catalogue.search(queries, Wanted::Nearest(5), &contexts[0]).unwrap();

        let mut values = vec![f64::NAN; rows.len() * xs.len()];
        let matrix = Matrix { xs: rows, ys: queries.map(|_| &xs), distance };
        matrix.fill(&mut values, |_| (), &contexts[1]).unwrap();
        assert_eq!(found.len(), rows.len());
        for (found, row) in found.iter().zip(values.chunks(xs.len())) {
            let mut all = Vec::from_iter(
                (0..).zip(row).map(|(index, &distance)| Neighbour { distance, index }),
            );
            all.sort_by(|p, q| p.distance.total_cmp(&q.distance));
            assert_eq!(found[..], all[usize::from(among_others)..][..5]);
        }
        [contexts[0].work(), contexts[1].work()]
    }

    #[test]
    fn a_search_with_weak_bounds_does_about_the_work_of_the_matrix() {
        let heat = Distance::Heat(Heat::new(1e-3).unwrap());
        for (distance, room) in
            [(&heat, 0), (&heat, 4 << 20), (&Distance::Matching(Options::default()), 0)]
        {
            for among_others in [false, true] {
                let [search, matrix] = work_of_search_and_matrix(distance, room, among_others);
                assert!(
                    search < matrix + matrix / 4,
                    "{distance:?}, {room} bytes: {search} and {matrix}"
                );
            }
        }
    }
}
