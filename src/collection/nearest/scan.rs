//! Nearest neighbours under a distance without lower bounds: every pair is computed, and only each
//! query's best are kept.

use std::collections::BinaryHeap;
use std::sync::Mutex;

use super::Neighbour;
use crate::collection::Items;
use crate::collection::blocks::Blocks;
use crate::error::Result;
use crate::pair::choice::Distance;
use crate::runtime::Context;
use crate::runtime::executor::lock;

/// Advances the context by one for each query's worth of pairs. `threads` is the number of threads
/// that the work is worth.
pub(super) fn scan(
    queries: Option<&Items>,
    xs: &Items,
    k: usize,
    distance: &Distance,
    threads: usize,
    context: &Context,
) -> Result<Vec<Vec<Neighbour>>> {
    let rows = queries.unwrap_or(xs);
    let best = Vec::from_iter((0..rows.len()).map(|_| BinaryHeap::with_capacity(k)));
    let (choices, state) = (xs.len() - usize::from(queries.is_none()), Mutex::new((best, 0)));
    Blocks::new(distance, threads).scan(
        rows,
        queries.map(|_| xs),
        |_| (),
        |entries, context| {
            let mut state = lock(&state);
            let (best, offers) = &mut *state;
            for &([row, column], distance) in entries {
                let ends = [[row, column], [column, row]];
                for &[query, index] in &ends[..1 + usize::from(queries.is_none())] {
                    // The bits of a distance sort as it does.
                    let (best, offer) = (&mut best[query], (distance.to_bits(), index));
                    if best.len() < k {
                        best.push(offer);
                    } else if let Some(mut worst) = best.peek_mut().filter(|worst| offer < **worst)
                    {
                        *worst = offer;
                    }
                    *offers += 1;
                }
            }
            let done = *offers / choices;
            *offers %= choices;
            drop(state);
            context.advance(done)
        },
        context,
    )?;
    let neighbour = |(bits, index)| Neighbour { distance: f64::from_bits(bits), index };
    let sorted = |best: BinaryHeap<_>| best.into_sorted_vec().into_iter().map(neighbour).collect();
    Ok(lock(&state).0.drain(..).map(sorted).collect())
}
