//! A blurred diagram's samples, and the summed squares of their differences from another's.
//!
//! Two diagrams can be sampled once and kept, or page by page as they are compared. Both ways add
//! the same numbers in the same order.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use fearless_simd::prelude::*;

use super::lattice::{Footprint, Key, Lattice, Tile, empty_tiles};
use super::number::Number;
use crate::error::Result;
use crate::geometry::metric::Point;
use crate::numeric::lanes::{Bits, LANES, Lanes};
use crate::numeric::simd::vectorized;
use crate::numeric::sum::Sum;
use crate::runtime::memory::{Aligned, ensure_memory};
use crate::runtime::{Context, threshold};

/// The least number of footprints in one parallel task.
const TASK_FOOTPRINTS: usize = threshold(4096, 8);

/// Sums of squares: of the differences, and of each side's samples.
#[derive(Clone, Copy)]
pub(super) struct Squares {
    pub difference: f64,
    pub sides: [f64; 2],
}

struct Page {
    key: Key,
    /// A bit for each tile that is stored.
    occupied: u64,
    /// The position of the first stored tile in [`Samples::tiles`].
    start: usize,
    squares: f64,
}

/// A diagram's samples, which are reused for all its pairs.
pub(crate) struct Samples {
    pages: Vec<Page>,
    tiles: Aligned<f64>,
    squares: f64,
}

impl Samples {
    /// The samples of these points, or `None` if they would take more than `room` bytes.
    pub(super) fn new(
        lattice: &Lattice<f64>,
        points: &[(Point, f64)],
        room: usize,
        context: &Context,
    ) -> Result<Option<Self>> {
        let footprints = lattice.footprints(points, context)?;
        let by_page = || footprints.chunk_by(|p, q| p.page == q.page);
        let count = |footprints| Lattice::<f64>::occupied(footprints).count_ones() as usize;
        let (pages, tiles) = (by_page().count(), by_page().map(count).sum());
        if Self::bytes_of(pages, tiles) > room {
            return Ok(None);
        }
        ensure_memory(Self::bytes_of(pages, tiles), 1)?;
        let (mut pages, mut tiles, mut start) = (Vec::with_capacity(pages), empty_tiles(tiles), 0);
        for footprints in by_page() {
            let occupied = Lattice::<f64>::occupied(footprints);
            let own = &mut tiles.as_chunks_mut().0[start..][..occupied.count_ones() as usize];
            lattice.sample(points, footprints, occupied, own, context)?;
            let squares = page_squares([(occupied, own), (0, &[])]);
            pages.push(Page { key: footprints[0].page, occupied, start, squares });
            start += own.len();
        }
        let squares = pages.iter().fold(0.0, |sum, page| sum + page.squares);
        Ok(Some(Self { pages, tiles, squares }))
    }

    fn bytes_of(pages: usize, tiles: usize) -> usize {
        pages * size_of::<Page>() + tiles * size_of::<Tile<f64>>()
    }

    pub fn bytes(&self) -> usize {
        Self::bytes_of(self.pages.len(), self.tiles().len())
    }

    fn tiles(&self) -> &[Tile<f64>] {
        self.tiles.as_chunks().0
    }

    pub(super) fn compare([a, b]: [&Self; 2], context: &Context) -> Result<Squares> {
        context.tick(8 * (1 + (a.tiles().len() + b.tiles().len()) / 32))?;
        let (mut ours, mut theirs, mut total) = (&a.pages[..], &b.pages[..], Sum::default());
        while let ([p, ..], [q, ..]) = (ours, theirs) {
            let order = p.key.cmp(&q.key);
            total.add(match order {
                Ordering::Less => p.squares,
                Ordering::Greater => q.squares,
                Ordering::Equal => page_squares([
                    (p.occupied, &a.tiles()[p.start..]),
                    (q.occupied, &b.tiles()[q.start..]),
                ]),
            });
            (ours, theirs) = (&ours[order.is_le().into()..], &theirs[order.is_ge().into()..]);
        }
        ours.iter().chain(theirs).for_each(|page| total.add(page.squares));
        Ok(Squares { difference: total.value, sides: [a.squares, b.squares] })
    }
}

/// Compares the points before `second` with the others, and holds only a page of samples at a time.
pub(super) fn compare_by_page<T: Number>(
    lattice: &Lattice<T>,
    points: &[(Point, f64)],
    second: usize,
    context: &Context,
) -> Result<Squares> {
    let footprints = lattice.footprints(points, context)?;
    let (mut tasks, mut rest) = (Vec::new(), &footprints[..]);
    while let Some(last) = rest.get(TASK_FOOTPRINTS).or(rest.last()) {
        let task;
        (task, rest) = rest.split_at(rest.partition_point(|footprint| footprint.page <= last.page));
        tasks.push(task);
    }
    let compare = |task: &[Footprint], context: &Context| {
        let mut found = Vec::new();
        for footprints in task.chunk_by(|p, q| p.page == q.page) {
            let (ours, theirs) = footprints.split_at(
                footprints.partition_point(|footprint| (footprint.point as usize) < second),
            );
            let [in_ours, in_theirs] = [ours, theirs].map(Lattice::<T>::occupied);
            let mut tiles = empty_tiles((in_ours.count_ones() + in_theirs.count_ones()) as usize);
            let (a, b) = tiles.as_chunks_mut().0.split_at_mut(in_ours.count_ones() as usize);
            lattice.sample(points, ours, in_ours, a, context)?;
            lattice.sample(points, theirs, in_theirs, b, context)?;
            let pair = [(in_ours, &*a), (in_theirs, &*b)];
            let sides = pair.map(|side| page_squares([side, (0, &[])]));
            found.push(Squares { difference: page_squares(pair), sides });
        }
        Ok(found)
    };
    let (mut total, mut sides) = (Sum::default(), [0.0; 2]);
    for page in context.map(tasks.len(), tasks.into_iter(), compare)?.into_iter().flatten() {
        total.add(page.difference);
        sides = [sides[0] + page.sides[0], sides[1] + page.sides[1]];
    }
    Ok(Squares { difference: total.value, sides })
}

/// The summed squares of the differences on one page, from each side's bits and tiles.
fn page_squares<T: Number>([(in_a, a), (in_b, b)]: [(u64, &[Tile<T>]); 2]) -> f64 {
    vectorized!(simd => {
        let (zero, mut sums, mut i, mut j) = (&const { [T::ZERO; _] }, [Lanes::splat(simd, 0.0); 2], 0, 0);
        for tile in Bits(in_a | in_b) {
            let (has_a, has_b) = ((in_a >> tile & 1) as usize, (in_b >> tile & 1) as usize);
            let p = select_unpredictable(has_a == 1, a.get(i).unwrap_or(zero), zero);
            let q = select_unpredictable(has_b == 1, b.get(j).unwrap_or(zero), zero);
            for row in 0..LANES {
                let differences = T::differences(simd, &p.as_chunks().0[row], &q.as_chunks().0[row]);
                sums[row % 2] += differences * differences;
            }
            (i, j) = (i + has_a, j + has_b);
        }
        let x = (sums[0] + sums[1]).to_array();
        ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
    })
}
