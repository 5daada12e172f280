//! Batcher's bitonic sorting network, on rows that hold one list in each vector lane. It has no
//! branch that depends on the numbers.
//!
//! Every list is a whole number of [`BLOCK`]s long; [`PADDING`] fills it up.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use crate::error::Result;
use crate::runtime::Context;

pub(super) const LANES: usize = 4;

/// The rows that are held in registers at once.
pub(super) const BLOCK: usize = 8;

/// The most rows that are merged level by level: they fit in the fastest cache.
const CACHED: usize = 512;

pub(super) type Row = [f64; LANES];

pub(super) const PADDING: f64 = f64::MAX;

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, row: &Row) -> f64x4<S> {
    f64x4::load_array_ref(simd, row)
}

/// Sorts each lane.
pub(super) fn sort<S: Simd>(simd: S, rows: &mut [Row], context: &Context) -> Result<()> {
    simd.vectorize(
        #[inline(always)]
        || {
            for block in rows.as_chunks_mut::<BLOCK>().0 {
                let mut values = load_block(simd, block);
                sort_block(&mut values);
                block.iter_mut().zip(values).for_each(|(row, value)| *row = value.to_array());
            }
        },
    );
    let mut sorted = BLOCK;
    while sorted < rows.len() {
        for pair in rows.chunks_mut(2 * sorted).filter(|pair| pair.len() > sorted) {
            context.tick(pair.len())?;
            pair[..sorted].reverse();
            merge_to_blocks(simd, pair);
            simd.vectorize(
                #[inline(always)]
                || split::<S, BLOCK>(simd, pair, BLOCK),
            );
        }
        sorted *= 2;
    }
    Ok(())
}

/// Merges lanes that are bitonic, such as those that fall and then rise, down to the level of
/// blocks: every block is then bitonic and below the next, and [`sort_last_level`] sorts it.
///
/// The network is that of the next power of two, without the comparisons beyond the last row. Those
/// would be with infinite padding, and never exchange anything.
pub(super) fn merge_to_blocks<S: Simd>(simd: S, rows: &mut [Row]) {
    simd.vectorize(
        #[inline(always)]
        || {
            let mut rows = rows;
            while !rows.is_empty() {
                let (low, high) = rows.split_at_mut(1 << rows.len().ilog2());
                for (low, high) in low.iter_mut().zip(&mut *high) {
                    let (p, q) = (load(simd, low), load(simd, high));
                    (*low, *high) = (p.min(q).to_array(), p.max(q).to_array());
                }
                merge_power_of_two(simd, low);
                rows = high;
            }
        },
    );
}

#[inline(always)]
fn merge_power_of_two<S: Simd>(simd: S, rows: &mut [Row]) {
    let mut size = rows.len();
    if size > CACHED {
        split::<S, 4>(simd, rows, size);
        return rows.chunks_exact_mut(size / 4).for_each(|part| merge_to_blocks(simd, part));
    }
    while size > BLOCK {
        size /= match size / BLOCK {
            2 => split::<S, 2>(simd, rows, size),
            4 | 16 => split::<S, 4>(simd, rows, size),
            _ => split::<S, 8>(simd, rows, size),
        };
    }
}

/// The rows of a bitonic block, sorted.
#[inline(always)]
pub(super) fn sort_last_level<S: Simd>(simd: S, block: &[Row; BLOCK]) -> [f64x4<S>; BLOCK] {
    let mut values = load_block(simd, block);
    sort_bitonic(&mut values);
    values
}

#[inline(always)]
fn load_block<S: Simd>(simd: S, block: &[Row; BLOCK]) -> [f64x4<S>; BLOCK] {
    let mut values = [f64x4::splat(simd, 0.0); BLOCK];
    for (value, row) in values.iter_mut().zip(block) {
        *value = load(simd, row);
    }
    values
}

/// Splits every bitonic run of `size` rows into `PARTS` bitonic runs, each below the next.
/// Returns `PARTS`.
#[inline(always)]
fn split<S: Simd, const PARTS: usize>(simd: S, rows: &mut [Row], size: usize) -> usize {
    let stride = size / PARTS;
    for run in rows.chunks_exact_mut(size) {
        let mut rest = run;
        let mut parts: [&mut [Row]; PARTS] = std::array::from_fn(
            #[inline(always)]
            |_| {
                let part;
                (part, rest) = std::mem::take(&mut rest).split_at_mut(stride);
                part
            },
        );
        for place in 0..stride {
            let mut values = [f64x4::splat(simd, 0.0); PARTS];
            for (value, part) in values.iter_mut().zip(&parts) {
                *value = load(simd, &part[place]);
            }
            sort_bitonic(&mut values);
            for (value, part) in values.iter().zip(&mut parts) {
                part[place] = value.to_array();
            }
        }
    }
    PARTS
}

/// For 2, 4 or 8 values.
#[inline(always)]
fn sort_bitonic<S: Simd, const COUNT: usize>(values: &mut [f64x4<S>; COUNT]) {
    for distance in [4, 2, 1] {
        for low in 0..COUNT {
            if low & distance == 0 && distance < COUNT {
                exchange(values, low, low + distance);
            }
        }
    }
}

/// Batcher's odd-even sort of eight values.
#[inline(always)]
fn sort_block<S: Simd>(values: &mut [f64x4<S>; BLOCK]) {
    for half in [0, 4] {
        for (low, high) in [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)] {
            exchange(values, half + low, half + high);
        }
    }
    for (low, high) in [(0, 4), (1, 5), (2, 6), (3, 7), (2, 4), (3, 5), (1, 2), (3, 4), (5, 6)] {
        exchange(values, low, high);
    }
}

#[inline(always)]
fn exchange<S: Simd>(values: &mut [f64x4<S>], low: usize, high: usize) {
    (values[low], values[high]) = (values[low].min(values[high]), values[low].max(values[high]));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::simd::vectorized;

    #[test]
    fn every_length_is_sorted() {
        let mut rng = fastrand::Rng::with_seed(0);
        for blocks in (0..140).chain([256, 1000, 4099]) {
            let mut random = || [rng.f64(), -rng.f64(), rng.u8(..2).into(), rng.i8(..).into()];
            let mut rows = Vec::from_iter((0..blocks * BLOCK).map(|_| random()));
            let lane = |rows: &[Row], lane: usize| Vec::from_iter(rows.iter().map(|r| r[lane]));
            let mut expected = [0, 1, 2, 3].map(|at| lane(&rows, at));
            expected.iter_mut().for_each(|lane| lane.sort_by(f64::total_cmp));
            vectorized!(simd => sort(simd, &mut rows, &Context::serial())).unwrap();
            assert_eq!([0, 1, 2, 3].map(|at| lane(&rows, at)), expected, "{blocks} blocks");
        }
    }
}
