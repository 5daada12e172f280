//! A pass over all pairs that makes the [`Features`] of each diagram only a few times, in a bounded
//! amount of memory.
//!
//! The features of one *block* of the shorter list are held. Each item of the other list *passes*
//! the block: its features are made, compared with all that are held, and dropped.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Items;
use crate::error::Result;
use crate::pair::choice::{Distance, Features};
use crate::pair::dimensions::{ByDimension, total_distance};
use crate::pair::distance::distance;
use crate::runtime::executor::largest_first;
use crate::runtime::memory::ensure_memory;
use crate::runtime::{Context, threshold};

/// A block ends once it has this size. A smaller one means that more items are prepared again.
const BLOCK_BYTES: usize = threshold(128 << 20, 64 << 10);

/// One item's features may take this share of a block. Larger ones are never held whole, but
/// made in pieces for each pair.
const ITEMS_PER_BLOCK: usize = 2;

/// Up to this many items pass a block together, so that each held item is fetched into the cache
/// once for all of them. They must have few points in all, and leave enough tasks for the threads.
const GROUP: usize = 4;
const GROUP_POINTS: usize = 768;
const LEAST_TASKS: usize = threshold(32, 2);

/// The pairs of a task are chosen in batches of this size. Results are stored after each batch, or
/// sooner if their pairs hold this many points.
const BATCH_PAIRS: usize = 256;
const BATCH_POINTS: usize = 1 << 16;

/// An item's features in each dimension, unless they are too large.
pub(super) type Held = Option<Vec<Arc<Features>>>;

/// A row, a column, and their distance.
pub(crate) type Entry = ([usize; 2], f64);

/// A pair whose distance is to be computed.
pub(super) struct PairRequest {
    /// The row and the column.
    pub place: [usize; 2],
    /// A distance above this may be reported as infinite.
    pub limit: f64,
    /// The position in the block, and in the group of passing items.
    held: usize,
    passing: usize,
}

pub(super) struct Blocks<'a> {
    distance: &'a Distance,
    /// The number of threads that the work is worth.
    threads: usize,
    bytes: usize,
    /// The features that an index keeps for the item of a column.
    kept: &'a (dyn Fn(usize) -> Held + Sync),
}

impl<'a> Blocks<'a> {
    pub fn new(distance: &'a Distance, threads: usize) -> Self {
        Self { distance, threads, bytes: BLOCK_BYTES, kept: &|_| None }
    }

    pub fn with_kept(self, kept: &'a (dyn Fn(usize) -> Held + Sync)) -> Self {
        Self { kept, ..self }
    }

    pub fn prepare(&self, item: ByDimension, context: &Context) -> Result<Held> {
        ensure_memory(item.len(), size_of::<Features>())?;
        let (mut room, mut all) = (self.bytes / ITEMS_PER_BLOCK, Vec::with_capacity(item.len()));
        for diagram in item {
            let Some(features) = self.distance.features(diagram, room, context)? else {
                return Ok(None);
            };
            room = room.saturating_sub(features.bytes());
            all.push(Arc::new(features));
        }
        Ok(Some(all))
    }

    /// The results of `features` for as many of the first `items` as make a block.
    pub fn hold<I: Sync>(
        &self,
        items: &[I],
        features: impl Fn(&I, &Context) -> Result<Held> + Sync,
        context: &Context,
    ) -> Result<Vec<Held>> {
        let used = AtomicUsize::new(0);
        let fitting = items.iter().take_while(|_| used.load(Relaxed) < self.bytes);
        context.map(self.threads, fitting, |item, context| {
            context.poll()?;
            let features = features(item, context)?;
            used.fetch_add(features.iter().flatten().map(|part| part.bytes()).sum(), Relaxed);
            Ok(features)
        })
    }

