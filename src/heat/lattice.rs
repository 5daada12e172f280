//! The position of a point on the lattice, and the samples of its *bump*: the Gaussian around the
//! point, minus that around its mirror image in the diagonal.
//!
//! The axes are `birth + death`, along the diagonal, and `|death - birth|`, across it. Samples lie
//! half a step from the whole numbers. They are stored in tiles of 8 × 8, and the tiles in pages of
//! 8 × 8. A bump is the outer product of one *profile* on each axis, and the mirror image changes
//! only the second.

use std::f64::consts::PI;

use super::number::Number;
use crate::error::Result;
use crate::geometry::metric::Point;
use crate::numeric::float::two_to;
use crate::numeric::lanes::Bits;
use crate::numeric::simd::vectorized;
use crate::runtime::Context;
use crate::runtime::memory::{Aligned, ensure_memory};
use crate::runtime::sort::sort_by_key;

/// The samples along a tile, and the tiles along a page.
const SIDE: usize = 8;
const PAGE: usize = SIDE * SIDE;

/// From this many steps on, neighbouring floats are so far apart that their bumps do not overlap.
/// Such a coordinate, or an infinite one, only needs a lattice position that no other value is
/// near.
const REMOTE: f64 = two_to(61);
/// The steps between the positions of consecutive [`REMOTE`] coordinates.
const APART: i128 = 128;

/// A shift along the diagonal, which keeps a small diagram near the origin on one page.
const MARGIN: i128 = 17;

/// The bumps that are added up before they join a page's total, which keeps its rounding small.
const SUMMED: usize = 1024;

pub(super) type Tile<T> = [T; SIDE * SIDE];

pub(super) fn empty_tiles<T: Number>(count: usize) -> Aligned<T> {
    Aligned::new(T::ZERO, count * SIDE * SIDE)
}

/// The key of a page: the low 64 bits of its position on each axis, and then the high bits and the
/// side of the diagonal.
pub(super) type Key = [i64; 3];

/// The part of one point's bump that lies on one page.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    pub page: Key,
    pub point: u32,
    /// On each axis, the bump's first sample, counted from the page's.
    first: [i8; 2],
}

/// A profile, with a tile of zeros on either side.
type Profile<T> = [T; PAGE + 2 * SIDE];

pub(super) struct Lattice<T> {
    step: f64,
    /// The bump at whole steps from its centre.
    bump: [T; PAGE / 2],
    /// The persistence that counts as [`Self::height`] steps, for the mirror image.
    persistence: f64,
    height: f64,
}

/// The factor that turns the Euclidean norm of samples into a distance.
pub(super) fn unit<T: Number>(sigma: f64) -> f64 {
    T::DECAY.sqrt() / (2.0 * PI) / sigma.sqrt()
}

impl<T: Number> Lattice<T> {
    const WIDTH: usize = 2 * T::REACH + 1;

    pub fn new(sigma: f64) -> Self {
        let (step, mut bump) = (sigma.sqrt() * (8.0 * T::DECAY).sqrt(), [T::ZERO; PAGE / 2]);
        for (steps, value) in bump.iter_mut().enumerate().take(T::REACH + 1) {
            *value = (T::from(-T::DECAY) * T::from((steps * steps) as f64)).exp();
        }
        Self { step, bump, persistence: step, height: 1.0 }
    }

    /// Very near the diagonal a bump is proportional to its persistence, and its squares may
    /// underflow. If all the points are that near, this scales their persistences up. Returns two
    /// factors whose product undoes that in the result.
    pub fn raise(&mut self, largest_persistence: f64) -> [f64; 2] {
        if largest_persistence / self.step >= two_to(-70) {
            return [1.0; 2];
        }
        (self.persistence, self.height) = (largest_persistence, two_to(-70));
        [two_to(-100), largest_persistence * two_to(170) / self.step]
    }

    /// A coordinate as whole steps and a remainder, without rounding.
    #[inline(always)]
    fn divide(&self, coordinate: f64) -> (i128, f64) {
        let mut steps = (coordinate / self.step).round_ties_even();
        if steps.abs() >= REMOTE {
            let place = (1 << 62) + APART * i128::from(coordinate.abs().to_bits());
            return (if coordinate < 0.0 { -place } else { place }, 0.0);
        }
        let (mut whole, mut rest) = (steps as i64, (-steps).mul_add(self.step, coordinate));
        if rest.abs() > self.step {
            steps = (rest / self.step).round_ties_even();
            (whole, rest) = (whole + steps as i64, (-steps).mul_add(self.step, rest));
        }
        (whole.into(), rest)
    }

    /// On each axis, the sample nearest to a point, and the steps from there to the point.
    #[inline(always)]
    fn locate(&self, [birth, death]: Point) -> [(i128, T); 2] {
        let (low, high) = (self.divide(birth.min(death)), self.divide(birth.max(death)));
        let mut axes = [
            (high.0 + low.0 + MARGIN, T::from(high.1) + low.1.into()),
            (high.0 - low.0, T::from(high.1) - low.1.into()),
        ];
        for (sample, offset) in &mut axes {
            let steps = offset.over(self.step);
            let whole = steps.rounded().floor();
            (*sample, *offset) = (*sample + i128::from(whole as i64), steps - (whole + 0.5).into());
        }
        axes
    }

