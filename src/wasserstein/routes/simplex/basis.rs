//! The basis of the network simplex method, which is a spanning tree, and the pivot.
//!
//! Mass flows from bidders to objects; the root, which is the diagonal, gives and takes any amount.
//! Only the tree's arcs carry mass, and along each the potential falls by exactly its cost.
//!
//! Invariant: the tree is *strongly feasible* (Cunningham), which means that every arc without mass
//! points away from the root. So the pivots cannot cycle.

use super::tour::Tour;
use crate::error::Result;
use crate::runtime::Context;
use crate::wasserstein::proof::check;
use crate::wasserstein::proof::fixed_point::Integer;

pub(super) const ROOT: u32 = 0;
const NONE: u32 = u32::MAX;

/// An arc of the tree: from a bidder or the root, to an object or the root.
#[derive(Clone, Copy)]
pub(super) struct TreeArc {
    pub ends: [u32; 2],
    pub mass: u64,
}

/// The arc between a vertex and its parent. It points up from a bidder, and down to an object.
#[derive(Clone, Copy, Default)]
struct Branch {
    parent: u32,
    /// The stop at which the Euler tour descends this arc.
    entry: u32,
    mass: u64,
}

pub(super) struct Basis<P> {
    pub tour: Tour<P>,
    branches: Vec<Branch>,
    first_object: u32,
    /// The paths up from the two ends of the entering arc, and each vertex's index on its path.
    ways: [Vec<u32>; 2],
    ranks: Vec<u32>,
}

impl<P: Integer> Basis<P> {
    /// `arcs` must be a strongly feasible tree. The vertices from `first_object` on are the
    /// objects.
    pub fn new(
        arcs: &[TreeArc],
        first_object: u32,
        cost: impl Fn([u32; 2]) -> P,
        context: &Context,
    ) -> Result<Self> {
        let count = arcs.len() + 1;
        // Half-arc `2 * arc + end` leaves that end, and is listed there.
        let (mut firsts, mut nexts) = (vec![NONE; count], Vec::with_capacity(2 * arcs.len()));
        for (half, end) in (0..).zip(arcs.iter().flat_map(|arc| arc.ends)) {
            context.tick(1)?;
            nexts.push(std::mem::replace(&mut firsts[end as usize], half));
        }
        let first_arc_stop = count.next_multiple_of(2) as u32;
        let (mut branches, mut potentials) =
            (vec![Branch::default(); count], vec![P::from(0); count]);
        let (mut stops, mut vertex) = (Vec::with_capacity(3 * count), ROOT as usize);
        stops.push(ROOT);
        while stops.len() < 3 * count - 2 {
            context.tick(1)?;
            let (half, Branch { parent, entry, .. }) = (firsts[vertex], branches[vertex]);
            if half == NONE {
                assert!(
                    !check::is_on() || vertex != ROOT as usize,
                    "the arcs do not span the vertices"
                );
                stops.push(entry ^ 1);
                vertex = parent as usize;
                continue;
            }
            firsts[vertex] = nexts[half as usize];
            if first_arc_stop + half != entry ^ 1 {
                let TreeArc { ends, mass } = arcs[half as usize / 2];
                let (child, entry) = (ends[1 - half as usize % 2], first_arc_stop + half);
                assert!(
                    !check::is_on() || mass > 0 || child >= first_object,
                    "not strongly feasible"
                );
                let rise = if child < first_object { cost(ends) } else { -cost(ends) };
                potentials[child as usize] = potentials[vertex].plus(rise);
                branches[child as usize] = Branch { parent: vertex as u32, entry, mass };
                stops.extend([entry, child]);
                vertex = child as usize;
            }
        }
        context.poll()?;
        let tour = Tour::new(stops, potentials);
        Ok(Self { tour, branches, first_object, ways: Default::default(), ranks: vec![0; count] })
    }

    #[inline(always)]
    pub fn parent(&self, vertex: u32) -> u32 {
        self.branches[vertex as usize].parent
    }

    #[inline(always)]
    fn parent_arc(&self, vertex: u32) -> TreeArc {
        let Branch { parent, mass, .. } = self.branches[vertex as usize];
        TreeArc {
            ends: if vertex < self.first_object { [vertex, parent] } else { [parent, vertex] },
            mass,
        }
    }

