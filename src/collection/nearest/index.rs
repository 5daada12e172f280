//! [`Index`], the public collection for repeated searches, to which diagrams can be added.

use std::sync::Arc;

use super::{Catalogue, Neighbour, Stored, Wanted};
use crate::collection::Items;
use crate::diagram::Diagram;
use crate::error::Result;
use crate::pair::choice::Distance;
use crate::runtime::Context;

/// A collection of diagrams with precomputed lower bounds, for repeated neighbour searches. Its
/// answers are bit-identical to those of the full matrix, however it was grown.
///
/// A clone shares its memory, so one thread can search a clone while another adds. `threads` is as
/// in [`pairwise`](crate::pairwise()).
///
/// ```
/// use pdmatch::{Diagram, Distance, Index, Options};
///
/// let bar = |death| Diagram::new(vec![[0.0, death]]);
/// let mut index = Index::new(&Distance::Matching(Options::default()))?;
/// index.add([bar(4.0)?, bar(9.0)?], None)?;
/// index.add([bar(5.0)?], None)?;
/// assert_eq!(index.nearest(Some(&[bar(6.0)?]), 1, None)?[0][0].index, 2);
/// assert_eq!(index.within(Some(&[bar(6.0)?]), 2.0, None)?[0].len(), 2);
/// # Ok::<(), pdmatch::Error>(())
/// ```
#[derive(Clone)]
pub struct Index(Catalogue<'static>);

impl Index {
    /// An empty index.
    pub fn new(distance: &Distance) -> Result<Self> {
        Catalogue::new(distance, 1).map(Self)
    }

    /// The number of diagrams.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no diagrams.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Appends all the diagrams or, on an error, none.
    pub fn add(
        &mut self,
        xs: impl IntoIterator<Item = Diagram>,
        threads: Option<usize>,
    ) -> Result<()> {
        let more = Vec::from_iter(xs.into_iter().map(Arc::new).map(Stored::Shared));
        self.0 = self.0.grown(&more, &Context::new(threads))?;
        Ok(())
    }

    /// The `k` diagrams nearest to each query, as in [`nearest`](crate::nearest()).
    pub fn nearest(
        &self,
        queries: Option<&[Diagram]>,
        k: usize,
        threads: Option<usize>,
    ) -> Result<Vec<Vec<Neighbour>>> {
        self.search(queries, Wanted::Nearest(k), threads)
    }

    /// Like [`Self::nearest`], but returns all diagrams at a distance of at most `radius`.
    pub fn within(
        &self,
        queries: Option<&[Diagram]>,
        radius: f64,
        threads: Option<usize>,
    ) -> Result<Vec<Vec<Neighbour>>> {
        self.search(queries, Wanted::Within(radius), threads)
    }

    fn search(
        &self,
        queries: Option<&[Diagram]>,
        wanted: Wanted,
        threads: Option<usize>,
    ) -> Result<Vec<Vec<Neighbour>>> {
        self.0.search(queries.map(Items::plain).as_ref(), wanted, &Context::new(threads))
    }
}
