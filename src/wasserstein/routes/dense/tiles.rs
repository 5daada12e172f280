//! The list of arcs that the pivots choose from, and that choice (pricing).
//!
//! A *tile* holds the savings of the arcs between one node and a block of eight. The tiles are priced
//! one group at a time, and the best arc of a group enters the tree. The lowest bits of a saving hold
//! its place in its group, so one maximum gives both the best gain and its arc.

use std::hint::select_unpredictable;

use fearless_simd::i64x8;
use fearless_simd::prelude::*;

use super::tree::{Entering, Tree};
use crate::error::Result;
use crate::numeric::float::{exponent_of, two_to};
use crate::numeric::lanes::{LANES, Lanes};
use crate::runtime::memory::ensure_memory;
use crate::wasserstein::proof::problem::Problem;

/// The tiles of a group. A larger group gives better pivots, but takes longer to price.
const GROUP: usize = 8;
/// The list starts with room for at most this many groups.
const FIRST_GROUPS: usize = 256;
/// Savings and dual variables are multiples of 2 to this power, which leaves room for the place.
const PLACE_BITS: u32 = (GROUP * LANES).ilog2();
/// No gain or dual variable exceeds 2 to this power in magnitude.
const GAIN_BITS: u32 = 61;
/// With this added, a gain has the bits of a positive, normal float, and such floats are ordered as
/// their bits are. AVX2 has a maximum of floats, but none of 64-bit integers.
const BIAS: i64 = 1 << (GAIN_BITS + 1);
/// The most bits of a rounded saving. They leave its step above the rounding errors of a survey.
const SAVING_BITS: u32 = 49;

/// Converts between savings as floats and as the integers that pivots add up exactly.
#[derive(Clone, Copy)]
pub(super) struct Rounding {
    /// Savings are rounded to multiples of this power of two.
    pub step: f64,
}

impl Rounding {
    /// Adding this to a smaller number rounds it, and leaves the result in the low bits.
    const ROUNDER: f64 = two_to(52);

    pub fn new(problem: &Problem) -> Self {
        // A gain is an alternating sum along a cycle, with at most one term of each sign for each
        // site of the smaller side. A saving is at most twice the ceiling.
        let terms = problem.sites[0].len().min(problem.sites[1].len());
        let bits = (GAIN_BITS - PLACE_BITS - terms.next_power_of_two().ilog2()).min(SAVING_BITS);
        Self { step: two_to(exponent_of(problem.ceiling()) + 2 - bits as i32) }
    }

    /// A negative saving becomes 0: such an arc stands for sending both its ends to the diagonal.
    #[inline(always)]
    pub fn integers<S: Simd>(self, savings: Lanes<S>) -> i64x8<S> {
        let rounded = savings.max(0.0) + Self::ROUNDER * self.step;
        (rounded.bitcast::<i64x8<S>>() - (Self::ROUNDER * self.step).to_bits() as i64) << PLACE_BITS
    }

    #[inline(always)]
    pub fn float(self, integer: i64) -> f64 {
        (integer >> PLACE_BITS) as f64 * self.step
    }
}

struct Group {
    /// Each saving has `BIAS` and its place in the group added to it.
    savings: [[i64; LANES]; GROUP],
    /// Each tile's node, and its block of nodes.
    ends: [[u32; 2]; GROUP],
}

pub(super) struct Tiles {
    groups: Vec<Group>,
    count: usize,
    /// The group that is priced next.
    next: usize,
    root: usize,
}

impl Tiles {
    /// The list of all arcs to and from the diagonal, which save nothing.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, root: usize) -> Result<Self> {
        let mut tiles = Self {
            groups: Vec::with_capacity(FIRST_GROUPS.min(root / 2)),
            count: 0,
            next: 0,
            root,
        };
        for block in 0..root / LANES {
            tiles.push(root, block, i64x8::splat(simd, 0))?;
        }
        Ok(tiles)
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// Lists the arcs between a bidder and a block of objects, or between the root and any block.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, node: usize, block: usize, savings: i64x8<S>) -> Result<()> {
        let (group, tile) = (self.count / GROUP, self.count % GROUP);
        if tile == 0 {
            if group == self.groups.capacity() {
                ensure_memory(2 * group, size_of::<Group>())?;
            }
            // An unused tile leads from the root to the root, and lacks the bias, so it never wins.
            let ends = [[self.root as u32, (self.root / LANES) as u32]; GROUP];
            self.groups.push(Group { savings: [[0; LANES]; GROUP], ends });
        }
        let places = i64x8::load_array(savings.simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        let group = &mut self.groups[group];
        group.savings[tile] = (savings + places + (BIAS + (tile * LANES) as i64)).to_array();
        group.ends[tile] = [node as u32, block as u32];
        self.count += 1;
        Ok(())
    }

    /// Pivots until no listed arc gains or the budget is spent. Returns whether any arc has entered.
    #[inline(always)]
    pub fn optimize<S: Simd>(
        &mut self,
        simd: S,
        tree: &mut Tree,
        problem: &Problem,
    ) -> Result<bool> {
        let (groups, pivot_ticks) = (&self.groups[..], 2 + tree.root.isqrt() / 6);
        let (mut next, mut idle, mut has_pivoted) = (self.next, 0, false);
        while idle < groups.len() {
            let entering = groups[next].best_arc(simd, tree);
            (next, idle) = (if next + 1 == groups.len() { 0 } else { next + 1 }, idle + 1);
            if let Some(entering) = entering {
                tree.pivot(simd, entering)?;
                problem.context.tick(pivot_ticks + idle / 4)?;
                (idle, has_pivoted) = (0, true);
                if problem.is_over_budget() {
                    break;
                }
            }
        }
        // The tiles that are listed next will be the ones that gain.
        self.next = groups.len() - 1;
        problem.context.tick(idle / 4).map(|()| has_pivoted)
    }
}

impl Group {
    /// The arc that gains most, if any gains.
    #[inline(always)]
    fn best_arc<S: Simd>(&self, simd: S, tree: &Tree) -> Option<Entering> {
        let (duals, blocks) = (&tree.duals[..], tree.duals.as_chunks().0);
        // Two running maxima halve the chain of dependent operations.
        let mut best = [Lanes::splat(simd, 0.0); 2];
        for (tile, (savings, &[node, block])) in self.savings.iter().zip(&self.ends).enumerate() {
            let gains = i64x8::load_array_ref(simd, savings)
                - i64x8::load_array_ref(simd, &blocks[block as usize])
                - duals[node as usize];
            best[tile % 2] = best[tile % 2].max(gains.bitcast::<Lanes<S>>());
        }
        let best = best[0].max(best[1]).reduce_max().to_bits() as i64 - BIAS;
        let place = best as usize % (GROUP * LANES);
        let gain = best - place as i64;
        let [node, block] = self.ends[place / LANES].map(|end| end as usize);
        let other = block * LANES + place % LANES;
        let ends = select_unpredictable(other < tree.first_object, [other, node], [node, other]);
        (gain > 0).then_some(Entering { ends, gain })
    }
}
