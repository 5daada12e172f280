//! Nearest neighbours without the full distance matrix, by a best-first [`search`] over lower
//! bounds.
//!
//! | Lower bound | Why it holds | Module |
//! |---|---|---|
//! | distances to a few *pivots*, in an index | the triangle inequality | [`dimension`] |
//! | the sorted heights | the height is 1-Lipschitz | [`signature`] |
//! | distances to a few *landmarks* | a matching moves each by one edge at most | [`signature`] |
//! | bottleneck: isolated high points | each needs a partner or the diagonal | [`bounds`] |
//! | Wasserstein: diagrams moved towards the diagonal | no distance grows | [`erosion`] |
//!
//! The last two are the *refinements*. Two eroded diagrams are bounded by one round of bids on a
//! table of costs. If they are too large or too heavy for a table, or the order is above 4, the
//! ordinary solver bounds them to 1%. The sliced and the heat distance have only the pivots, and
//! real masses have no bounds.
//!
//! Three rules keep a search from costing more than the matrix:
//!
//! - Small pairs and pairs with equal births are not refined, since solving them is as fast.
//! - [`savings`] switches off each refinement that costs more time than it saves.
//! - A query that would still solve most of its pairs gives up, and such queries share one
//!   [`scan`]. Without an index, the sliced and the heat distance use only the scan.
//!
//! A single query has no earlier timings to use and no scan to share, so it can take about 1.5
//! times as long as its row of the matrix.
//!
//! Invariant: every bound allows for rounding, and every distance comes from the ordinary solver.
//! So the neighbours are exactly those of the full matrix.

mod bounds;
mod catalogue;
mod dimension;
mod erosion;
mod index;
mod query;
mod savings;
mod scan;
mod search;
mod signature;
#[cfg(test)]
mod tests;
mod wanted;

pub(crate) use bounds::Stored;
pub(crate) use catalogue::Catalogue;
pub use index::Index;
pub use wanted::Neighbour;
pub(crate) use wanted::Wanted;

use scan::Scan;

use super::Items;
use super::blocks::Blocks;
use crate::diagram::Diagram;
use crate::error::Result;
use crate::options::Options;
use crate::pair::choice::Distance;
use crate::runtime::Context;

/// The `k` of `xs` nearest to each query: nearest first, ties by index. Without `queries`, each
/// diagram's neighbours among the others.
///
/// ```
/// use pdmatch::{Diagram, Options};
/// let bars = [4.0, 9.0, 5.0].map(|death| Diagram::new(vec![[0.0, death]]));
/// let xs: Vec<_> = bars.into_iter().collect::<Result<_, _>>()?;
/// let found = pdmatch::nearest(None, &xs, 1, &Options::default(), None)?;
/// assert_eq!((found[0][0].index, found[0][0].distance), (2, 1.0));
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn nearest(
    queries: Option<&[Diagram]>,
    xs: &[Diagram],
    k: usize,
    options: &Options,
    threads: Option<usize>,
) -> Result<Vec<Vec<Neighbour>>> {
    Distance::Matching(*options).nearest(queries, xs, k, threads)
}

impl Distance {
    /// [`nearest`](crate::nearest()) under this distance.
    pub fn nearest(
        &self,
        queries: Option<&[Diagram]>,
        xs: &[Diagram],
        k: usize,
        threads: Option<usize>,
    ) -> Result<Vec<Vec<Neighbour>>> {
        self.check()?;
        let (queries, xs) = (queries.map(Items::plain), Items::plain(xs));
        find_nearest(queries.as_ref(), &xs, k, self, &Context::new(threads))
    }
}

/// Counts the finished queries in the context.
pub(crate) fn find_nearest(
    queries: Option<&Items>,
    xs: &Items,
    k: usize,
    distance: &Distance,
    context: &Context,
) -> Result<Vec<Vec<Neighbour>>> {
    let (wanted, asking) = (Wanted::Nearest(k), queries.unwrap_or(xs));
    wanted.check(asking.len(), xs.len(), queries.is_none())?;
    if distance.matching().is_none() {
        let points: usize = [asking, xs].iter().flat_map(|items| items.sizes()).sum();
        let threads = context.threads_for_pairs(
            points.saturating_mul(asking.len().min(xs.len())),
            asking.largest() + xs.largest(),
        );
        let scan = Scan { queries, xs, wanted, pending: &vec![true; asking.len()] };
        return scan.run(&Blocks::new(distance, threads), |_| 0.0, context);
    }
    let catalogue = Catalogue::for_queries(asking, xs, distance, context)?;
    catalogue.search(queries, wanted, context)
}
