//! A step of Newton's method on the duals, between two phases of bids.
//!
//! The duals from a coarse level have a smooth error, which leaves free bidders in some regions and
//! free objects in others. Bids and augmenting paths would correct that one point at a time. But
//! the shortlists tell how much mass would cross between two leaves if their duals moved apart.
//! That derivative is a graph Laplacian, grounded at the diagonal, and solving it gives the change
//! of duals that balances all regions at once. The step affects speed alone.

use super::laplacian::Laplacian;
use super::shortlists::{Spreads, TreeAuction};
use crate::diagram::plan::DIAGONAL;
use crate::error::Result;
use crate::geometry::kdtree::LEAF;
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::Point;
use crate::numeric::lanes::{LANES, Real};
use crate::runtime::{BATCH, Context};

/// A bidder's choice is smoothed over values within about this share of its spread.
const WIDTH: f64 = 0.4;

/// The step is lengthened by this factor, as the shortlists overestimate the conductance.
const GAIN: f64 = 2.5;
/// A step is taken if its mean squared difference between linked leaves, in widths, is at most
/// this.
const MOST_STRAIN: f64 = 1.5;

/// How a bidder would divide its mass if its choice were smooth.
struct Choice {
    best: usize,
    outlay: f64,
    /// The shares of the objects on the shortlist.
    shares: [f64; LANES],
    to_diagonal: f64,
}

/// Falls from 1 like `exp(-excess / width)`, with correctly rounded operations alone.
#[inline(always)]
fn appeal(excess: f64, width: f64) -> f64 {
    let base = 1.0 + excess * (0.25 / width);
    1.0 / ((base * base) * (base * base))
}

/// [`appeal`] with a cut-off, as the diagonal must not ground a region that is far from it.
#[inline(always)]
fn appeal_of_diagonal(excess: f64, width: f64) -> f64 {
    if excess < 8.0 * width { appeal(excess.larger(0.0), width) } else { 0.0 }
}

