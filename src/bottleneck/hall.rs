//! Lower bounds from Hall violators: sets of sources that outweigh their neighbours by an *excess*.
//!
//! The sinks that are not their neighbours are *strangers*. A radius that mends the set must bring
//! a stranger or the diagonal within reach of members that weigh as much as the excess. Unless it
//! brings the diagonal, the strangers within reach must weigh that much too. The least such radius
//! is a lower bound, and at the end of the search it is the length of an edge.

use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::{Group, Marks};
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::Point;
use crate::runtime::Context;

/// A few members seek strangers this many times as far as the nearest; farther is slow.
const HORIZON: f64 = 2.0;
/// The rim of a large set is sought within this many times the radius, then within the fourth
/// power of that factor, and so on. Smaller takes more passes, and larger more queries.
const FIRST_REACH: f64 = 1.005;

/// The bound for a few members, given as points with masses. The lowest should come first.
#[inline(always)]
pub(super) fn way_out<K: Kernel>(
    kernel: K,
    members: impl Iterator<Item = (Point, u64)>,
    strangers: &Marks,
    excess: u64,
    context: &Context,
) -> Result<f64> {
    let (mut horizon, mut exits) = (f64::INFINITY, Vec::new());
    for (point, mass) in members {
        context.tick(8)?;
        let limit = kernel.metric().height(point).min(horizon);
        let length = strangers.nearest(kernel, point, limit, 0.0);
        if mass >= excess {
            horizon = length;
        } else if length < horizon {
            horizon = horizon.min(length * HORIZON);
            exits.push((length, mass));
        }
    }
    Ok(length_that_passes(exits, excess).min(horizon))
}

/// The least length at which the `(length, mass)` of the exits add up to this mass.
fn length_that_passes(mut exits: Vec<(f64, u64)>, mut mass: u64) -> f64 {
    exits.sort_unstable_by_key(|exit| exit.0.to_bits());
    let last = exits.into_iter().find(|exit| {
        mass = mass.saturating_sub(exit.1);
        mass == 0
    });
    last.map_or(f64::INFINITY, |exit| exit.0)
}

/// A violator too large to ask each member. Only the points along its rim matter.
pub(super) struct LargeViolator<'a> {
    /// The sources and the sinks.
    pub sites: [&'a Sites; 2],
    /// The members and the strangers.
    pub sets: [&'a Marks<'a>; 2],
    pub excess: u64,
    pub context: &'a Context<'a>,
}

impl LargeViolator<'_> {
    /// The bound, which is above the present radius.
    pub fn way_out<K: Kernel>(&self, kernel: K, radius: f64) -> Result<f64> {
        let height = |slot| kernel.metric().height(self.sets[0].tree().point(slot));
        let lowest = self.sets[0].slots().map(height).fold(f64::INFINITY, f64::min);
        let mut bound = radius;
        for side in 0..2 {
            bound = kernel.vectorize(
                #[inline(always)]
                || self.reach(kernel, side, bound, lowest),
            )?;
            if bound >= lowest || self.excess == 1 {
                break;
            }
        }
        Ok(bound)
    }

    /// The least length, from `least` on, at which the points of one side that reach the other
    /// weigh as much as the excess. From `lowest` on, members may reach the diagonal instead.
    #[inline(always)]
    fn reach<K: Kernel>(&self, kernel: K, side: usize, least: f64, lowest: f64) -> Result<f64> {
        let (tree, others) = (self.sets[side].tree(), self.sets[1 - side]);
        let mass = |slot: usize| self.sites[side].masses[tree.sites[slot] as usize];
        let height = |slot: usize| match side {
            0 => kernel.metric().height(tree.point(slot)),
            _ => f64::INFINITY,
        };
        let most = if side == 0 { f64::INFINITY } else { lowest };
        let (mut far, mut rim, mut missing) = (self.sets[side].clone(), Vec::new(), self.excess);
        // No member reaches anything at the present radius, so that pass is spared.
        let (mut horizon, mut factor, mut widen) = (least, FIRST_REACH, side == 0);
        loop {
            if std::mem::replace(&mut widen, true) {
                horizon = if horizon > 0.0 { (horizon * factor).min(most) } else { most };
                factor = (factor * factor) * (factor * factor);
            }
            rim.clear();
            for leaf in 0..others.tree().leaves() {
                self.context.tick(8)?;
                let group = (others.tree(), Group { leaf, lanes: others.in_leaf(leaf) });
                far.take_near(kernel, group, horizon, |found| rim.extend(found.slots()));
            }
            if horizon >= lowest {
                rim.extend(far.slots().filter(|&slot| height(slot) <= horizon));
                rim.iter().for_each(|&slot| far.remove(slot));
            }
            let found: u64 = rim.iter().map(|&slot| mass(slot)).sum();
            if found >= missing {
                break;
            } else if horizon == most {
                return Ok(most);
            }
            missing -= found;
        }
        if horizon == least {
            return Ok(least);
        }
        let mut exits = Vec::with_capacity(rim.len());
        for slot in rim {
            self.context.tick(8)?;
            let limit = height(slot).min(horizon);
            exits.push((others.nearest(kernel, tree.point(slot), limit, 0.0), mass(slot)));
        }
        Ok(length_that_passes(exits, missing))
    }
}
