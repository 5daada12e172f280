//! A lower bound on a Wasserstein distance from one coarse round of the auction.
//!
//! Give each bidder any value `v_i <= d_i`, and each object the least weight `w_j >= -d_j` with
//! `v_i <= c_ij + w_j` for all bidders. Then `Σ v_i - Σ w_j` is a lower bound. The bids only
//! suggest the values, so they may be coarse: two a point come within a few percent.
//! Only edges with `c_ij < d_i + d_j` matter, and near the diagonal those are few.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};

use super::tiles::{Eight, Grid, Spot, Tile, Tiles};
use crate::error::Result;
use crate::geometry::kernel::{Job, Kernel, dispatch};
use crate::geometry::lanes::{Bits, LANES, Real};
use crate::geometry::metric::{Norm, Power, two_to};
use crate::interrupt::Interrupt;

/// Rounding breaks `v_i <= c_ij + w_j` by less than this share of `d_i + d_j`.
const ROUNDING: f64 = two_to(-19);
/// The least ε, as a share of the mean `d`: single precision would lose a finer one.
const FINEST: f64 = two_to(-16);
/// ε doubles after this many evictions a bidder. More is tighter where ε was too fine, and slower.
const PATIENCE: usize = 4;
/// The tiles that the bids may scan for each bidder: about a third of the ordinary solver's time.
const BUDGET: usize = 1024;
/// A round does not start unless the budget pays for this many bids a bidder.
const FEWEST_BIDS: usize = 3;
/// The tiles that one word of bits stands for.
const WORD: usize = u64::BITS as usize;
const NOBODY: u32 = u32::MAX;

/// The bound from bids whose ε adds up to the cost of an edge of length `loss`, or `None` if they
/// would take too long.
pub(super) fn dual_bound(
    [a, b]: [&Tiles; 2],
    grid: Grid,
    loss: f64,
    interrupt: &Interrupt,
) -> Result<Option<f64>> {
    // Bidders that outnumber the objects would have to bid each other out.
    let [bidders, objects] = if a.spots.len() <= b.spots.len() { [a, b] } else { [b, a] };
    let diagonal = a.diagonal + b.diagonal;
    let loss = grid.metric.raise(loss / grid.step).clamp(diagonal * FINEST, diagonal);
    let epsilon = (loss / bidders.pace.max(1.0)) as f32;
    let cost = dispatch(grid.metric, Round { bidders, objects, epsilon, interrupt })?;
    Ok(cost.map(|cost| {
        let steps = (cost - diagonal * ROUNDING).max(0.0).power(1.0 / grid.metric.order());
        (steps - (a.error + b.error)).max(0.0) * grid.step
    }))
}

struct Round<'a> {
    bidders: &'a Tiles,
    objects: &'a Tiles,
    epsilon: f32,
    interrupt: &'a Interrupt<'a>,
}

impl Job for Round<'_> {
    type Output = Result<Option<f64>>;

    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let (count, steps) = (self.bidders.spots.len(), 1 + self.objects.tiles.len() / WORD);
        kernel.vectorize(
            #[inline(always)]
            || {
                let mut market = Market::new(kernel, &self.bidders.spots, self.objects);
                let near: usize = market.near.iter().map(|word| word.count_ones() as usize).sum();
                if near * FEWEST_BIDS > count * BUDGET {
                    return Ok(None);
                }
                let (mut epsilon, mut evictions) = (self.epsilon, 0);
                for mut bidder in 0..count as u32 {
                    while bidder != NOBODY {
                        self.interrupt.step(steps)?;
                        if market.scanned > count * BUDGET {
                            return Ok(None);
                        }
                        bidder = market.bid(bidder as usize, epsilon);
                        evictions += usize::from(bidder != NOBODY);
                        if evictions > count * PATIENCE {
                            (epsilon, evictions) = (2.0 * epsilon, 0);
                        }
                    }
                }
                Ok(Some(market.bound(self.objects)))
            },
        )
    }
}

struct Market<'a, K> {
    kernel: K,
    bidders: &'a [Spot],
    /// For each bidder, `words` words with a bit for each tile that may hold an edge that matters.
    near: Vec<u64>,
    words: usize,
    tiles: Vec<Tile>,
    owners: Vec<[u32; LANES]>,
    /// How many tiles the bids have looked at.
    scanned: usize,
}

impl<'a, K: Kernel> Market<'a, K> {
    #[inline(always)]
    fn new(kernel: K, bidders: &'a [Spot], objects: &Tiles) -> Self {
        let words = objects.tiles.len().div_ceil(WORD);
        let mut near = Vec::with_capacity(bidders.len() * words);
        for bidder in bidders {
            for group in objects.outlines.chunks(WORD / LANES) {
                let mut word = 0;
                for outlines in group.iter().rev() {
                    let dx = gap(kernel, bidder.at[0], &outlines.low[0], &outlines.high[0]);
                    let dy = gap(kernel, bidder.at[1], &outlines.low[1], &outlines.high[1]);
                    let least = cost(kernel, dx, dy) + load(kernel, &outlines.weight);
                    word = word << LANES | least.simd_lt(bidder.diagonal).to_bitmask();
                }
                near.push(word);
            }
        }
        let owners = vec![[NOBODY; LANES]; objects.tiles.len()];
        Self { kernel, bidders, near, words, tiles: objects.tiles.clone(), owners, scanned: 0 }
    }

