//! Nearest neighbours from one pass over the pairs, in the order of the distance matrix.
//!
//! Each pair is solved at most once, and each query keeps only its best neighbours so far. A pair is
//! skipped if a lower bound shows that neither of its ends would keep it.

use std::collections::BinaryHeap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::wanted::{Neighbour, Wanted};
use crate::collection::Items;
use crate::collection::blocks::{Blocks, Entry, PairRequest};
use crate::error::Result;
use crate::runtime::Context;
use crate::runtime::executor::lock;
use crate::runtime::memory::{ITEM_BYTES, ensure_memory};

/// The bound is used while it prunes one in this many of the pairs that it is tried on. Otherwise it is
/// tried on only one in this many batches, as it prunes more when the neighbours have come nearer.
const TRIES_PER_PRUNED: usize = 12;

pub(super) struct Scan<'a> {
    /// Without queries, each item's neighbours are sought among the others.
    pub queries: Option<&'a Items<'a>>,
    pub xs: &'a Items<'a>,
    pub wanted: Wanted,
    /// For each query, whether its neighbours are sought. The others get none.
    pub pending: &'a [bool],
}

impl Scan<'_> {
    /// `bound([query, item])` is a lower bound on their distance. The context advances by the number
    /// of pending queries in all.
    pub fn run(
        &self,
        blocks: &Blocks,
        bound: impl Fn([usize; 2]) -> f64 + Sync,
        context: &Context,
    ) -> Result<Vec<Vec<Neighbour>>> {
        let (count, (k, radius), symmetric) =
            (self.pending.len(), self.wanted.limits(), self.queries.is_none());
        ensure_memory(count, ITEM_BYTES)?;
        // The largest distance that each query would still keep.
        let first_limit = |&is_pending| f64::to_bits(if is_pending { radius } else { -1.0 }).into();
        let limits: Vec<AtomicU64> = self.pending.iter().map(first_limit).collect();
        let limit = |query: usize| f64::from_bits(limits[query].load(Relaxed));
        let best = Mutex::new(vec![BinaryHeap::new(); count]);

        let pairs =
            if symmetric { count * count.saturating_sub(1) / 2 } else { count * self.xs.len() };
        let steps = self.pending.iter().filter(|&&is_pending| is_pending).count();
        let progress = |seen: usize| (seen as u128 * steps as u128 / pairs as u128) as usize;
        let [seen, batches, tried, pruned] = [0; 4].map(AtomicUsize::new);
        let choose = |requests: &mut Vec<PairRequest>, context: &Context| {
            let before = seen.fetch_add(requests.len(), Relaxed);
            context.advance(progress(before + requests.len()) - progress(before))?;
            let uses_bound = batches.fetch_add(1, Relaxed) % TRIES_PER_PRUNED == 0
                || pruned.load(Relaxed) * TRIES_PER_PRUNED >= tried.load(Relaxed);
            requests.retain_mut(|PairRequest { place: [i, j], limit: most, .. }| {
                *most = if symmetric { limit(*i).max(limit(*j)) } else { limit(*i) };
                *most >= 0.0
            });
            if uses_bound {
                let count = requests.len();
                requests.retain(|x| x.limit == f64::INFINITY || bound(x.place) <= x.limit);
                tried.fetch_add(count, Relaxed);
                pruned.fetch_add(count - requests.len(), Relaxed);
            }
            Ok(())
        };
        let store = |entries: &[Entry], _: &Context| {
            let mut best = lock(&best);
            for &([i, j], distance) in entries {
                let ends = [[i, j], [j, i]].into_iter().take(1 + usize::from(symmetric));
                for [query, index] in ends.filter(|end| distance <= limit(end[0])) {
                    let best = &mut best[query];
                    if best.len() == best.capacity() {
                        ensure_memory(2 * best.len(), size_of::<Neighbour>())?;
                    }
                    // Non-negative floats have the same order as their bits.
                    let offer = (distance.to_bits(), index);
                    if best.len() < k {
                        best.push(offer);
                    } else if let Some(mut worst) = best.peek_mut().filter(|worst| offer < **worst)
                    {
                        *worst = offer;
                    }
                    if let Some(worst) = best.peek().filter(|_| best.len() == k) {
                        limits[query].store(worst.0, Relaxed);
                    }
                }
            }
            Ok(())
        };
        blocks.scan(
            self.queries.unwrap_or(self.xs),
            self.queries.map(|_| self.xs),
            choose,
            store,
            context,
        )?;
        ensure_memory(count, ITEM_BYTES)?;
        let neighbour = |(bits, index)| Neighbour { distance: f64::from_bits(bits), index };
        let sorted =
            |best: BinaryHeap<_>| best.into_sorted_vec().into_iter().map(neighbour).collect();
        Ok(lock(&best).drain(..).map(sorted).collect())
    }
}
