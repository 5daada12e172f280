//! The network simplex method's spanning tree, and its pivot.
//!
//! Only the tree's arcs carry mass, and along each of them the potential falls by exactly its
//! cost. Potentials may wrap round while the tree is far from optimal; that can misguide a pivot,
//! but every pivot keeps each vertex's mass.

use super::fixed_point::Integer;
use super::market::NONE;
use crate::error::Result;
use crate::interrupt::Interrupt;

pub(super) const ROOT: u32 = 0;

/// An arc's capacity, above any total mass.
const UNLIMITED: u64 = 1 << 62;

/// A way for mass, from a point or the diagonal to another.
#[derive(Clone, Copy)]
pub(super) struct Arc<P> {
    pub ends: [u32; 2],
    pub cost: P,
}

/// A vertex's place in the tree.
#[derive(Clone, Copy)]
struct Branch {
    parent: u32,
    /// The number of vertices in the subtree.
    size: u32,
    /// How much more mass can go up to the parent, and down from it.
    room: [u64; 2],
}

/// Where two paths towards the root meet, and their tightest arc: on which path, above which
/// vertex, and with how much room.
struct Cycle {
    apex: u32,
    side: usize,
    top: u32,
    room: u64,
}

pub(super) struct Basis<P> {
    pub potentials: Vec<P>,
    branches: Vec<Branch>,
    /// The vertices in preorder as a ring, in which each subtree is one stretch.
    next: Vec<u32>,
    previous: Vec<u32>,
    /// The vertices that pivots have visited.
    pub visits: usize,
    /// The last subtree that moved, in its old order, and each vertex's place in it.
    moved: Vec<u32>,
    places: Vec<u32>,
}

impl<P: Integer> Basis<P> {
    /// Every vertex hangs from the root by an arc without room, which keeps its potential until
    /// a pivot passes.
    pub fn new(potentials: Vec<P>) -> Self {
        let count = potentials.len() as u32;
        let mut branches = vec![Branch { parent: ROOT, size: 1, room: [0; 2] }; potentials.len()];
        branches[ROOT as usize] = Branch { parent: NONE, size: count, room: [0; 2] };
        Self {
            next: (1..count).chain([0]).collect(),
            previous: [count - 1].into_iter().chain(0..count - 1).collect(),
            visits: 0,
            moved: Vec::new(),
            places: vec![0; potentials.len()],
            potentials,
            branches,
        }
    }

    /// What each unit of mass sent along the arc, and back through the tree, adds to the total.
    #[inline(always)]
    pub fn reduced_cost(&self, &Arc { ends: [from, to], cost }: &Arc<P>) -> P {
        cost.plus(self.potentials[to as usize]).minus(self.potentials[from as usize])
    }

    /// The tree's arcs that carry mass.
    pub fn flows(&self) -> impl Iterator<Item = ([u32; 2], u64)> {
        let flow = |(vertex, &Branch { parent, room: [up, down], .. }): (u32, &Branch)| {
            if down < up { ([vertex, parent], down) } else { ([parent, vertex], up) }
        };
        (0..).zip(&self.branches).map(flow).filter(|flow| flow.1 > 0)
    }

    /// Sends mass round the cycle that an arc closes, the cheaper way, until some arc has no room
    /// left; that one is then not in the tree. The new arc already carries `mass`.
    pub fn pivot(&mut self, arc: &Arc<P>, mass: u64, interrupt: &Interrupt) -> Result<()> {
        let (mut ends, mut room) = (arc.ends, [UNLIMITED - mass, mass]);
        let reduced = self.reduced_cost(arc);
        if reduced >= P::from(0) {
            ends.reverse();
            room.reverse();
        }
        let Cycle { apex, side, mut top, room: mut sent } = self.cycle(ends);
        if room[0] < sent {
            (top, sent) = (NONE, room[0]);
        }
        let size = self.branches.get(top as usize).map_or(0, |branch| branch.size);
        let mut visits = size as usize;
        for (way, mut vertex) in ends.into_iter().enumerate() {
            let mut growth = if way == side { 0 } else { size as i32 };
            while vertex != apex {
                let branch = &mut self.branches[vertex as usize];
                branch.room[1 - way] -= sent;
                branch.room[way] += sent;
                branch.size = branch.size.wrapping_add_signed(growth);
                if vertex == top {
                    growth = -(size as i32);
                }
                (vertex, visits) = (branch.parent, visits + 2);
            }
        }
        if top != NONE {
            let (foot, room) = (ends[side], [room[0] - sent, room[1] + sent]);
            let branch =
                Branch { parent: ends[1 - side], size, room: [room[side], room[1 - side]] };
            let rise = if foot == arc.ends[0] { reduced } else { P::from(0).minus(reduced) };
            self.graft(top, foot, branch, rise);
        }
        self.visits += visits;
        interrupt.step(1 + visits / 256)
    }

