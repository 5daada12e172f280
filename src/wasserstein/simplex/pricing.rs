//! The choice of entering arcs, without a list of arcs (after Schmitzer's shielding).
//!
//! A tree arc from `a` to `b` proposes those from `a` to the neighbours of `b`, and from the
//! neighbours of `a` to `b`. What these overlook a survey finds, and each point remembers its last
//! few such arcs. So a point takes a fixed amount of memory.

use std::collections::VecDeque;

use super::basis::{Basis, Flow, ROOT};
use super::network::{Few, Network};
use crate::error::Result;
use crate::geometry::lanes::LANES;
use crate::interrupt::Interrupt;
use crate::wasserstein::fixed_point::{FixedPoint, Integer};
use crate::wasserstein::scan::{Fan, Scan};

/// A tree on its way to the optimum.
pub(super) struct Pivots<'a, P> {
    pub scan: &'a dyn Scan,
    pub network: &'a Network,
    pub fixed_point: FixedPoint,
    pub basis: Basis<P>,
    /// A proposed arc enters only if it gains more than this for each unit of mass.
    pub tolerance: f64,
    /// For each point, those of the other side that surveys have found for it, and those of its own
    /// side that surveys have shown to compete with it for a partner.
    found: Vec<Few>,
    rivals: Vec<Few>,
    /// The potentials and parents at the last sweep. A vertex that must be priced again has itself
    /// as its parent here.
    potentials: Vec<P>,
    parents: Vec<u32>,
    sweeps: usize,
    pub count: usize,
    pub interrupt: &'a Interrupt<'a>,
}

impl<'a, P: Integer> Pivots<'a, P> {
    pub fn new(
        scan: &'a dyn Scan,
        network: &'a Network,
        fixed_point: FixedPoint,
        flows: &[Flow],
        interrupt: &'a Interrupt,
    ) -> Result<Self> {
        let price = |ends| fixed_point.arc_price::<P>(network.cost(ends));
        Ok(Self {
            scan,
            network,
            fixed_point,
            basis: Basis::new(flows, network.first_object, price, interrupt)?,
            tolerance: 0.0,
            found: interrupt.filled(Few::default(), network.len())?,
            rivals: interrupt.filled(Few::default(), network.len())?,
            potentials: vec![P::from(0); network.len()],
            parents: (0..network.len() as u32).collect(),
            sweeps: 0,
            count: 0,
            interrupt,
        })
    }

    /// Remembers the misses of a survey, each a point and a better partner, and pivots on them.
    /// Returns whether any has entered.
    pub fn learn(&mut self, misses: &[[u32; 2]]) -> Result<bool> {
        if misses.is_empty() {
            return Ok(false);
        }
        let mut partners = vec![(0, ROOT); self.network.len()];
        for Flow { ends: [from, to], mass } in self.basis.flows() {
            partners[from as usize] = partners[from as usize].max((mass, to));
            partners[to as usize] = partners[to as usize].max((mass, from));
        }
        for &[point, better] in misses.iter().filter(|miss| miss[1] != ROOT) {
            self.interrupt.pass(1)?;
            let partner = partners[point as usize].1;
            self.found[point as usize].note(better);
            if partner != ROOT {
                self.rivals[partner as usize].note(better);
                self.rivals[better as usize].note(partner);
            }
            [point, partner, better]
                .into_iter()
                .for_each(|vertex| self.parents[vertex as usize] = vertex);
        }
        let before = self.count;
        for &[point, better] in misses.iter().rev() {
            self.interrupt.pass(1)?;
            self.enter(self.network.arc(point, better))?;
        }
        Ok(self.count > before)
    }

    /// Pivots until no proposed arc gains. Returns false if `count` passes `most` first.
    ///
    /// A *sweep* queues the vertices whose proposals gain, and each pivot queues the ends of
    /// its two arcs.
    pub fn optimise(&mut self, most: usize) -> Result<bool> {
        let (mut queue, mut fans) = (VecDeque::new(), [Fan::default(); 5]);
        let mut is_queued = vec![false; self.network.len()];
        is_queued[ROOT as usize] = true;
        loop {
            let before = self.count;
            self.sweeps += 1;
            for vertex in self.unsettled() {
                self.interrupt.pass(LANES)?;
                let potential = |vertex: u32| self.potentials[vertex as usize];
                if self.best_arc(vertex, &mut fans, potential).is_some() {
                    is_queued[vertex as usize] = true;
                    self.parents[vertex as usize] = vertex;
                    if self.sweeps % 2 == 1 {
                        queue.push_back(vertex)
                    } else {
                        queue.push_front(vertex)
                    }
                }
            }
            while let Some(vertex) = queue.pop_front() {
                self.interrupt.pass(LANES)?;
                is_queued[vertex as usize] = false;
                let best = self.best_arc(vertex, &mut fans, |v| self.basis.tour.potential(v));
                let Some(ends) = best else { continue };
                let Some(left) = self.enter(ends)? else { continue };
                if self.count > most {
                    return Ok(false);
                }
                for vertex in [vertex, ends[0], ends[1], left[0], left[1]] {
                    if !std::mem::replace(&mut is_queued[vertex as usize], true) {
                        queue.push_back(vertex);
                    }
                }
            }
            if self.count == before {
                return Ok(true);
            }
        }
    }

