//! Tracks: the chains of partners through a sequence of diagrams.

use crate::diagram::Diagram;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::pair::choice::Distance;
use crate::pair::matching::{Pair, find_matching};
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

/// Matches each diagram to the next, and returns the track of each row. A row without a partner in
/// the diagram before starts a new track, and tracks are numbered in order of first appearance.
///
/// Every mass must be 1. `threads` is as in [`pairwise`](crate::pairwise()).
///
/// ```
/// use pdmatch::{Diagram, Options};
///
/// let xs = [Diagram::new(vec![[0.0, 4.0]])?, Diagram::new(vec![[7.0, 9.0], [0.0, 5.0]])?];
/// assert_eq!(pdmatch::track(&xs, &Options::default(), None)?, [vec![0], vec![1, 0]]);
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn track(xs: &[Diagram], options: &Options, threads: Option<usize>) -> Result<Vec<Vec<usize>>> {
    options.check()?;
    find_tracks(&Vec::from_iter(xs), options, &Context::new(threads))
}

/// Counts the finished pairs in the context.
pub(crate) fn find_tracks(
    xs: &[&Diagram],
    options: &Options,
    context: &Context,
) -> Result<Vec<Vec<usize>>> {
    for (index, x) in xs.iter().enumerate() {
        context.tick(x.len())?;
        if let Some(row) = (0..x.len()).find(|&row| x.mass(row) != 1.0) {
            return Err(Error::Invalid(format!(
                "xs[{index}]: row {row} has the mass {}, but a row can follow one track only with \
                 a mass of 1; repeat or remove that row",
                x.mass(row)
            )));
        }
    }
    Distance::Matching(*options).check_diagrams(xs.iter().copied())?;
    ensure_memory(xs.iter().map(|x| x.len()).sum(), 3 * size_of::<usize>())?;
    let sizes = Vec::from_iter(xs.windows(2).map(|pair| pair[0].len() + pair[1].len()));
    let predecessors = context.map_by_size(&sizes, |index, context| {
        let mut rows = vec![None; xs[index + 1].len()];
        for pair in find_matching([xs[index], xs[index + 1]], options, None, context)?.pairs {
            if let Pair { rows: [before, Some(row)], .. } = pair {
                rows[row] = before;
            }
        }
        context.advance(1).map(|()| rows)
    })?;

    let Some(first) = xs.first() else { return Ok(Vec::new()) };
    let (mut tracks, mut unused) = (vec![Vec::from_iter(0..first.len())], first.len()..);
    for (index, rows) in predecessors.into_iter().enumerate() {
        context.tick(rows.len())?;
        let follow =
            |before: Option<usize>| before.map(|row| tracks[index][row]).or_else(|| unused.next());
        tracks.push(rows.into_iter().filter_map(follow).collect());
    }
    Ok(tracks)
}
