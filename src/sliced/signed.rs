//! The points and shadows of two diagrams on one direction, as one sorted list of signed masses.
//!
//! The first diagram's points and the second's shadows count positively, and the others negatively.
//! The cost is the integral of the absolute value of their cumulative sum. A position is an integer
//! of one or more 64-bit limbs, the highest first. It is offset by half its range, so that the
//! limbs compare lexicographically. With enough limbs nothing is rounded.

use crate::error::Result;
use crate::geometry::metric::Point;
use crate::numeric::float::{ordered, two_to};
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;
use crate::runtime::sort::sort_by_key;

const HALF: u64 = 1 << 63;

/// Entry `2 i` is point `i`, and entry `2 i + 1` its shadow.
pub(super) struct SignedMasses<'a> {
    points: &'a [(Point, i64)],
    limbs: usize,
    positions: Vec<u64>,
    /// Each entry with its highest limb, by rising position.
    order: Vec<(u64, usize)>,
    /// The exponent of two that a unit of an exact position stands for.
    unit: i32,
}

impl<'a> SignedMasses<'a> {
    /// The approximate memory for each point, unless the coordinates differ by hundreds of orders
    /// of magnitude.
    pub const BYTES: usize = 128;

    /// The list in the order of the floating-point projections. It has slopes, but no cost.
    pub fn rounded(points: &'a [(Point, i64)], axis: Point, context: &Context) -> Result<Self> {
        ensure_memory(points.len(), Self::BYTES)?;
        let project = |&([birth, death], _): &(Point, i64)| {
            [birth * axis[0] + death * axis[1], f64::midpoint(birth, death) * (axis[0] + axis[1])]
        };
        let key = |position: f64| ordered((position + 0.0).to_bits() as i64) as u64 ^ HALF;
        Self::sort(points, points.iter().flat_map(project).map(key).collect(), 1, 0, context)
    }

    pub fn exact(points: &'a [(Point, i64)], axis: Point, context: &Context) -> Result<Self> {
        let [lowest, highest] = exponents(points.iter().flat_map(|(point, _)| *point));
        // A shadow needs one more low bit for its halving. A projection is below twice the largest
        // coordinate, and one more high bit is the sign.
        let (bottom, top) = (lowest + exponents(axis.into_iter())[0] - 1, highest + 2);
        let limbs = ((top - bottom).max(1) as usize).div_ceil(64);
        let unit = top - 64 * limbs as i32;
        ensure_memory(points.len(), Self::BYTES + 2 * limbs * size_of::<u64>())?;
        let mut positions = vec![0; 2 * limbs * points.len()];
        let axis = axis.map(split);
        for ((point, _), positions) in points.iter().zip(positions.chunks_mut(2 * limbs)) {
            context.tick(8)?;
            let (own, shadow) = positions.split_at_mut(limbs);
            (own[0], shadow[0]) = (HALF, HALF);
            for (i, (coordinate, exponent)) in point.map(split).into_iter().enumerate() {
                for (j, &(factor, more)) in axis.iter().enumerate() {
                    let product = i128::from(coordinate) * i128::from(factor);
                    if product != 0 {
                        let shift = (exponent + more - unit) as usize;
                        add(shadow, product, shift - 1);
                        if i == j {
                            add(own, product, shift);
                        }
                    }
                }
            }
        }
        Self::sort(points, positions, limbs, unit, context)
    }

    fn sort(
        points: &'a [(Point, i64)],
        positions: Vec<u64>,
        limbs: usize,
        unit: i32,
        context: &Context,
    ) -> Result<Self> {
        let mut order = Vec::from_iter(positions.iter().step_by(limbs).copied().zip(0..));
        sort_by_key(&mut order, |entry| entry.0, context)?;
        for tied in order.chunk_by_mut(|p, q| p.0 == q.0).filter(|run| run.len().min(limbs) > 1) {
            sort_by_key(tied, |entry| &positions[entry.1 * limbs..][1..limbs], context)?;
        }
        Ok(Self { points, limbs, positions, order, unit })
    }