    pub fn arcs(&self) -> impl Iterator<Item = TreeArc> {
        (1..self.branches.len() as u32).map(|vertex| self.parent_arc(vertex))
    }

    /// Each vertex with the arc above it, children before their parents.
    pub fn upwards(&mut self) -> Vec<(u32, TreeArc)> {
        let first_arc_stop = self.branches.len().next_multiple_of(2);
        let mut below = vec![ROOT; 2 * self.branches.len()];
        for (vertex, branch) in (0..).zip(&self.branches).skip(1) {
            below[(branch.entry ^ 1) as usize - first_arc_stop] = vertex;
        }
        let exits = self
            .tour
            .stops()
            .filter_map(|stop| below.get((stop as usize).wrapping_sub(first_arc_stop)));
        let vertices = Vec::from_iter(exits.copied().filter(|&vertex| vertex != ROOT));
        vertices.into_iter().map(|vertex| (vertex, self.parent_arc(vertex))).collect()
    }

    /// Lets the arc `ends`, whose `reduced` cost is negative, enter the basis, and sends mass
    /// around the cycle that it closes. Returns the ends of the leaving arc, the child first.
    pub fn pivot(&mut self, ends: [u32; 2], reduced: P, context: &Context) -> Result<[u32; 2]> {
        let (side, top, sent) = self.climb(ends).map_or_else(|| self.send(), |top| (1, top, 0));
        let stem = &self.ways[side][..=top];
        let Branch { parent: left, entry, .. } = self.branches[stem[top] as usize];
        let mut branch = Branch { parent: ends[1 - side], entry, mass: sent };
        for &vertex in stem {
            let old = std::mem::replace(&mut self.branches[vertex as usize], branch);
            branch = Branch { parent: vertex, entry: old.entry ^ 1, mass: old.mass };
        }
        let rise = if side == 0 { reduced } else { P::from(0).minus(reduced) };
        self.tour.graft(entry, (top > 0).then_some(ends[side]), ends[1 - side], rise);
        context.tick(4 + (self.ways[0].len() + self.ways[1].len()) / 16)?;
        Ok([stem[top], left])
    }

    /// Fills `ways` with the paths from both ends up to their common ancestor. Most pivots are
    /// degenerate: the climb then stops at the first empty arc of `ways[1]`, and returns its index.
    #[inline(always)]
    fn climb(&mut self, mut at: [u32; 2]) -> Option<usize> {
        let (tail, mut may_block) = (at[0], true);
        self.ways.iter_mut().for_each(Vec::clear);
        while at != [NONE; 2] {
            for side in [1, 0] {
                let vertex = at[side];
                let Some(&Branch { parent, entry, mass }) = self.branches.get(vertex as usize)
                else {
                    continue;
                };
                let rank = &mut self.ranks[vertex as usize];
                if self.ways[1 - side].get(*rank as usize) == Some(&vertex) {
                    self.ways[1 - side].truncate(*rank as usize);
                    return None;
                }
                *rank = self.ways[side].len() as u32;
                self.ways[side].push(vertex);
                at[side] = if vertex == ROOT { NONE } else { parent };
                if side == 1 && may_block && mass == 0 && vertex != ROOT {
                    if !self.tour.is_below(tail, entry) {
                        return Some(self.ways[1].len() - 1);
                    }
                    (at[1], may_block) = (NONE, false);
                }
            }
        }
        None
    }

    /// Sends as much mass as possible down `ways[0]` and up `ways[1]`. Returns the path and the
    /// index of the leaving arc, and the mass sent.
    #[inline(always)]
    fn send(&mut self) -> (usize, usize, u64) {
        // Along each path, arcs lose and gain mass in turn. Of the blocking arcs, the first in the
        // direction of the flow leaves, which keeps the tree strongly feasible.
        let mut leaving = (0, 0, u64::MAX);
        for side in [1, 0] {
            for (place, &vertex) in self.ways[side].iter().enumerate().step_by(2) {
                let mass = self.branches[vertex as usize].mass;
                if mass < leaving.2 || mass == leaving.2 && side == 0 {
                    leaving = (side, place, mass);
                }
            }
        }
        for way in &self.ways {
            let mut change = leaving.2;
            for &vertex in way {
                change = change.wrapping_neg();
                let mass = &mut self.branches[vertex as usize].mass;
                *mass = mass.wrapping_add(change);
            }
        }
        leaving
    }
}