    /// Gives `store` the entries from `xs` to `ys`; without `ys`, those above the diagonal.
    /// `choose` sees each pair beforehand, in a batch, and may remove it or lower its limit.
    pub fn scan(
        &self,
        xs: &Items,
        ys: Option<&Items>,
        choose: impl Fn(&mut Vec<PairRequest>, &Context) -> Result<()> + Sync,
        store: impl Fn(&[Entry], &Context) -> Result<()> + Sync,
        context: &Context,
    ) -> Result<()> {
        let (symmetric, ys) = (ys.is_none(), ys.unwrap_or(xs));
        let holds_rows = xs.len() <= ys.len();
        let [short, long] = if holds_rows { [xs, ys] } else { [ys, xs] };
        let sizes = [short, long].map(Items::sizes);
        let [to_hold, to_pass] = sizes.each_ref().map(|sizes| largest_first(sizes));
        let features = |items: &Items, is_column: bool, index: usize, context: &Context| {
            let kept = if is_column || symmetric { (self.kept)(index) } else { None };
            if kept.is_some() { Ok(kept) } else { self.prepare(items.get(index), context) }
        };
        let entry = |held: usize, passing: usize| {
            let in_order = if symmetric { held < passing } else { holds_rows };
            if in_order { [held, passing] } else { [passing, held] }
        };
        let mut start = 0;
        while start < to_hold.len() {
            let of_held =
                |&index: &usize, context: &Context| features(short, !holds_rows, index, context);
            let held = self.hold(&to_hold[start..], of_held, context)?;
            // In a symmetric matrix an item is compared with those before it, so the last items
            // have the most work.
            let count = to_pass.len() - if symmetric { start + 1 } else { 0 };
            let rank = |task: usize| if symmetric { to_pass.len() - 1 - task } else { task };
            let group =
                (GROUP_POINTS / sizes[1][to_pass[0]]).min(count / LEAST_TASKS).clamp(1, GROUP);
            context.for_each(self.threads, (0..count).step_by(group), |first, context| {
                let (mut fresh, mut requests, mut entries) =
                    ([const { None }; GROUP], Vec::new(), Vec::new());
                let members = group.min(count - first);
                for from in (0..held.len()).step_by(BATCH_PAIRS / members) {
                    for at in from..held.len().min(from + BATCH_PAIRS / members) {
                        for passing in
                            (0..members).filter(|x| !symmetric || start + at < rank(first + x))
                        {
                            let place = entry(to_hold[start + at], to_pass[rank(first + passing)]);
                            requests.push(PairRequest {
                                place,
                                limit: f64::INFINITY,
                                held: at,
                                passing,
                            });
                        }
                    }
                    choose(&mut requests, context)?;
                    let mut points = 0;
                    for PairRequest { place, limit, held: at, passing } in requests.drain(..) {
                        let rank = rank(first + passing);
                        let (i, j) = (to_hold[start + at], to_pass[rank]);
                        let own = held.get(rank.wrapping_sub(start)).filter(|_| symmetric);
                        let theirs = match (own, &mut fresh[passing]) {
                            (Some(features), _) => features,
                            (_, Some(features)) => features,
                            (_, empty) => empty.insert(features(long, holds_rows, j, context)?),
                        };
                        let both = held[at].as_deref().zip(theirs.as_deref()).map(Into::into);
                        let found = match (self.distance.matching(), [short.get(i), long.get(j)]) {
                            (Some(options), [[a], [b]]) => {
                                distance([a, b], options, limit, context)
                            }
                            (_, pair) => total_distance(pair, self.distance, both, context),
                        };
                        entries.push((place, found?));
                        points += sizes[0][i] + sizes[1][j];
                        if points >= BATCH_POINTS {
                            store(&std::mem::take(&mut entries), context)?;
                            points = 0;
                        }
                    }
                    store(&entries, context)?;
                    entries.clear();
                }
                Ok(())
            })?;
            start += held.len();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::simd::PORTABLE;
    use crate::{Diagram, Heat, Sliced};

    #[test]
    fn any_size_of_block_gives_each_entry_once_and_as_a_portable_single_call_does() {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut diagrams = Vec::from_iter((0..22).map(|index| {
            let (size, heaviest) = (rng.usize(..120), if index % 5 == 0 { 1000 } else { 2 });
            let points = Vec::from_iter((0..size).map(|_| [rng.f64(), rng.f64()]));
            Diagram::with_masses(points, (0..size).map(|_| rng.u64(1..=heaviest)).collect())
                .unwrap()
        }));
        let moved = diagrams[1].points().iter().map(|point| point.map(f64::next_up)).collect();
        diagrams.push(Diagram::with_masses(moved, diagrams[1].masses().to_vec()).unwrap());
        let (all, few) = (Items::plain(&diagrams), Items::plain(&diagrams[..9]));
        for distance in
            [Distance::Sliced(Sliced::default()), Distance::Heat(Heat::new(2e-3).unwrap())]
        {
            PORTABLE.set(true);
            let single = |a, b| distance.between([a, b], None, &Context::serial()).unwrap();
            let singles = diagrams.iter().map(|a| diagrams.iter().map(|b| single(a, b)).collect());
            let singles: Vec<Vec<f64>> = singles.collect();
            PORTABLE.set(false);
            for (bytes, threads) in [(1, 1), (150_000, 1), (150_000, 3), (usize::MAX, 2)] {
                let context = &Context::new(Some(threads));
                let blocks = Blocks { distance: &distance, threads, bytes, kept: &|_| None };
                if bytes == 150_000 {
                    let items = Vec::from_iter((0..all.len()).map(|index| all.get(index)));
                    assert!(
                        blocks
                            .hold(&items, |item, context| blocks.prepare(item, context), context)
                            .unwrap()
                            .len()
                            < items.len()
                    );
                }
                for (xs, ys) in [(&all, None), (&all, Some(&few)), (&few, Some(&all))] {
                    let found = std::sync::Mutex::new(Vec::new());
                    let keep = |new: &[Entry], _: &Context| {
                        found.lock().unwrap().extend(new);
                        Ok(())
                    };
                    blocks.scan(xs, ys, |_, _| Ok(()), keep, context).unwrap();
                    let mut found = found.into_inner().unwrap();
                    found.sort_by_key(|entry: &Entry| entry.0);
                    let columns = |i: usize| ys.map_or(i + 1..xs.len(), |ys| 0..ys.len());
                    let places = (0..xs.len()).flat_map(|i| columns(i).map(move |j| [i, j]));
                    assert_eq!(found, Vec::from_iter(places.map(|[i, j]| ([i, j], singles[i][j]))));
                }
            }
        }
    }
}