    fn position(&self, entry: usize) -> &[u64] {
        &self.positions[entry * self.limbs..][..self.limbs]
    }

    fn mass(&self, entry: usize) -> i64 {
        if entry.is_multiple_of(2) { self.points[entry / 2].1 } else { -self.points[entry / 2].1 }
    }

    /// The cost of an [exact](Self::exact) list, as a number and the exponent of two that
    /// multiplies it.
    pub fn cost(&self, context: &Context) -> Result<(f64, i32)> {
        // Summation by parts. The factors of the positions add up to 0, and their absolute values
        // to at most 2^55, so 128 bits suffice.
        let (mut sums, mut running) = (vec![0i128; self.limbs], 0i64);
        for &(_, entry) in &self.order {
            context.tick(8)?;
            let before = running.abs();
            running += self.mass(entry);
            for (sum, &limb) in sums.iter_mut().zip(self.position(entry)) {
                *sum += i128::from(before - running.abs()) * i128::from(limb);
            }
        }
        for limb in (1..self.limbs).rev() {
            sums[limb - 1] += sums[limb] >> 64;
            sums[limb] &= i128::from(u64::MAX);
        }
        let first = sums.iter().position(|&sum| sum != 0).unwrap_or(self.limbs - 1);
        let next = sums.get(first + 1).map_or(0.0, |&sum| sum as f64 * two_to(-64));
        Ok((sums[first] as f64 + next, self.unit + 64 * (self.limbs - 1 - first) as i32))
    }

    /// Calls `visit` with each entry and the cost's derivative by its position, for a positive unit of
    /// mass. Entries at one position share the derivative of moving together.
    pub fn slopes(&self, mut visit: impl FnMut(usize, f64)) {
        let mut running = 0i64;
        let tied = |p: &(u64, usize), q: &(u64, usize)| {
            p.0 == q.0 && self.position(p.1) == self.position(q.1)
        };
        for entries in self.order.chunk_by(tied) {
            let (before, mass) = (running, entries.iter().map(|entry| self.mass(entry.1)).sum());
            running += mass;
            let slope = match mass {
                0i64 => -before.signum() as f64,
                _ => (before.abs() - running.abs()) as f64 / mass as f64,
            };
            entries.iter().for_each(|entry| visit(entry.1, slope));
        }
    }
}

/// A float as an odd integer, or 0, and the exponent of two that multiplies it.
fn split(value: f64) -> (i64, i32) {
    let (field, fraction) = ((value.to_bits() >> 52 & 0x7ff) as i32, value.to_bits() << 12 >> 12);
    let whole = fraction as i64 | i64::from(field > 0) << 52;
    let zeros = whole.trailing_zeros() % 64;
    ((whole >> zeros) * if value < 0.0 { -1 } else { 1 }, field.max(1) - 1075 + zeros as i32)
}

/// Each value is a multiple of two to the first exponent, and below two to the second.
fn exponents(values: impl Iterator<Item = f64>) -> [i32; 2] {
    let parts = values.map(split).filter(|part| part.0 != 0);
    let spans = parts.map(|(odd, exponent)| [exponent, exponent + 1 + odd.abs().ilog2() as i32]);
    spans.reduce(|p, q| [p[0].min(q[0]), p[1].max(q[1])]).unwrap_or([0; 2])
}

/// Adds `value << shift`.
fn add(limbs: &mut [u64], value: i128, shift: usize) {
    let mut limbs = limbs.iter_mut().rev().skip(shift / 64);
    let mut carry = value >> (64 - shift % 64);
    if let Some(lowest) = limbs.next() {
        let overflows;
        (*lowest, overflows) = lowest.overflowing_add((value as u64) << (shift % 64));
        carry += i128::from(overflows);
    }
    for limb in limbs {
        carry += i128::from(*limb);
        *limb = carry as u64;
        carry >>= 64;
    }
}
