//! The sinks near each source, remembered as a few bit masks over the tree's leaves.
//!
//! When most points must be matched, the layered search asks for the same neighbourhoods dozens
//! of times at nearly the same radius. Large neighbourhoods stay with the tree, so memory is linear.

use crate::geometry::kdtree::{KdTree, LEAF, Marks};
use crate::geometry::kernel::Kernel;
use crate::geometry::lanes::Bits;
use crate::geometry::metric::Point;

/// Neighbourhoods are taken this much wider than asked: wider serves more radii, and is slower.
const MARGIN: f64 = 1.1;
const MOST_LEAVES: usize = 20;
/// Searches of the tree after which a source's neighbourhood is worth remembering.
const VISITS: u8 = 2;

#[derive(Clone, Copy)]
enum Known {
    Visited(u8),
    TooLarge,
    Leaves { start: u32, count: u8 },
}

pub(super) struct Neighbours<'a> {
    tree: &'a KdTree,
    pub all: Marks<'a>,
    radius: f64,
    sources: Vec<Known>,
    /// A leaf, and its points within the radius.
    leaves: Vec<(u32, u16)>,
}

impl<'a> Neighbours<'a> {
    pub fn new(tree: &'a KdTree, sources: usize) -> Self {
        let sources = vec![Known::Visited(0); sources];
        Self { tree, all: Marks::all(tree), radius: 0.0, sources, leaves: Vec::new() }
    }

    /// Prepares for searches at this radius.
    pub fn focus(&mut self, radius: f64) {
        if radius > self.radius || radius * (MARGIN * MARGIN * MARGIN) < self.radius {
            self.radius = radius * MARGIN;
            self.sources.fill(Known::Visited(0));
            self.leaves.clear();
        }
    }

    /// Shows `visit` the marked sinks within the radius of a source, until it returns false.
    /// Parts of the tree that `enter` refuses may be left out.
    #[inline(always)]
    pub fn within<K: Kernel>(
        &mut self,
        kernel: K,
        marks: &Marks,
        (source, point): (usize, Point),
        radius: f64,
        enter: impl Fn(usize) -> bool,
        mut visit: impl FnMut(usize) -> bool,
    ) {
        if let Known::Visited(visits) = self.sources[source] {
            self.sources[source] = if visits < VISITS {
                Known::Visited(visits + 1)
            } else {
                self.learn(kernel, point)
            };
        }
        let Known::Leaves { start, count } = self.sources[source] else {
            return marks.search(kernel, point, radius, enter, |sink, _| {
                if visit(sink) { radius } else { -1.0 }
            });
        };
        for &(leaf, near) in &self.leaves[start as usize..][..count as usize] {
            for lane in Bits(u64::from(near & marks.in_leaf(leaf as usize))) {
                let sink = leaf as usize * LEAF + lane;
                if kernel.metric().cost(point, self.tree.point(sink)) <= radius && !visit(sink) {
                    return;
                }
            }
        }
    }

    #[inline(never)]
    fn learn<K: Kernel>(&mut self, kernel: K, point: Point) -> Known {
        let (leaves, radius) = (&mut self.leaves, self.radius);
        let start = leaves.len();
        let note = |sink: usize, _| {
            let (leaf, bit) = ((sink / LEAF) as u32, 1 << (sink % LEAF));
            match leaves[start..].last_mut() {
                Some(last) if last.0 == leaf => last.1 |= bit,
                _ => leaves.push((leaf, bit)),
            }
            if leaves.len() - start > MOST_LEAVES { -1.0 } else { radius }
        };
        kernel.vectorize(
            #[inline(always)]
            || self.all.within(kernel, point, radius, note),
        );
        match (u32::try_from(start), leaves.len() - start) {
            (Ok(start), count @ ..=MOST_LEAVES) => Known::Leaves { start, count: count as u8 },
            _ => {
                leaves.truncate(start);
                Known::TooLarge
            }
        }
    }
}
