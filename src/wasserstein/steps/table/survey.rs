//! The survey of a small problem. The table, with a margin for its rounding, shows that nearly
//! every bidder has no miss. The other bidders, and the first arcs, are priced in `f64`.

use super::costs::CostTable;
use crate::error::Result;
use crate::geometry::kernel::Kernel;
use crate::geometry::metric::Point;
use crate::numeric::lanes::Real;
use crate::runtime::Context;
use crate::wasserstein::steps::shortest_paths::SparseArc;
use crate::wasserstein::steps::survey::Survey;

/// A survey adds at most this many arcs to a bidder. More mean fewer surveys, and slower searches.
const MOST_NEW_ARCS: usize = 12;

pub struct TableSurvey<'a, K> {
    kernel: K,
    points: [&'a [Point]; 2],
    table: CostTable<'a, K>,
    /// The first arcs, which are struck out of `table` and priced at their true costs.
    listed: Vec<(u32, SparseArc)>,
    /// New arcs are at most this far above their bidder's outlay.
    margin: f64,
}

impl<'a, K: Kernel> TableSurvey<'a, K> {
    pub fn new(
        kernel: K,
        points: [&'a [Point]; 2],
        mut table: CostTable<'a, K>,
        listed: Vec<(u32, SparseArc)>,
        margin: f64,
    ) -> Self {
        for &(bidder, arc) in &listed {
            table.strike_out(bidder as usize, arc.to as usize);
        }
        Self { kernel, points, table, listed, margin }
    }
}

impl<K: Kernel> Survey for TableSurvey<'_, K> {
    #[inline(always)]
    fn cost(&self, bidder: usize, object: usize) -> f64 {
        self.kernel.metric().cost(self.points[0][bidder], self.points[1][object])
    }

    fn look(
        &mut self,
        _: usize,
        duals: &[f64],
        least: &mut [f64],
        context: &Context,
    ) -> Result<Vec<(u32, SparseArc)>> {
        context.tick(8 * least.len())?;
        let value = |arc: &SparseArc| arc.cost + duals[arc.to as usize];
        let table = &self.table;
        let rounded = table.duals(1, duals.iter().map(|&dual| table.number(dual)));
        // A dual and a limit are each rounded by a unit at most.
        let blur = table.number(table.error) + 3 * table.one();
        let (mut missed, mut found) = (Vec::new(), Vec::new());
        self.kernel.vectorize(
            #[inline(always)]
            || {
                for (bidder, least) in least.iter_mut().enumerate() {
                    if table.least(bidder, &rounded) >= table.number(*least) + blur {
                        continue;
                    }
                    found.clear();
                    let limit = table.number(*least + self.margin) + blur;
                    table.below(bidder, &rounded, limit, |object| {
                        found
                            .push(SparseArc { cost: self.cost(bidder, object), to: object as u32 });
                    });
                    let lowest = found.iter().map(value).fold(*least, f64::smaller);
                    if lowest < std::mem::replace(least, lowest) {
                        if found.len() > MOST_NEW_ARCS {
                            found.select_nth_unstable_by(MOST_NEW_ARCS, |p, q| {
                                value(p).total_cmp(&value(q))
                            });
                        }
                        missed.extend(
                            found.iter().take(MOST_NEW_ARCS).map(|&arc| (bidder as u32, arc)),
                        );
                    }
                }
            },
        );
        for &(bidder, arc) in &self.listed {
            if value(&arc) < least[bidder as usize] {
                least[bidder as usize] = value(&arc);
                missed.push((bidder, arc));
            }
        }
        Ok(missed)
    }
}