    /// Lets a bidder take its best object, or the diagonal. Returns the bidder that it evicts.
    #[inline(always)]
    fn bid(&mut self, bidder: usize, epsilon: f32) -> u32 {
        let (kernel, spot) = (self.kernel, self.bidders[bidder]);
        let [mut best, mut second] = [f32x8::splat(kernel.simd(), spot.diagonal); 2];
        // The last bits of a value give way to its tile's number, so no value may be infinite.
        let digits = (self.tiles.len().next_power_of_two() - 1) as u32;
        for (word, &bits) in self.near[bidder * self.words..][..self.words].iter().enumerate() {
            self.scanned += bits.count_ones() as usize;
            for index in Bits(bits).map(|bit| word * WORD + bit) {
                let bits: u32x8<K::S> = values(kernel, spot, &self.tiles[index]).bitcast();
                let values: f32x8<K::S> = ((bits & !digits) | index as u32).bitcast();
                second = second.min(best.max(values));
                best = best.min(values);
            }
        }
        let value = best.reduce_min();
        if value >= spot.diagonal {
            return NOBODY;
        }
        let winners = best.simd_eq(value);
        let tile = (value.to_bits() & digits) as usize;
        let lane = winners.to_bitmask().trailing_zeros() as usize % LANES;
        let (lead, least) =
            (winners.select(second, best).reduce_min() - value, epsilon * spot.pace);
        self.tiles[tile].weight[lane] += if lead > least { lead } else { least };
        std::mem::replace(&mut self.owners[tile][lane], bidder as u32)
    }

    /// The bound from values as high as the weights allow, and then weights as low as those allow.
    #[inline(always)]
    fn bound(self, objects: &Tiles) -> f64 {
        let (kernel, mut lowered, mut total) = (self.kernel, objects.tiles.clone(), 0.0);
        for (bidder, &spot) in self.bidders.iter().enumerate() {
            let near = &self.near[bidder * self.words..][..self.words];
            let mut best = f32x8::splat(kernel.simd(), spot.diagonal);
            for (word, &bits) in near.iter().enumerate() {
                for bit in Bits(bits) {
                    best = best.min(values(kernel, spot, &self.tiles[word * WORD + bit]));
                }
            }
            let value = best.reduce_min();
            total += f64::from(value);
            for (word, &bits) in near.iter().enumerate() {
                for bit in Bits(bits) {
                    let tile = &mut lowered[word * WORD + bit];
                    let needed = f32x8::splat(kernel.simd(), value) - costs(kernel, spot, tile);
                    tile.weight = needed.max(load(kernel, &tile.weight)).to_array();
                }
            }
        }
        let weights = lowered.iter().flat_map(|tile| tile.weight).take(objects.spots.len());
        total - weights.map(f64::from).sum::<f64>()
    }
}

#[inline(always)]
fn load<K: Kernel>(kernel: K, values: &Eight) -> f32x8<K::S> {
    f32x8::load_array_ref(kernel.simd(), values)
}

/// The distance from a coordinate to each of eight intervals.
#[inline(always)]
fn gap<K: Kernel>(kernel: K, at: f32, low: &Eight, high: &Eight) -> f32x8<K::S> {
    let at = f32x8::splat(kernel.simd(), at);
    (load(kernel, low) - at).max(at - load(kernel, high)).max(0.0)
}

#[inline(always)]
fn values<K: Kernel>(kernel: K, from: Spot, to: &Tile) -> f32x8<K::S> {
    costs(kernel, from, to) + load(kernel, &to.weight)
}

#[inline(always)]
fn costs<K: Kernel>(kernel: K, from: Spot, to: &Tile) -> f32x8<K::S> {
    let dx = (load(kernel, &to.at[0]) - from.at[0]).abs();
    cost(kernel, dx, (load(kernel, &to.at[1]) - from.at[1]).abs())
}

/// The cost of an offset, for the norms and orders that have a [`Grid`].
#[inline(always)]
fn cost<K: Kernel>(kernel: K, dx: f32x8<K::S>, dy: f32x8<K::S>) -> f32x8<K::S> {
    let squared = kernel.metric().power == Power::Two;
    let length = match kernel.metric().norm {
        Norm::Two if squared => return dx * dx + dy * dy,
        Norm::Two => (dx * dx + dy * dy).sqrt(),
        Norm::One => dx + dy,
        _ => dx.max(dy),
    };
    if squared { length * length } else { length }
}
