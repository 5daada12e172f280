//! A validated diagram: the caller's rows, and the same points merged and in canonical order.
//!
//! Invariant: the sites are distinct and sorted by falling persistence, so no solver sees the order
//! of the rows. Essential points are kept apart from them, in the classes of [`essential`].

pub(crate) mod align;
pub(crate) mod essential;
pub(crate) mod limits;
pub(crate) mod plan;
pub(crate) mod rounded;
pub(crate) mod shared_mass;
pub(crate) mod simplify;
pub(crate) mod sites;
pub(crate) mod variant;

use crate::diagram::essential::Class;
use crate::diagram::limits::{MAX_MASS, MAX_POINTS, check_rows};
use crate::diagram::sites::{Sites, canonical_key, persistence_key};
use crate::diagram::variant::Variant;
use crate::error::{Error, Result};
use crate::geometry::metric::Point;
use crate::options::Essential;
use crate::runtime::Context;
use crate::runtime::sort::{sort_by_key, sort_distinct};

/// A persistence diagram: points `[birth, death]` with masses, and perhaps with positions.
///
/// A diagram caches its search structures, such as its k-d tree, so later distances are faster.
#[derive(Clone, Debug)]
pub struct Diagram {
    points: Vec<Point>,
    masses: Vec<u64>,
    pub(crate) finite: Sites,
    /// The rows that make up `finite`, site by site.
    pub(crate) finite_rows: Vec<u32>,
    /// The classes of essential points that occur, in a fixed order.
    pub(crate) essential: Vec<Class>,
    variant: Variant,
}

impl Diagram {
    /// A diagram in which every row has mass 1. Fails on NaN.
    pub fn new(points: Vec<[f64; 2]>) -> Result<Self> {
        check_rows(points.len())?;
        let masses = vec![1; points.len()];
        Self::with_masses(points, masses)
    }

    /// A diagram in which mass k means k equal rows.
    pub fn with_masses(points: Vec<[f64; 2]>, masses: Vec<u64>) -> Result<Self> {
        Self::prepare(points, masses, &Context::serial())
    }

    /// [`Self::with_masses`], with checks for interrupts.
    pub(crate) fn prepare(points: Vec<Point>, masses: Vec<u64>, context: &Context) -> Result<Self> {
        check_rows(points.len())?;
        if masses.len() != points.len() {
            let (masses, points) = (masses.len(), points.len());
            return Err(Error::Invalid(format!(
                "{masses} masses for {points} points; give one each"
            )));
        }
        let mut total = 0u64;
        let (mut keys, mut essential_rows) = (Vec::with_capacity(points.len()), Vec::new());
        for (row, (&[birth, death], &mass)) in points.iter().zip(&masses).enumerate() {
            context.tick(8)?;
            total = total.saturating_add(mass);
            if birth.is_nan() || death.is_nan() {
                return Err(Error::NotANumber { row });
            } else if total > MAX_MASS {
                return Err(Error::TooHeavy { row });
            } else if mass == 0 || birth == death {
                continue;
            } else if birth.is_finite() && death.is_finite() {
                keys.push(persistence_key([birth, death]) & !ROW_BITS | row as u64);
            } else {
                essential_rows.push(row as u32);
            }
        }
        let (finite, finite_rows) = merge(keys, &points, &masses, context)?;
        let essential = Class::group(&essential_rows, &points, &masses, context)?;
        Ok(Self { points, masses, finite, finite_rows, essential, variant: Variant::Plain })
    }

    /// The rows as given.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// The mass of each row. With [real masses](Self::real_masses), 1 for each row that has any.
    pub fn masses(&self) -> &[u64] {
        &self.masses
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The number of distinct essential points.
    pub(crate) fn essential_len(&self) -> usize {
        self.essential.iter().map(|class| class.masses.len()).sum()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }
}

/// The low bits of a sort key hold the row, as plain integers sort fastest.
const ROW_BITS: u64 = MAX_POINTS as u64 - 1;

/// Sorts the keyed rows into canonical order and merges equal points.
fn merge(
    mut keys: Vec<u64>,
    points: &[Point],
    masses: &[u64],
    context: &Context,
) -> Result<(Sites, Vec<u32>)> {
    // Adding zero turns -0.0 into 0.0.
    let point = |key: u64| points[(key & ROW_BITS) as usize].map(|coordinate| coordinate + 0.0);
    sort_distinct(&mut keys, context)?;
    let mut tied = Vec::new();
    for run in keys.chunk_by_mut(|p, q| p & !ROW_BITS == q & !ROW_BITS).filter(|run| run.len() > 1)
    {
        tied.reserve(run.len());
        for &key in &*run {
            context.tick(8)?;
            tied.push((canonical_key(point(key)), key));
        }
        // Stable, so equal points stay in the order of their rows; and quick on few distinct keys.
        sort_by_key(&mut tied, |entry| entry.0, context)?;
        run.iter_mut().zip(tied.drain(..)).for_each(|(key, entry)| *key = entry.1);
    }
    let mut sites = Sites::new(Vec::with_capacity(keys.len()), Vec::with_capacity(keys.len()));
    for &key in &keys {
        context.tick(8)?;
        sites.add(point(key), masses[(key & ROW_BITS) as usize]);
    }
    Ok((sites, keys.iter().map(|key| (key & ROW_BITS) as u32).collect()))
}

/// The `(length, mass)` of each edge between the essential points of two diagrams.
pub(crate) fn essential_lengths([a, b]: [&Diagram; 2], treatment: Essential) -> Vec<(f64, u64)> {
    let mut lengths = Vec::new();
    if treatment == Essential::Match {
        for classes in essential::class_pairs(&a.essential, &b.essential) {
            essential::match_class(classes, |edge, length| lengths.push((length, edge.mass)));
        }
    }
    lengths
}
