//! Nearest neighbours under a distance without lower bounds: every pair is computed, and only each
//! query's best are kept.

use std::collections::BinaryHeap;

use super::Neighbour;
use crate::collection::blocks::Blocks;
use crate::collection::{Items, Workers};
use crate::error::Result;
use crate::pair::choice::Distance;

/// `report` is told how many more queries' worth of pairs are done.
pub(super) fn scan(
    queries: Option<&Items>,
    xs: &Items,
    k: usize,
    distance: &Distance,
    workers: Workers,
    mut report: impl FnMut(usize) -> Result<()>,
) -> Result<Vec<Vec<Neighbour>>> {
    let rows = queries.unwrap_or(xs);
    let mut best = Vec::from_iter((0..rows.len()).map(|_| BinaryHeap::with_capacity(k)));
    let (choices, mut offers) = (xs.len() - usize::from(queries.is_none()), 0);
    Blocks::new(distance, workers).scan(
        rows,
        queries.map(|_| xs),
        |_| (),
        |entries| {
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
                    offers += 1;
                }
            }
            let done = offers / choices;
            offers %= choices;
            report(done)
        },
    )?;
    let neighbour = |(bits, index)| Neighbour { distance: f64::from_bits(bits), index };
    let sorted = |best: BinaryHeap<_>| best.into_sorted_vec().into_iter().map(neighbour).collect();
    Ok(best.into_iter().map(sorted).collect())
}
