//! An optimal matching in terms of the caller's rows.

use crate::diagram::essential::{class_pairs, match_class};
use crate::diagram::plan::{DIAGONAL, Edge, all_left};
use crate::diagram::{Diagram, essential_lengths};
use crate::error::{Error, Result};
use crate::geometry::metric::Metric;
use crate::numeric::float::two_to;
use crate::options::{Essential, Options};
use crate::pair::distance::solve;
use crate::pair::variants::Form;
use crate::positions;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;
use crate::runtime::sort::sort_by_key;
use crate::wasserstein::KeptDuals;

/// The memory that each row takes in a matching, in Rust and again in NumPy, in bytes.
const MATCHING_BYTES: usize = 160;

/// Mass that moves between two rows, or between a row and the diagonal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The row in each diagram; `None` is the diagonal.
    pub rows: [Option<usize>; 2],
    /// The mass that moves, in units of [`Matching::mass_unit`].
    pub mass: u64,
    /// The ground distance; infinite for an essential point with no partner.
    pub length: f64,
}

/// A matching, its cost, and a proved bound on the best cost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Matching {
    /// The cost of this matching.
    pub distance: f64,
    /// The true distance lies between this and `distance`.
    pub lower_bound: f64,
    /// All the mass of every row that is not ignored, by row of the first diagram and then of
    /// the second, with the diagonal last.
    pub pairs: Vec<Pair>,
    /// The mass that a [`Pair::mass`] of 1 stands for. It is 1 unless a diagram has real masses.
    pub mass_unit: f64,
    pub(crate) options: Options,
}

/// The matching behind [`wasserstein`](crate::wasserstein()), or behind
/// [`bottleneck`](crate::bottleneck()) for an infinite order.
///
/// ```
/// use pdmatch::{Diagram, Options};
///
/// let a = Diagram::new(vec![[0.0, 4.0], [1.0, 2.0]])?;
/// let b = Diagram::new(vec![[0.0, 5.0]])?;
/// let matching = pdmatch::r#match(&a, &b, &Options::default())?;
/// assert_eq!(matching.pairs[0].rows, [Some(0), Some(0)]);
/// assert_eq!(matching.pairs[1].rows, [Some(1), None]);
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn r#match(a: &Diagram, b: &Diagram, options: &Options) -> Result<Matching> {
    options.check()?;
    find_matching([a, b], options, None, &Context::new(options.threads))
}

/// `kept` are the second diagram's dual variables.
pub(crate) fn find_matching(
    pair: [&Diagram; 2],
    options: &Options,
    kept: Option<&KeptDuals>,
    context: &Context,
) -> Result<Matching> {
    let (distance, lower_bound, pairs) = match Form::of(pair, options, context)? {
        Form::Planar => planar_pairs(pair, options, kept, context)?,
        Form::Positions => {
            let found = positions::solve(pair, options, f64::INFINITY, context)?;
            let found = found.ok_or(Error::Unproved)?;
            ensure_memory(pair[0].len() + pair[1].len(), MATCHING_BYTES)?;
            let pairs = found.edges.into_iter().map(|(rows, length)| Pair {
                rows: rows.map(|row| row.map(|row| row as usize)),
                mass: 1,
                length,
            });
            (found.distance, found.lower_bound, pairs.collect())
        }
        Form::Rounded(rounded) => {
            let whole = find_matching(rounded.pair(), options, None, context)?;
            let factor = rounded.factor(options.order);
            return Ok(Matching {
                distance: whole.distance * factor,
                // The margin covers the rounding of the factor.
                lower_bound: whole.lower_bound * factor * (1.0 - two_to(-42)),
                mass_unit: rounded.unit,
                ..whole
            });
        }
    };
    Ok(Matching {
        distance,
        lower_bound,
        pairs: completed(pairs, pair, options, context)?,
        mass_unit: 1.0,
        // Matchings that differ only in how they were computed are equal.
        options: options.threads(Some(1)),
    })
}