impl<K: Kernel> TreeAuction<'_, K> {
    #[inline(always)]
    fn choice(&self, bidder: usize, spreads: &Spreads) -> Choice {
        let (list, diagonal) = (&self.lists[0][bidder], self.diagonal[0][bidder]);
        let width = WIDTH * spreads.leaves[bidder / LEAF];
        let value =
            |lane: usize| list.costs[lane] + self.sides[1].duals[list.objects[lane] as usize];
        let values: [f64; LANES] = std::array::from_fn(value);
        let lane =
            (1..LANES).fold(0, |best, lane| if values[lane] < values[best] { lane } else { best });
        let outlay = values[lane].smaller(diagonal);
        let shares = values.map(|value| appeal(value - outlay, width));
        let to_diagonal = appeal_of_diagonal(diagonal - outlay, width);
        let scale = 1.0 / (shares.iter().sum::<f64>() + to_diagonal);
        let best = list.objects[lane] as usize;
        Choice {
            best,
            outlay,
            shares: shares.map(|share| share * scale),
            to_diagonal: to_diagonal * scale,
        }
    }

    pub fn newton_step(&mut self, spreads: &Spreads, context: &Context) -> Result<()> {
        let widths = Vec::from_iter(spreads.of_objects(&self.partners).iter().map(|s| WIDTH * s));
        let objects = self.sides[1].duals.iter().zip(&self.diagonal[1]).enumerate();
        let to_diagonal = Vec::from_iter(
            objects
                .map(|(slot, (dual, cost))| appeal_of_diagonal(dual + cost, widths[slot / LEAF])),
        );
        let mut choices = context.filled([0.0; LANES], self.lists[0].len())?;
        let (laplacian, surplus) =
            self.linearise(spreads, &widths, &to_diagonal, &mut choices, context)?;
        let steps = laplacian.solve(surplus, context)?;
        // The linear model holds only while neighbouring leaves move apart by less than a width. On
        // a curve, or among exact ties, the step goes far beyond that, and is skipped.
        let (mut strain, mut most) = (0.0, 0.0);
        for &(ends, conductance) in &laplacian.links {
            let ([from, to], width) =
                (ends.map(|leaf| steps[leaf as usize]), widths[ends[0] as usize]);
            strain += conductance * (from - to) * (from - to) / width;
            most += conductance * width;
        }
        if !(0.0..=MOST_STRAIN * most).contains(&strain) {
            return Ok(());
        }

        // The steps of the leaves are smoothed: each bidder's outlay rises by the mean over its
        // choice, and each object's dual by the mean over the bidders that choose it.
        let own = |(slot, to_diagonal): (usize, &f64)| {
            [0.05 * GAIN * steps[slot / LEAF], 0.05 + to_diagonal]
        };
        let mut sums = Vec::from_iter(to_diagonal.iter().enumerate().map(own));
        for (bidder, shares) in choices.into_iter().enumerate() {
            context.tick(1)?;
            let list = &mut self.lists[0][bidder];
            let objects = list.objects.map(|object| object as usize);
            let chosen =
                || objects.into_iter().zip(shares.map(f64::from)).filter(|&(_, share)| share > 0.0);
            let rise =
                GAIN * chosen().map(|(object, share)| share * steps[object / LEAF]).sum::<f64>();
            for (object, share) in chosen() {
                sums[object] = [sums[object][0] + share * rise, sums[object][1] + share];
            }
            list.bound += rise;
            let (dual, floor) = (&mut self.sides[0].duals[bidder], -self.diagonal[0][bidder]);
            *dual = (*dual - rise).larger(floor);
        }
        for (slot, [sum, share]) in sums.into_iter().enumerate() {
            let dual = &mut self.sides[1].duals[slot];
            *dual = (*dual + sum / share).larger(-self.diagonal[1][slot]);
            self.lists[1][slot].bound -= sum / share;
        }
        self.fit_bidders();
        Ok(())
    }

    /// The Laplacian on the objects' leaves, and each leaf's surplus of free bidders over free
    /// objects. Writes each bidder's shares to `choices`.
    fn linearise(
        &self,
        spreads: &Spreads,
        widths: &[f64],
        to_diagonal: &[f64],
        choices: &mut [[f32; LANES]],
        context: &Context,
    ) -> Result<(Laplacian, Vec<f64>)> {
        let (tree, zoom) = (self.sides[1].tree, self.kernel.metric().zoom);
        let centres = Vec::from_iter((0..tree.len()).step_by(LEAF).map(|first| {
            [0, 1].map(|axis| {
                (first..first + LEAF).map(|slot| tree.point(slot)[axis] / LEAF as f64).sum()
            })
        }));
        let square =
            |p: Point, q: Point| ((p[0] - q[0]) * zoom).powi(2) + ((p[1] - q[1]) * zoom).powi(2);
        let batches = (0..).step_by(BATCH).zip(choices.chunks_mut(BATCH));
        let batches = context.map(self.threads, batches, |(first, choices), context| {
            let (mut links, mut grounds, mut free) =
                (Vec::<([u32; 2], f64)>::new(), Vec::new(), Vec::new());
            // This hash table of indices into `links` lets most repeated links be added up.
            let mut places = [u32::MAX; 1024];
            for (bidder, choice) in (first..).zip(choices) {
                context.tick(1)?;
                let Choice { best, outlay, shares, to_diagonal } = self.choice(bidder, spreads);
                *choice = shares.map(|share| share as f32);
                let (width, diagonal) =
                    (WIDTH * spreads.leaves[bidder / LEAF], self.diagonal[0][bidder]);
                let listed =
                    self.lists[0][bidder].objects.iter().map(|&object| object as usize).zip(shares);
                let listed = listed.filter(|&(_, share)| share > 0.0);
                if outlay >= diagonal {
                    grounds
                        .extend(listed.map(|(object, share)| (object / LEAF, 0.5 * share / width)));
                    continue;
                }
                for (object, share) in listed.filter(|(object, _)| object / LEAF != best / LEAF) {
                    // A smooth step differs less between near objects than between their leaves.
                    let part = square(tree.point(best), tree.point(object))
                        / square(centres[best / LEAF], centres[object / LEAF]);
                    let conductance = share / width * part.min(1.0).sqrt();
                    let ends =
                        [best.min(object), best.max(object)].map(|slot| (slot / LEAF) as u32);
                    let place =
                        &mut places[(37 * ends[0] as usize + 101 * ends[1] as usize) % 1024];
                    match links.get_mut(*place as usize) {
                        Some(link) if link.0 == ends => link.1 += conductance,
                        _ => {
                            *place = links.len() as u32;
                            links.push((ends, conductance));
                        }
                    }
                }
                if to_diagonal > 0.0 {
                    grounds.push((best / LEAF, 0.5 * to_diagonal / width));
                }
                if self.partners.0[0][bidder] == DIAGONAL && diagonal > outlay + width {
                    free.push(best / LEAF);
                }
            }
            Ok((links, grounds, free))
        })?;
        // Weak links between successive leaves, and a tiny ground, keep the system non-singular.
        let chain = (1..).zip(&widths[1..]).map(|(leaf, width)| ([leaf - 1, leaf], 0.04 / width));
        let ground = widths.iter().map(|width| 1e-7 / width).collect();
        let (mut laplacian, mut surplus) =
            (Laplacian { links: chain.collect(), ground }, vec![0.0; widths.len()]);
        for (links, grounds, free) in batches {
            laplacian.links.extend(links);
            grounds
                .into_iter()
                .for_each(|(leaf, conductance)| laplacian.ground[leaf] += conductance);
            free.into_iter().for_each(|leaf| surplus[leaf] += 1.0);
        }
        for (slot, to_diagonal) in to_diagonal.iter().enumerate() {
            laplacian.ground[slot / LEAF] += 0.5 * to_diagonal / widths[slot / LEAF];
            let must_bid = self.sides[1].duals[slot] > -self.diagonal[1][slot];
            surplus[slot / LEAF] -= f64::from(must_bid && self.partners.0[1][slot] == DIAGONAL);
        }
        Ok((laplacian, surplus))
    }

    /// Sets each matched bidder's outlay to its partner's new value, or frees it if that exceeds
    /// `d`.
    fn fit_bidders(&mut self) {
        let [bidders, objects] = &mut self.sides;
        for (bidder, &diagonal) in self.diagonal[0].iter().enumerate() {
            let object = self.partners.0[0][bidder] as usize;
            let Some(dual) = objects.duals.get(object) else { continue };
            let outlay =
                self.kernel.metric().cost(bidders.tree.point(bidder), objects.tree.point(object))
                    + dual;
            bidders.duals[bidder] = -outlay.smaller(diagonal);
            if outlay > diagonal {
                self.partners.separate(0, bidder);
            }
        }
        self.sides.iter_mut().for_each(|side| side.invalidate());
    }
}
