//! Nearest neighbours without the full matrix: the checks, and the tasks for the threads.

mod dual;
mod erosion;
mod ladder;
mod search;
mod signature;
#[cfg(test)]
mod tests;
mod tiles;

use ladder::{Ladder, Summary};
use search::Search;

use super::Workers;
use crate::diagram::Diagram;
use crate::error::{Error, Result};
use crate::limits::ensure_memory;
use crate::options::Options;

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
///
/// let xs: Vec<_> = [4.0, 9.0, 5.0].iter().map(|&death| Diagram::new(vec![[0.0, death]])).collect::<Result<_, _>>()?;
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
    options.check()?;
    let queries = queries.map(Vec::from_iter);
    find_nearest(queries.as_deref(), &Vec::from_iter(xs), k, options, Workers { threads }, |_| {
        Ok(())
    })
}

/// `report` is told how many more queries are done.
pub(crate) fn find_nearest<'a>(
    queries: Option<&[&'a Diagram]>,
    xs: &[&'a Diagram],
    k: usize,
    options: &Options,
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
    let diagrams =
        Vec::from_iter(xs.iter().chain(if among_others { &[] } else { queries }).copied());
    let ladder = Ladder::new(queries, xs, options);
    let summaries = prepare(&ladder, &diagrams, workers, || report(0))?;
    let (xs, queries) = (&summaries[..xs.len()], &summaries[summaries.len() - queries.len()..]);
    let search = Search::new(&ladder, xs, k, among_others)?;

    let spare = if among_others { 1 } else { workers.count() / queries.len().max(1) };
    let parts = spare.min(xs.len() / (PART_PER_NEIGHBOUR * k)).max(1);
    let mut found = vec![Vec::new(); queries.len()];
    workers.run(
        0..queries.len() * parts,
        |task, outbox, interrupt| {
            let (query, part) = (task / parts, task % parts);
            let among = part * xs.len() / parts..(part + 1) * xs.len() / parts;
            outbox.send((query, search.run(query, &queries[query], among, interrupt)?))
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

fn prepare<'a>(
    ladder: &Ladder,
    diagrams: &[&'a Diagram],
    workers: Workers,
    mut poll: impl FnMut() -> Result<()>,
) -> Result<Vec<Summary<'a>>> {
    ensure_memory(diagrams.len(), SIGNATURE_BYTES + 2 * size_of::<Summary>())?;
    let mut summaries = Vec::with_capacity(diagrams.len());
    workers.run(
        diagrams.iter().enumerate(),
        |(index, diagram), outbox, interrupt| {
            outbox.send((index, ladder.summary(diagram, interrupt)?))
        },
        |results| {
            summaries.extend(results);
            poll()
        },
    )?;
    summaries.sort_unstable_by_key(|entry| entry.0);
    Ok(summaries.into_iter().map(|entry| entry.1).collect())
}
