//! For benchmarks and tests, and not part of the public interface: the tree's queries on their own.

use crate::diagram::Diagram;
use crate::error::Result;
use crate::geometry::kdtree::{BestPerLane, Collector, KdTree, Marks, TreeWithDuals};
use crate::geometry::kernel::{Job, Kernel, dispatch};
use crate::geometry::metric::Metric;
use crate::runtime::Context;
pub use crate::wasserstein::check::check_every_solve;

/// The query that each point of one diagram makes in the other's tree.
#[derive(Clone, Copy, Debug)]
pub enum Query {
    /// Find a neighbour within this radius, and delete it.
    TakeNeighbour(f64),
    /// Find the few points of least cost plus dual, at this order.
    BestWeighted(f64),
}

/// Builds a tree, and returns its size.
pub fn build(diagram: &Diagram) -> Result<usize> {
    Ok(KdTree::new(&diagram.finite.points, &Context::serial())?.len())
}

/// Runs the query from every point of `a`, and returns a sum of the answers.
pub fn ask(a: &Diagram, b: &Diagram, query: Query) -> Result<f64> {
    let order = if let Query::BestWeighted(order) = query { order } else { 1.0 };
    let tree = b.finite.tree(&Context::serial())?;
    Ok(dispatch(Metric::ground(f64::INFINITY).raised(order, 1.0), (a, tree, query)))
}

impl Job for (&Diagram, &KdTree, Query) {
    type Output = f64;

    fn run<K: Kernel>(self, kernel: K) -> f64 {
        let (a, tree, query) = self;
        let mut marks = Marks::all(tree);
        let mut weights = TreeWithDuals::new(tree, |slot| tree.point(slot)[0] / 100.0);
        if !matches!(query, Query::TakeNeighbour(_)) {
            weights.refresh(kernel, 1, &Context::serial()).expect("nothing interrupts");
        }
        kernel.vectorize(
            #[inline(always)]
            || {
                let mut sum = 0.0;
                for &point in &a.finite.points {
                    if let Query::TakeNeighbour(radius) = query {
                        let found = marks.first_within(kernel, point, radius);
                        sum += found.inspect(|&slot| marks.remove(slot)).map_or(0.0, |_| 1.0);
                    } else {
                        let mut winners = BestPerLane::<_, 1>::new(kernel.simd(), f64::MAX, 0.0);
                        weights.search(kernel, point, &mut winners);
                        sum += winners.limit();
                    }
                }
                sum
            },
        )
    }
}
