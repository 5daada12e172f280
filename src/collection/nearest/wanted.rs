//! The request of a search, either a number of neighbours or a radius, and the type of its results.

use crate::error::{Error, Result};
use crate::runtime::memory::{ITEM_BYTES, ensure_memory};

/// One of the diagrams nearest to a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its distance from the query.
    pub distance: f64,
    /// Its position in the collection.
    pub index: usize,
}

/// Which neighbours are wanted.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    Nearest(usize),
    /// The radius is included.
    Within(f64),
}

impl Wanted {
    /// The maximum number of neighbours, and their maximum distance.
    pub(super) fn limits(self) -> (usize, f64) {
        match self {
            Self::Nearest(k) => (k, f64::INFINITY),
            Self::Within(radius) => (usize::MAX, radius + 0.0),
        }
    }

    /// The number of neighbours that a query is expected to have at least.
    pub(super) fn least(self) -> usize {
        if let Self::Nearest(k) = self { k } else { 1 }
    }

    pub(super) fn check(self, queries: usize, items: usize, among_others: bool) -> Result<()> {
        let choices = items.saturating_sub(usize::from(among_others));
        match self {
            Self::Nearest(k) if k == 0 || k > choices => Err(Error::Invalid(format!(
                "k must be from 1 to {choices}, the number of diagrams to choose from, not {k}"
            ))),
            Self::Nearest(k) => ensure_memory(queries, ITEM_BYTES + k * 2 * size_of::<Neighbour>()),
            Self::Within(radius) if radius >= 0.0 => Ok(()),
            Self::Within(radius) => {
                Err(Error::Invalid(format!("radius must be at least 0, not {radius}")))
            }
        }
    }
}
