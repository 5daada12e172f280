//! Lower bounds from Hall violators. A violator is a set of sources, its *members*, whose mass
//! exceeds that of their neighbours by some *excess*.
//!
//! The sinks that are not its neighbours are the *outsiders*. At a feasible radius, members with a
//! mass of at least the excess must reach an outsider or the diagonal. If none reaches the
//! diagonal, the outsiders that are reached must have that mass too. The least such radius is a
//! lower bound, and it is the length of an edge.

use crate::diagram::sites::Sites;
use crate::error::Result;
use crate::geometry::kdtree::{Group, Marks};
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::Point;
use crate::runtime::Context;

/// In a small violator, outsiders are sought up to this many times the distance of the nearest one
/// found so far. A wider search is slow.
const HORIZON: f64 = 2.0;
/// In a large violator, outsiders are first sought within this many times the radius, then within
/// the fourth power of that factor, and so on. A smaller factor takes more passes, and a larger one
/// more queries.
const FIRST_REACH: f64 = 1.005;

/// The bound of a small violator, whose members are given as points with masses. It is fastest if
/// those nearest to the diagonal come first.
#[inline(always)]
pub(super) fn lower_bound<K: Kernel>(
    kernel: K,
    members: impl Iterator<Item = (Point, u64)>,
    outsiders: &Marks,
    excess: u64,
    context: &Context,
) -> Result<f64> {
    let (mut horizon, mut links) = (f64::INFINITY, Vec::new());
    for (point, mass) in members {
        context.tick(8)?;
        let limit = kernel.metric().height(point).min(horizon);
        let length = outsiders.nearest(kernel, point, limit, 0.0);
        if mass >= excess {
            horizon = length;
        } else if length < horizon {
            horizon = horizon.min(length * HORIZON);
            links.push((length, mass));
        }
    }
    Ok(length_for_mass(links, excess).min(horizon))
}

/// The least length such that the `(length, mass)` of the links up to it add up to `mass`.
fn length_for_mass(mut links: Vec<(f64, u64)>, mut mass: u64) -> f64 {
    links.sort_unstable_by_key(|link| link.0.to_bits());
    let last = links.into_iter().find(|link| {
        mass = mass.saturating_sub(link.1);
        mass == 0
    });
    last.map_or(f64::INFINITY, |link| link.0)
}

/// A violator that is too large for a query from each member. Only the members and outsiders near
/// its boundary matter, and searches by leaves find those.
pub(super) struct LargeViolator<'a> {
    /// The sources and the sinks.
    pub sites: [&'a Sites; 2],
    /// The members and the outsiders.
    pub sets: [&'a Marks<'a>; 2],
    pub excess: u64,
    pub context: &'a Context<'a>,
}

impl LargeViolator<'_> {
    /// The bound, which is above the present radius.
    pub fn lower_bound<K: Kernel>(&self, kernel: K, radius: f64) -> Result<f64> {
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

    /// The least length, from `least` on, within which the members (`side` 0) or the outsiders
    /// (`side` 1) that reach the other set have the mass of the excess. From the length `lowest`
    /// on, members may reach the diagonal instead.
    #[inline(always)]
    fn reach<K: Kernel>(&self, kernel: K, side: usize, least: f64, lowest: f64) -> Result<f64> {
        let (tree, others) = (self.sets[side].tree(), self.sets[1 - side]);
        let mass = |slot: usize| self.sites[side].masses[tree.sites[slot] as usize];
        let height = |slot: usize| match side {
            0 => kernel.metric().height(tree.point(slot)),
            _ => f64::INFINITY,
        };
        let most = if side == 0 { f64::INFINITY } else { lowest };
        let (mut far, mut boundary, mut missing) =
            (self.sets[side].clone(), Vec::new(), self.excess);
        // No member reaches an outsider at the present radius, so side 0 widens it at once.
        let (mut horizon, mut factor, mut widen) = (least, FIRST_REACH, side == 0);
        loop {
            if std::mem::replace(&mut widen, true) {
                horizon = if horizon > 0.0 { (horizon * factor).min(most) } else { most };
                factor = (factor * factor) * (factor * factor);
            }
            boundary.clear();
            for leaf in 0..others.tree().leaves() {
                self.context.tick(8)?;
                let group = (others.tree(), Group { leaf, lanes: others.in_leaf(leaf) });
                far.take_near(kernel, group, horizon, |found| boundary.extend(found.slots()));
            }
            if horizon >= lowest {
                boundary.extend(far.slots().filter(|&slot| height(slot) <= horizon));
                boundary.iter().for_each(|&slot| far.remove(slot));
            }
            let found: u64 = boundary.iter().map(|&slot| mass(slot)).sum();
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
        let mut links = Vec::with_capacity(boundary.len());
        for slot in boundary {
            self.context.tick(8)?;
            let limit = height(slot).min(horizon);
            links.push((others.nearest(kernel, tree.point(slot), limit, 0.0), mass(slot)));
        }
        Ok(length_for_mass(links, missing))
    }
}
