//! The spanning tree of the network simplex method, with its flows and its dual variables.
//!
//! The root is the diagonal. Mass flows from a bidder to an object or to the root, and from the
//! root to an object. Each node keeps its subtree as a set of bits. So a pivot finds its cycle by
//! testing bits, updates each subtree on the cycle with one XOR, and shifts the dual variables of
//! the subtree that moves with masked vector additions. It follows no pointer outside the cycle.
//!
//! Invariants: the dual variables at the two ends of a tree arc add up to the arc's saving, and
//! that of the root is 0. Every arc without mass points towards the root, so the tree is strongly
//! feasible and the pivots cannot cycle (Cunningham's rule).

use std::hint::select_unpredictable;

use fearless_simd::Simd;

use super::subtrees::Subtrees;
use crate::error::Result;
use crate::numeric::lanes::LANES;
use crate::runtime::memory::Aligned;

/// An arc that is about to enter the tree.
#[derive(Clone, Copy)]
pub(super) struct Entering {
    /// Its tail, a bidder or the root, and its head, an object or the root.
    pub ends: [usize; 2],
    /// By how much its saving exceeds the dual variables at its ends.
    pub gain: i64,
}

/// The arc between a node and its parent.
#[derive(Clone, Copy)]
struct Link {
    parent: usize,
    /// The mass that flows to the parent. It is negative if the arc points away from the root.
    flow: i64,
}

/// The nodes are the bidders, the objects from `first_object` on, and last the root. Each side fills
/// whole blocks of [`LANES`] nodes.
pub(super) struct Tree {
    pub first_object: usize,
    pub root: usize,
    /// By node, with zeros to fill the root's block.
    pub duals: Aligned<i64>,
    links: Vec<Link>,
    subtrees: Subtrees,
    /// Room for the nodes from each end of the entering arc up to, but without, their common ancestor.
    paths: [Vec<u32>; 2],
}

impl Tree {
    /// The tree of a greedy plan, in which each of the `arcs` in turn takes all the mass that one of
    /// its ends has left. An arc's gain is its whole saving, as all dual variables start at 0.
    ///
    /// Each side is padded with nodes of mass 1, whose arcs must save nothing.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, masses: [&[u64]; 2], arcs: &[Entering]) -> Result<Self> {
        let [first_object, objects] = masses.map(|masses| masses.len().next_multiple_of(LANES));
        let root = first_object + objects;
        let mut links = Vec::with_capacity(root + 1);
        for (masses, sign) in masses.into_iter().zip([1, -1]) {
            links
                .extend(masses.iter().map(|&mass| Link { parent: root, flow: sign * mass as i64 }));
            links.resize(links.len().next_multiple_of(LANES), Link { parent: root, flow: sign });
        }
        links.push(Link { parent: root, flow: 0 });
        let mut subtrees = Subtrees::new(root, root.min(2 * arcs.len()))?;

        // The end that is used up becomes a child of the other. In a tie that is the object, since
        // the empty arc that remains must point towards the root.
        for &Entering { ends: [bidder, object], .. } in arcs {
            let rest = links[bidder].flow + links[object].flow;
            let [child, parent] =
                select_unpredictable(rest < 0, [bidder, object], [object, bidder]);
            (links[child].parent, links[parent].flow) = (parent, rest);
            subtrees.include(child)?;
            subtrees.include(parent)?;
            let mut sets = subtrees.edit(simd, subtrees.width);
            sets.pick_up(child);
            sets.toggle(parent, parent);
        }
        // In this order, a node comes after its parent.
        let mut duals = Aligned::new(0, root + LANES);
        for &Entering { ends: [bidder, object], gain } in arcs.iter().rev() {
            let child = select_unpredictable(links[bidder].parent == object, bidder, object);
            duals[child] = gain - duals[links[child].parent];
        }
        let paths = [vec![0; root], vec![0; root]];
        Ok(Self { first_object, root, duals, links, subtrees, paths })
    }

    /// The bidder and the object, each by its place in its side, and the mass of every arc that
    /// carries mass between the sides.
    pub fn flows(&self) -> impl Iterator<Item = ([usize; 2], u64)> {
        let links = self.links.iter().enumerate();
        links.filter(|(_, link)| link.parent != self.root && link.flow != 0).map(|(node, link)| {
            let ends = [node.min(link.parent), node.max(link.parent) - self.first_object];
            (ends, link.flow.unsigned_abs())
        })
    }

    /// Sends as much mass as possible round the cycle that an arc closes, and exchanges that arc for
    /// one that has run empty.
    #[inline(always)]
    pub fn pivot<S: Simd>(&mut self, simd: S, entering: Entering) -> Result<()> {
        self.subtrees.include(entering.ends[0])?;
        self.subtrees.include(entering.ends[1])?;
        // With a constant width, the compiler removes the loops over the pages.
        match self.subtrees.width {
            1 => self.pivot_at_width(simd, entering, 1),
            width => self.pivot_at_width(simd, entering, width),
        }
        Ok(())
    }

    #[inline(always)]
    fn pivot_at_width<S: Simd>(&mut self, simd: S, entering: Entering, width: usize) {
        let (Entering { ends, gain }, links) = (entering, &mut self.links[..]);
        let mut sets = self.subtrees.edit(simd, width);

        // The mass goes down the tail's path, along the entering arc, and up the head's path. Each
        // arc that points the other way limits it. Of the arcs with the least limit, the last one in
        // that order leaves.
        let (mut limits, mut leaving, mut lengths) = ([u64::MAX; 2], [0; 2], [0; 2]);
        for side in 0..2 {
            let (mut node, path) = (ends[side], &mut self.paths[side][..]);
            while !sets.contains(node, ends[1 - side]) {
                let Link { parent, flow } = links[node];
                // The cast turns the flow of an arc that sets no limit into a number above every
                // mass. On the head's path a limit is one less than the mass, so it wins a tie.
                let limit = if side == 0 { flow } else { -flow - 1 } as u64;
                let is_least = if side == 0 { limit < limits[0] } else { limit <= limits[1] };
                leaving[side] = select_unpredictable(is_least, lengths[side], leaving[side]);
                limits[side] = limits[side].min(limit);
                path[lengths[side]] = node as u32;
                (node, lengths[side]) = (parent, lengths[side] + 1);
            }
        }

        // The arc from `top` to its parent leaves. The subtree of `top` is taken from the nodes
        // `above` it and given to those of the `other` path, and the nodes `below` it turn over.
        let side = usize::from(limits[1] < limits[0]);
        let (own, other) = (&self.paths[side], &self.paths[1 - side][..lengths[1 - side]]);
        let (below, above) = (&own[..leaving[side]], &own[leaving[side] + 1..lengths[side]]);
        let top = own[leaving[side]] as usize;
        let sent = links[top].flow;
        sets.pick_up(top);

        let rise = select_unpredictable(side == 0, gain, -gain);
        sets.shift(self.duals[..self.root].as_chunks_mut().0, self.first_object / LANES, rise);
        for (path, sent) in [(other, sent), (above, -sent)] {
            for &node in path {
                links[node as usize].flow += sent;
                sets.toggle(node as usize, node as usize);
            }
        }
        let mut node = top;
        for &child in below.iter().rev() {
            let child = child as usize;
            links[node] = Link { parent: child, flow: sent - links[child].flow };
            sets.toggle(node, child);
            node = child;
        }
        links[node] = Link { parent: ends[1 - side], flow: sent };
        sets.put_down(node);
    }
}
