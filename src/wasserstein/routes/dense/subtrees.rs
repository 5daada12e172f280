//! The subtree of each node as a set of bits.
//!
//! A set is cut into pages of one vector each. A node's lane in its page is its lane among the dual
//! variables, and successive blocks of nodes take successive bits, from the sign bit down. So the
//! signs of a page are the mask for one block of dual variables, and a shift gives the next.
//!
//! A node gets its set when it first has an arc to the other side. If one side has mass to spare,
//! most of its nodes never do.

use fearless_simd::i64x8;
use fearless_simd::prelude::*;

use crate::error::Result;
use crate::numeric::lanes::LANES;
use crate::runtime::memory::{Aligned, ensure_memory};
use crate::runtime::threshold;

type Page = [i64; LANES];
const PAGE_BLOCKS: usize = threshold(i64::BITS as usize, 2);
const PAGE_NODES: usize = PAGE_BLOCKS * LANES;

/// The page, the lane and the bit that stand for a node in a set.
#[inline(always)]
fn locate(node: usize) -> (usize, usize, i64) {
    (node / PAGE_NODES, node % LANES, 1 << (63 - node / LANES % PAGE_BLOCKS))
}

pub(super) struct Subtrees {
    /// The pages of a set.
    pub width: usize,
    /// The subtree that a pivot moves, followed by the nodes' sets and then by empty pages.
    pages: Aligned<i64>,
    used: usize,
    /// The first page of each node's set, or 0 if the node has none yet.
    starts: Vec<usize>,
}

impl Subtrees {
    /// The subtrees of a star whose last node is the `root`, with room for `count` more sets.
    pub fn new(root: usize, count: usize) -> Result<Self> {
        let width = root / PAGE_NODES + 1;
        let (mut pages, mut starts) = (empty_pages((count + 2) * width)?, vec![0; root + 1]);
        starts[root] = width;
        pages[width * LANES..2 * width * LANES].fill(!0);
        Ok(Self { width, pages, used: 2 * width, starts })
    }

    /// Gives a node its set, unless it has one. Until then it must have been a leaf.
    #[inline(always)]
    pub fn include(&mut self, node: usize) -> Result<()> {
        if self.starts[node] == 0 { self.add_leaf(node) } else { Ok(()) }
    }

    fn add_leaf(&mut self, node: usize) -> Result<()> {
        if self.used * LANES == self.pages.len() {
            let old = std::mem::replace(&mut self.pages, empty_pages(2 * self.used)?);
            self.pages[..old.len()].copy_from_slice(&old);
        }
        let (page, lane, bit) = locate(node);
        self.pages[(self.used + page) * LANES + lane] = bit;
        (self.starts[node], self.used) = (self.used, self.used + self.width);
        Ok(())
    }

    /// `width` repeats [`Self::width`], so that a caller can make it a constant.
    #[inline(always)]
    pub fn edit<S: Simd>(&mut self, simd: S, width: usize) -> Editor<'_, S> {
        Editor { simd, width, pages: self.pages.as_chunks_mut().0, starts: &self.starts }
    }
}

fn empty_pages(count: usize) -> Result<Aligned<i64>> {
    ensure_memory(count, size_of::<Page>()).map(|()| Aligned::new(0, count * LANES))
}

/// The operations that move one subtree. Every node that they name must have a set.
pub(super) struct Editor<'a, S> {
    simd: S,
    width: usize,
    pages: &'a mut [Page],
    starts: &'a [usize],
}

impl<S: Simd> Editor<'_, S> {
    /// Whether `member` lies in the subtree of `node`.
    #[inline(always)]
    pub fn contains(&self, node: usize, member: usize) -> bool {
        let (page, lane, bit) = locate(member);
        self.pages[self.starts[node] + page][lane] & bit != 0
    }

    /// Makes the subtree of `node` the one that moves.
    #[inline(always)]
    pub fn pick_up(&mut self, node: usize) {
        for page in 0..self.width {
            self.pages[page] = self.pages[self.starts[node] + page];
        }
    }

    /// Makes the subtree that moves the set of `node`.
    #[inline(always)]
    pub fn put_down(&mut self, node: usize) {
        for page in 0..self.width {
            self.pages[self.starts[node] + page] = self.pages[page];
        }
    }

    /// Gives `node` the symmetric difference between the set of `source` and the subtree that moves.
    #[inline(always)]
    pub fn toggle(&mut self, node: usize, source: usize) {
        let (start, source) = (self.starts[node], self.starts[source]);
        for page in 0..self.width {
            let moved = i64x8::load_array_ref(self.simd, &self.pages[page]);
            let old = i64x8::load_array_ref(self.simd, &self.pages[source + page]);
            self.pages[start + page] = (old ^ moved).to_array();
        }
    }

    /// Raises the dual variables of the bidders in the subtree that moves, and lowers those of its
    /// objects by as much. The first `bidder_blocks` of the `duals` are the bidders'.
    #[inline(always)]
    pub fn shift(&self, duals: &mut [[i64; LANES]], mut bidder_blocks: usize, rise: i64) {
        let (simd, zero) = (self.simd, i64x8::splat(self.simd, 0));
        for (duals, page) in duals.chunks_mut(PAGE_BLOCKS).zip(&self.pages[..self.width]) {
            let (bidders, objects) = duals.split_at_mut(bidder_blocks.min(duals.len()));
            bidder_blocks -= bidders.len();
            let mut bits = i64x8::load_array_ref(simd, page);
            if self.width > 1 && bits.simd_eq(zero).all_true() {
                continue;
            }
            for (blocks, rise) in [(bidders, rise), (objects, -rise)] {
                let rise = i64x8::splat(simd, rise);
                for block in blocks {
                    let change = bits.simd_lt(zero).select(rise, zero);
                    *block = (i64x8::load_array_ref(simd, block) + change).to_array();
                    bits = bits + bits;
                }
            }
        }
    }
}