/// The distance, its lower bound, and the pairs of the rows that are off the diagonal.
fn planar_pairs(
    pair: [&Diagram; 2],
    options: &Options,
    kept: Option<&KeptDuals>,
    context: &Context,
) -> Result<(f64, f64, Vec<Pair>)> {
    let essential = essential_lengths(pair, options.essential);
    let solved =
        solve(pair, essential, options, f64::INFINITY, kept, context)?.ok_or(Error::Unproved)?;
    ensure_memory(pair[0].len() + pair[1].len(), MATCHING_BYTES)?;
    let mut pairs = Vec::with_capacity(pair[0].len().max(pair[1].len()));

    let ground = Metric::ground(options.internal_p);
    let rows = |side: usize| {
        Rows::new(pair[side], &pair[side].finite_rows, &pair[side].finite.masses, context)
    };
    let mut rows = [rows(0)?, rows(1)?];
    let sites = pair.map(|diagram| &diagram.finite);
    context.tick(solved.edges.len())?;
    let left = all_left(sites, &solved.edges);
    for edge in solved.edges.into_iter().chain(left) {
        context.tick(8)?;
        let length = edge.cost(sites, ground);
        share_out(edge, length, &mut rows, &mut pairs);
    }
    let matched = options.essential == Essential::Match;
    for classes in class_pairs(&pair[0].essential, &pair[1].essential).filter(|_| matched) {
        let rows = |side: usize| {
            Rows::new(pair[side], &classes[side].rows, &classes[side].masses, context)
        };
        let mut rows = [rows(0)?, rows(1)?];
        match_class(classes, |edge, length| share_out(edge, length, &mut rows, &mut pairs));
    }
    Ok((solved.distance, solved.lower_bound, pairs))
}

/// Adds the rows on the diagonal, sorts the pairs, and joins those between the same rows.
fn completed(
    mut pairs: Vec<Pair>,
    pair: [&Diagram; 2],
    options: &Options,
    context: &Context,
) -> Result<Vec<Pair>> {
    let matched = options.essential == Essential::Match;
    for (side, diagram) in pair.iter().enumerate() {
        for (row, (&[birth, death], &mass)) in
            diagram.points().iter().zip(diagram.masses()).enumerate()
        {
            if birth == death && mass > 0 && (matched || birth.is_finite()) {
                let mut rows = [None; 2];
                rows[side] = Some(row);
                pairs.push(Pair { rows, mass, length: 0.0 });
            }
        }
    }
    sort_by_key(&mut pairs, |pair| pair.rows.map(|row| row.unwrap_or(usize::MAX)), context)?;
    pairs.dedup_by(|next, first| {
        let same = next.rows == first.rows;
        first.mass += if same { next.mass } else { 0 };
        same
    });
    Ok(pairs)
}

/// Hands out the mass of merged points, row by row.
struct Rows<'a> {
    rows: &'a [u32],
    /// The mass of each of `rows` that is not yet handed out.
    left: Vec<u64>,
    /// For each merged point, the position in `rows` to take from next.
    cursor: Vec<u32>,
}

impl<'a> Rows<'a> {
    fn new(diagram: &Diagram, rows: &'a [u32], merged: &[u64], context: &Context) -> Result<Self> {
        context.tick(rows.len())?;
        let left: Vec<u64> = rows.iter().map(|&row| diagram.masses()[row as usize]).collect();
        let mut position = 0;
        let start = |&mass: &u64| {
            let (start, mut rest) = (position as u32, mass);
            while rest > 0 {
                rest -= left[position];
                position += 1;
            }
            start
        };
        Ok(Self { rows, cursor: merged.iter().map(start).collect(), left })
    }

    fn available(&self, end: u32) -> u64 {
        if end == DIAGONAL { u64::MAX } else { self.left[self.cursor[end as usize] as usize] }
    }

    fn take(&mut self, end: u32, mass: u64) -> Option<usize> {
        let cursor = self.cursor.get_mut(end as usize)?;
        let position = *cursor as usize;
        self.left[position] -= mass;
        *cursor += u32::from(self.left[position] == 0);
        Some(self.rows[position] as usize)
    }
}

fn share_out(
    Edge { ends, mass: mut rest }: Edge,
    length: f64,
    rows: &mut [Rows; 2],
    pairs: &mut Vec<Pair>,
) {
    while rest > 0 {
        let mass = rest.min(rows[0].available(ends[0])).min(rows[1].available(ends[1]));
        pairs.push(Pair {
            rows: [0, 1].map(|side| rows[side].take(ends[side], mass)),
            mass,
            length,
        });
        rest -= mass;
    }
}