    /// Brings `potentials` and `parents` up to date, and lists the vertices whose proposals may
    /// gain although they did not at the last sweep.
    fn unsettled(&mut self) -> Vec<u32> {
        let Self { network, rivals, found, .. } = self;
        let root = self.basis.tour.potential(ROOT);
        let mut rises = vec![0; network.len()];
        for (vertex, (old, rise)) in (0..).zip(self.potentials.iter_mut().zip(&mut rises)) {
            let new = self.basis.tour.potential(vertex).minus(root);
            *rise = new.minus(std::mem::replace(old, new)).digest();
        }
        let (mut is_uneven, mut unsettled) =
            (vec![false; network.len()], Vec::with_capacity(network.len()));
        // The first sweep prices every vertex anyway.
        for vertex in (1..network.len()).filter(|_| self.sweeps > 1) {
            let rise = rises[vertex];
            is_uneven[vertex] =
                network.near[vertex].differs(&rises, rise) || rivals[vertex].differs(&rises, rise);
        }
        for vertex in 1..network.len() {
            let parent = self.basis.parent(vertex as u32);
            let outlay = self.fixed_point.cost(self.potentials[vertex]);
            let outlay = if network.side(vertex as u32) == 0 { outlay } else { -outlay };
            if (std::mem::replace(&mut self.parents[vertex], parent) != parent)
                | is_uneven[vertex]
                | is_uneven[parent as usize]
                | (network.diagonal[vertex] - outlay < -self.tolerance)
                || found[vertex].differs(&rises, rises[vertex])
            {
                unsettled.push(vertex as u32);
            }
        }
        unsettled
    }

    /// Pivots on an arc if it gains in exact arithmetic, and returns the arc that has left.
    #[inline]
    fn enter(&mut self, ends: [u32; 2]) -> Result<Option<[u32; 2]>> {
        let [from, to] = ends.map(|vertex| self.basis.tour.potential(vertex));
        let reduced = self.fixed_point.arc_price::<P>(self.network.cost(ends)).plus(to).minus(from);
        if reduced >= P::from(0) {
            return Ok(None);
        }
        self.count += 1;
        self.basis.pivot(ends, reduced, self.interrupt).map(Some)
    }

    /// Of the arcs that a vertex proposes, the one that gains the most, as far as floats can tell.
    #[inline(always)]
    fn best_arc<'s>(
        &'s self,
        vertex: u32,
        fans: &mut [Fan; 5],
        potential: impl Fn(u32) -> P,
    ) -> Option<[u32; 2]> {
        let Self { network, rivals, found, .. } = self;
        let (parent, own) = (self.basis.parent(vertex), potential(vertex));
        // An arc's reduced cost is its cost, plus `rate` times the potential's rise from `vertex`.
        let rate =
            if network.side(vertex) == 0 { self.fixed_point.unit } else { -self.fixed_point.unit };
        let (points, mut count) = (&network.points[..], 0);
        let mut listed = [(vertex, &found[vertex as usize]); 5];
        let mut add = |hub: u32, level: P, rate: f64, list: &'s Few| {
            if !list.is_empty() {
                let fan = &mut fans[count];
                (fan.from, fan.rate, listed[count]) = (points[hub as usize], rate, (hub, list));
                for (lane, &other) in list.0.iter().enumerate() {
                    fan.to[lane] = points[other as usize];
                    fan.rises[lane] = potential(other).minus(level).to_float();
                }
                count += 1;
            }
        };
        if parent != ROOT {
            let above = potential(parent);
            add(parent, above, -rate, &network.near[vertex as usize]);
            add(vertex, own, rate, &network.near[parent as usize]);
            add(parent, above, -rate, &rivals[vertex as usize]);
            add(vertex, own, rate, &rivals[parent as usize]);
        }
        add(vertex, own, rate, &found[vertex as usize]);
        let resting =
            network.diagonal[vertex as usize] + potential(ROOT).minus(own).to_float() * rate;
        match (count > 0)
            .then(|| self.scan.cheapest(&fans[..count], resting.min(-self.tolerance)))
            .flatten()
        {
            Some(place) => {
                let (hub, list) = listed[place / LANES];
                Some(network.arc(hub, list.0[place % LANES]))
            }
            None => (resting < -self.tolerance).then(|| network.arc(vertex, ROOT)),
        }
    }
}