    /// The way through the tree for mass that goes down to `at[0]`, and up from `at[1]`.
    fn cycle(&self, mut at: [u32; 2]) -> Cycle {
        // Of the tightest arcs the last on that way leaves: Cunningham's rule against cycling.
        let mut tightest = [(u64::MAX, NONE); 2];
        while at[0] != at[1] {
            let branches = at.map(|vertex| &self.branches[vertex as usize]);
            if branches[0].size < branches[1].size {
                if branches[0].room[1] < tightest[0].0 {
                    tightest[0] = (branches[0].room[1], at[0]);
                }
                at[0] = branches[0].parent;
            } else {
                if branches[1].room[0] <= tightest[1].0 {
                    tightest[1] = (branches[1].room[0], at[1]);
                }
                at[1] = branches[1].parent;
            }
        }
        let size = |vertex: u32| self.branches[vertex as usize].size;
        let side = usize::from(match tightest {
            // Of two parts that hang by arcs without room, the smaller moves.
            [(0, first), (0, second)] => size(second) <= size(first),
            [(first, _), (second, _)] => second <= first,
        });
        Cycle { apex: at[0], side, top: tightest[side].1, room: tightest[side].0 }
    }

    /// Cuts off the subtree of `top`, raises its potentials, and hangs it up again by `foot`.
    fn graft(&mut self, top: u32, foot: u32, mut branch: Branch, rise: P) {
        let (size, mut after) = (branch.size, top);
        self.moved.clear();
        self.moved.extend((0..size).map(|place| {
            let vertex = after as usize;
            self.potentials[vertex] = self.potentials[vertex].plus(rise);
            self.places[vertex] = place;
            std::mem::replace(&mut after, self.next[vertex])
        }));
        self.link(self.previous[top as usize], after);

        // The path from `foot` to `top` turns over. Each vertex on it is followed by its old
        // subtree, less the stretch `done` of the one before.
        let (mut last, after) = (branch.parent, self.next[branch.parent as usize]);
        let (mut vertex, mut done) = (foot, [self.places[foot as usize]; 2]);
        loop {
            let old = std::mem::replace(&mut self.branches[vertex as usize], branch);
            let start = self.places[vertex as usize];
            for [from, to] in [[start, done[0]], [done[1], start + old.size]] {
                if from < to {
                    self.link(last, self.moved[from as usize]);
                    last = self.moved[to as usize - 1];
                }
            }
            if vertex == top {
                return self.link(last, after);
            }
            branch =
                Branch { parent: vertex, size: size - old.size, room: [old.room[1], old.room[0]] };
            (vertex, done) = (old.parent, [start, start + old.size]);
        }
    }

    #[inline(always)]
    fn link(&mut self, first: u32, second: u32) {
        self.next[first as usize] = second;
        self.previous[second as usize] = first;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By duality: the masses are kept, their arcs are tight, and no other arc gains.
    #[test]
    fn pivots_turn_any_plan_into_an_optimal_one() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (first, count) = (rng.u32(2..12), rng.u32(12..24));
            let pairs = (0..first).flat_map(|from| (first..count).map(move |to| [from, to]));
            let mut arcs: Vec<Arc<i64>> = pairs
                .chain((1..first).map(|from| [from, ROOT]))
                .map(|ends| Arc { ends, cost: rng.i64(0..50) })
                .collect();
            rng.shuffle(&mut arcs);
            let mut basis = Basis::new((0..count).map(|_| rng.i64(-50..50)).collect());
            let mut margins = vec![0; count as usize];
            for arc in &arcs[..rng.usize(1..arcs.len())] {
                let mass = rng.u64(1..2 + seed % 9);
                basis.pivot(arc, mass, &Interrupt::never()).unwrap();
                arc.ends.iter().for_each(|&end| margins[end as usize] += mass as i64);
            }
            for _ in 0..1000 {
                let Some(arc) = arcs.iter().find(|arc| basis.reduced_cost(arc) < 0) else { break };
                basis.pivot(arc, 0, &Interrupt::never()).unwrap();
            }
            assert!(arcs.iter().all(|arc| basis.reduced_cost(arc) >= 0), "seed {seed}");
            for (ends, mass) in basis.flows() {
                let arc = arcs.iter().find(|arc| arc.ends == ends).unwrap();
                assert_eq!(basis.reduced_cost(arc), 0, "seed {seed}");
                ends.iter().for_each(|&end| margins[end as usize] -= mass as i64);
            }
            assert!(margins[1..].iter().all(|&margin| margin == 0), "seed {seed}");
        }
    }
}
