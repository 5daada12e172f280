//! Lower bounds from Hall violators: sets of sources that outweigh all their neighbours.
//!
//! Such a set does so until a larger radius has brought it enough new neighbours, or has brought
//! enough of it within reach of the diagonal. That radius is the length of an edge.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::Marks;
use crate::geometry::kernel::Kernel;
use crate::interrupt::Interrupt;

/// New neighbours are sought this many times as far as the first; farther makes the search slow.
const HORIZON: f64 = 2.0;

pub(super) struct Violator<'v, 'a> {
    pub sources: &'v Sites,
    pub members: &'v [u32],
    /// By how much the members outweigh their neighbours.
    pub excess: u64,
    /// The sinks that are not their neighbours.
    pub strangers: &'v mut Marks<'a>,
}

impl Violator<'_, '_> {
    /// A length above the present radius, below which the set still violates Hall's condition.
    #[inline(always)]
    pub fn way_out<K: Kernel>(
        mut self,
        kernel: K,
        sink_mass: impl Fn(usize) -> u64,
        interrupt: &Interrupt,
    ) -> Result<f64> {
        let (points, metric) = (&self.sources.points, kernel.metric());
        let lowest = self.members.iter().max().map_or(0, |&source| source as usize);
        let mut bound = metric.height(points[lowest]);
        for &source in self.members.iter().rev() {
            interrupt.step(1)?;
            bound = self.strangers.nearest(kernel, points[source as usize], bound, 0.0).0;
        }
        if self.excess == 1 {
            return Ok(bound);
        }

        // Each member's nearest way out, by the bits of its length; `None` is the diagonal.
        let (horizon, mut exits) = (bound * HORIZON, BinaryHeap::new());
        let (mut waiting, mut budget) = (self.members.to_vec(), 4 * self.members.len());
        loop {
            while let Some(source) = waiting.pop() {
                interrupt.step(1)?;
                let point = points[source as usize];
                let (length, sink) =
                    self.strangers.nearest(kernel, point, metric.height(point).min(horizon), 0.0);
                if length < horizon {
                    exits.push(Reverse((length.to_bits(), source, sink)));
                }
            }
            let Some(Reverse((length, source, sink))) = exits.pop() else { return Ok(horizon) };
            let relief = match sink {
                None => self.sources.masses[source as usize],
                Some(sink) if self.strangers.contains(sink) => sink_mass(sink),
                Some(_) => 0,
            };
            (self.excess, budget) = (self.excess.saturating_sub(relief), budget - 1);
            if self.excess == 0 || budget == 0 {
                return Ok(f64::from_bits(length));
            }
            if let Some(sink) = sink {
                self.strangers.remove(sink);
                waiting.push(source);
            }
        }
    }
}