    /// Every page that a bump reaches, by page and then by point.
    pub fn footprints(&self, points: &[(Point, f64)], context: &Context) -> Result<Vec<Footprint>> {
        // A point reaches up to four pages, and the sort needs half as much again.
        ensure_memory(points.len(), 6 * size_of::<Footprint>())?;
        let mut footprints = Vec::with_capacity(4 * points.len());
        for (index, &(point, _)) in (0..).zip(points) {
            context.tick(8)?;
            let [along, across] = self.locate(point).map(|axis| axis.0 - T::REACH as i128);
            let page = |sample: i128| sample >> PAGE.ilog2();
            let last = |first: i128| page(first + Self::WIDTH as i128 - 1);
            for u in page(along)..=last(along) {
                for w in page(across).max(0)..=last(across) {
                    let high =
                        ((u >> 64) << 16) + ((w >> 64) << 1) + i128::from(point[1] < point[0]);
                    let first = [along - u * PAGE as i128, across - w * PAGE as i128];
                    let (page, first) = ([u, w, high].map(|x| x as i64), first.map(|x| x as i8));
                    footprints.push(Footprint { page, point: index, first });
                }
            }
        }
        sort_by_key(&mut footprints, |footprint| footprint.page, context)?;
        Ok(footprints)
    }

    /// The tiles of a page that a bump reaches, on one axis.
    #[inline(always)]
    fn reached(first: i8) -> std::ops::Range<usize> {
        let end = (Self::WIDTH as isize + isize::from(first)) as usize;
        first.max(0) as usize / SIDE..end.min(PAGE).div_ceil(SIDE)
    }

    /// A bit for each tile that the footprints on one page reach.
    pub fn occupied(footprints: &[Footprint]) -> u64 {
        let mut occupied = 0u64;
        for footprint in footprints {
            let [along, across] = footprint.first.map(Self::reached);
            let strip = (1 << across.end) - (1 << across.start);
            along.for_each(|tile| occupied |= strip << (SIDE * tile));
        }
        occupied
    }

    /// Adds the footprints on one page to its [`Self::occupied`] tiles.
    pub fn sample(
        &self,
        points: &[(Point, f64)],
        footprints: &[Footprint],
        occupied: u64,
        tiles: &mut [Tile<T>],
        context: &Context,
    ) -> Result<()> {
        let mut places = [0u8; PAGE];
        (0..).zip(Bits(occupied)).for_each(|(place, tile)| places[tile] = place);
        let (first, rest) = footprints.split_at(footprints.len() % SUMMED);
        self.add_bumps(points, first, &places, tiles, context)?;
        for footprints in rest.chunks(SUMMED) {
            let mut more = empty_tiles(tiles.len());
            self.add_bumps(points, footprints, &places, more.as_chunks_mut().0, context)?;
            for (sample, &more) in tiles.as_flattened_mut().iter_mut().zip(&*more) {
                *sample = *sample + more;
            }
        }
        Ok(())
    }

    fn add_bumps(
        &self,
        points: &[(Point, f64)],
        footprints: &[Footprint],
        places: &[u8; PAGE],
        tiles: &mut [Tile<T>],
        context: &Context,
    ) -> Result<()> {
        let [mut along, mut across] = [[T::ZERO; PAGE + 2 * SIDE]; 2];
        vectorized!(simd => {
            for footprint in footprints {
                let (point, mass) = points[footprint.point as usize];
                let [(_, offset), (height, offset_across)] = self.locate(point);
                self.profile(offset, mass, &mut along);
                self.profile(offset_across, 1.0, &mut across);
                if height <= T::REACH as i128 {
                    self.take_mirror_image(point, height as isize, &mut across);
                }
                let start = |axis: usize, tile: usize| {
                    (SIDE * (tile + 1)).wrapping_add_signed(-isize::from(footprint.first[axis]))
                };
                for w in Self::reached(footprint.first[1]) {
                    let mut across_tile = [T::ZERO; SIDE];
                    across_tile.copy_from_slice(&across[start(1, w)..][..SIDE]);
                    for u in Self::reached(footprint.first[0]) {
                        let rows = tiles[usize::from(places[SIDE * u + w])].as_chunks_mut::<SIDE>().0;
                        for (row, &factor) in rows.iter_mut().zip(&along[start(0, u)..][..SIDE]) {
                            for (sample, &value) in row.iter_mut().zip(&across_tile) {
                                *sample = *sample + factor * value;
                            }
                        }
                    }
                }
            }
        });
        context.tick(8 * footprints.len())
    }

    /// `mass · exp(-DECAY (j - offset)²)` for the steps `j` within reach.
    #[inline(always)]
    fn profile(&self, offset: T, mass: f64, profile: &mut Profile<T>) {
        let slope = offset * T::DECAY.into();
        let centre = (T::ZERO - slope * offset).exp() * mass.into();
        let (up, down) = ((slope + slope).exp(), (T::ZERO - slope - slope).exp());
        let (mut above, mut below) = (centre, centre);
        for (steps, &bump) in self.bump.iter().enumerate().take(T::REACH + 1) {
            profile[SIDE + T::REACH + steps] = above * bump;
            profile[SIDE + T::REACH - steps] = below * bump;
            (above, below) = (above * up, below * down);
        }
    }

    /// Multiplies the sample at `w` by `1 - exp(-4 DECAY w x)`, for a point at `x`. Neither that nor
    /// its recurrence cancels, however near the diagonal the point is.
    #[inline(always)]
    fn take_mirror_image(&self, [birth, death]: Point, height: isize, profile: &mut Profile<T>) {
        let persistence = T::from(birth.max(death)) - birth.min(death).into();
        let x = persistence.over(self.persistence) * self.height.into();
        let mut factor = T::ZERO - (x * (-2.0 * T::DECAY).into()).exp_m1();
        let gain = factor * (T::from(2.0) - factor);
        let kept = T::from(1.0) - gain;
        let at_diagonal = (SIDE + T::REACH).wrapping_add_signed(-height);
        for sample in &mut profile[at_diagonal..SIDE + Self::WIDTH] {
            *sample = *sample * factor;
            factor = gain + factor * kept;
        }
    }
}
