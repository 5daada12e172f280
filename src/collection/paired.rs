//! The distances of aligned pairs.

use super::{Items, Workers};
use crate::diagram::Diagram;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::pair::dimensions::total_distance;

/// The distance from each of `xs` to the one at the same position of `ys`, with the bits of single
/// calls. `threads` is as in [`pairwise`](crate::pairwise()).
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
    options.check()?;
    find_paired(&Items::plain(xs), &Items::plain(ys), options, Workers { threads }, |_| Ok(()))
}

/// `report` is told how many more pairs are done.
pub(crate) fn find_paired(
    xs: &Items,
    ys: &Items,
    options: &Options,
    workers: Workers,
    report: impl FnMut(usize) -> Result<()>,
) -> Result<Vec<f64>> {
    if xs.len() != ys.len() {
        let (xs, ys) = (xs.len(), ys.len());
        return Err(Error::Invalid(format!(
            "xs has {xs} diagrams and ys has {ys}; give one each, or use pairwise for all pairs"
        )));
    }
    let sizes = Vec::from_iter(xs.sizes().into_iter().zip(ys.sizes()).map(|(x, y)| x + y));
    workers.map(
        &sizes,
        |index, spare, interrupt| {
            total_distance([xs.get(index), ys.get(index)], &options.threads(spare), interrupt)
        },
        report,
    )
}
