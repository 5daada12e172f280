//! The distances of aligned pairs.

use std::collections::HashMap;

use super::Items;
use super::blocks::Blocks;
use crate::diagram::Diagram;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::pair::choice::Distance;
use crate::pair::dimensions::{ByDimension, total_distance};
use crate::runtime::Context;
use crate::runtime::memory::{ITEM_BYTES, ensure_memory};

/// The distance from each of `xs` to the one at the same position of `ys`, bit-identical to
/// single calls. `threads` is as in [`pairwise`](crate::pairwise()).
///
/// ```
/// use pdmatch::{Diagram, Options};
/// let bars = [4.0, 5.0, 7.0].map(|death| Diagram::new(vec![[0.0, death]]));
/// let series: Vec<_> = bars.into_iter().collect::<Result<_, _>>()?;
/// assert_eq!(pdmatch::paired(&series[..2], &series[1..], &Options::default(), None)?, [1.0, 2.0]);
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn paired(
    xs: &[Diagram],
    ys: &[Diagram],
    options: &Options,
    threads: Option<usize>,
) -> Result<Vec<f64>> {
    Distance::Matching(*options).paired(xs, ys, threads)
}

impl Distance {
    /// [`paired`](crate::paired()) under this distance.
    pub fn paired(
        &self,
        xs: &[Diagram],
        ys: &[Diagram],
        threads: Option<usize>,
    ) -> Result<Vec<f64>> {
        self.check()?;
        find_paired(&Items::plain(xs), &Items::plain(ys), self, &Context::new(threads))
    }
}

/// Counts the finished pairs in the context.
pub(crate) fn find_paired(
    xs: &Items,
    ys: &Items,
    distance: &Distance,
    context: &Context,
) -> Result<Vec<f64>> {
    if xs.len() != ys.len() {
        let (xs, ys) = (xs.len(), ys.len());
        return Err(Error::Invalid(format!(
            "xs has {xs} diagrams and ys has {ys}; give one each, or use pairwise for all pairs"
        )));
    }
    let sizes = Vec::from_iter(xs.sizes().into_iter().zip(ys.sizes()).map(|(x, y)| x + y));
    let threads = context.threads_for_pairs(sizes.iter().sum(), xs.largest() + ys.largest());
    let blocks = Blocks::new(distance, threads);
    let repeated = if distance.matching().is_some() { Vec::new() } else { repeated([xs, ys]) };
    let held = blocks.hold(&repeated, |item, context| blocks.prepare(item, context), context)?;
    ensure_memory(held.len(), ITEM_BYTES)?;
    let held = HashMap::<_, _>::from_iter(repeated.into_iter().map(identity).zip(held));
    context.map_by_size(&sizes, |index, context| {
        let (pair, fresh) = ([xs.get(index), ys.get(index)], &mut None);
        let [a, b] = pair.map(|item| (!held.is_empty()).then(|| held.get(&identity(item)))?);
        let features = match (a, b) {
            (Some(Some(a)), Some(b)) => b.as_deref().map(|b| [&a[..], b]),
            (Some(Some(a)), None) => {
                fresh.insert(blocks.prepare(pair[1], context)?).as_deref().map(|b| [a, b])
            }
            (None, Some(Some(b))) => {
                fresh.insert(blocks.prepare(pair[0], context)?).as_deref().map(|a| [a, b])
            }
            _ => None,
        };
        let distance = total_distance(pair, distance, features, context)?;
        context.advance(1).map(|()| distance)
    })
}

/// The addresses of an item's diagrams.
fn identity(item: ByDimension) -> Vec<usize> {
    item.iter().map(|&diagram| std::ptr::from_ref(diagram).addr()).collect()
}

/// The items that appear more than once, the most frequent first.
fn repeated<'a>(lists: [&'a Items; 2]) -> Vec<ByDimension<'a>> {
    let mut counts = HashMap::new();
    for item in lists.iter().flat_map(|items| (0..items.len()).map(|index| items.get(index))) {
        counts.entry(identity(item)).or_insert((item, 0usize)).1 += 1;
    }
    let mut repeated = Vec::from_iter(counts.into_values().filter(|entry| entry.1 > 1));
    repeated.sort_by_key(|entry| std::cmp::Reverse(entry.1));
    repeated.into_iter().map(|entry| entry.0).collect()
}
