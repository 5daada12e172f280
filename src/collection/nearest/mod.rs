//! Nearest neighbours without the full matrix: the checks, and the tasks for the threads.

mod erosion;
mod ladder;
mod scan;
mod search;
mod signature;
#[cfg(test)]
mod tests;

use ladder::{Ladder, Summary};
use search::Search;

use super::{Items, Workers};
use crate::diagram::Diagram;
use crate::error::{Error, Result};
use crate::limits::ensure_memory;
use crate::options::Options;
use crate::pair::choice::Distance;

/// The memory of each diagram's signature, in bytes.
const SIGNATURE_BYTES: usize = 2048;

/// With fewer queries than threads the collection is searched in parts. Each finds `k` neighbours
/// of its own, so it must have many times as many diagrams.
const PART_PER_NEIGHBOUR: usize = 4;

/// One of the diagrams nearest to a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its distance from the query.
    pub distance: f64,
    /// Its position in the collection.
    pub index: usize,
}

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
        find_nearest(queries.as_ref(), &xs, k, self, Workers { threads }, |_| Ok(()))
    }
}

/// `report` is told how many more queries are done.
pub(crate) fn find_nearest(
    queries: Option<&Items>,
    xs: &Items,
    k: usize,
    distance: &Distance,
    workers: Workers,
    mut report: impl FnMut(usize) -> Result<()>,
) -> Result<Vec<Vec<Neighbour>>> {
    let (among_others, queries) = (queries.is_none(), queries.unwrap_or(xs));
    let choices = xs.len().saturating_sub(usize::from(among_others));
    if k == 0 || k > choices {
        return Err(Error::Invalid(format!(
            "k must be from 1 to {choices}, the number of diagrams to choose from, not {k}"
        )));
    }
    ensure_memory(queries.len().saturating_mul(k), 2 * size_of::<Neighbour>())?;
    let [in_queries, in_xs] = [queries, xs].map(|items| items.sizes().into_iter().sum::<usize>());
    // At the least, each query is set beside every signature and solved against `k` diagrams.
    let least = queries.len().saturating_mul(xs.len()).saturating_add(in_queries.saturating_mul(k));
    let workers = workers.for_points(least.saturating_add(in_xs));

    let Some(options) = distance.matching() else {
        return scan::scan((!among_others).then_some(queries), xs, k, distance, workers, report);
    };
    let dimensions = xs.dimensions;
    let ladder = |at: usize| Ladder::new(&queries.in_dimension(at), &xs.in_dimension(at), options);
    let ladders = Vec::from_iter((0..dimensions).map(ladder));
    let diagrams = [&xs.diagrams[..], if among_others { &[] } else { &queries.diagrams }].concat();
    ensure_memory(diagrams.len(), SIGNATURE_BYTES + 2 * size_of::<Summary>())?;
    let summaries = workers.map(
        &Vec::from_iter(diagrams.iter().map(|diagram| diagram.finite.len())),
        |index, _, interrupt| ladders[index % dimensions].summary(diagrams[index], interrupt),
        |_| report(0),
    )?;
    let summaries = Vec::from_iter(summaries.chunks(dimensions));
    let (xs, queries) = (&summaries[..xs.len()], &summaries[summaries.len() - queries.len()..]);
    let search = Search::new(&ladders, xs, k, among_others)?;

    let spare = if among_others { 1 } else { workers.count() / queries.len().max(1) };
    let parts = spare.min(xs.len() / (PART_PER_NEIGHBOUR * k)).max(1);
    let mut found = vec![Vec::new(); queries.len()];
    workers.run(
        0..queries.len() * parts,
        |task, outbox, threads, interrupt| {
            let (query, part) = (task / parts, task % parts);
            let among = part * xs.len() / parts..(part + 1) * xs.len() / parts;
            outbox.send((query, search.run(query, queries[query], among, threads, interrupt)?))
        },
        |results| {
            let mut done = 0;
            for (query, neighbours) in results {
                let found: &mut Vec<Neighbour> = &mut found[query];
                found.extend(neighbours);
                if found.len() == parts * k {
                    found.sort_by_key(|neighbour| (neighbour.distance.to_bits(), neighbour.index));
                    found.truncate(k);
                    done += 1;
                }
            }
            report(done)
        },
    )?;
    Ok(found)
}
