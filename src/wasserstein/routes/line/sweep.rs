//! The Wasserstein distance on a ray, by bisection of the offset.
//!
//! Lay each diagram's mass out from its highest point. A plan that keeps the order is a path
//! through the pairs `[α, β]` of mass used: a match advances both, and a *drop* to the diagonal
//! one. Only drops change the *offset* `α - β`. One sweep finds all the places where an optimal
//! path steps between the offsets k and k + 1. They cut the problem into pieces on either side of
//! k, so a point is swept about as often as the total mass has binary digits, at most. Aggarwal,
//! Bar-Noy, Khuller, Kravets and Schieber bisect so where only one side may drop (*Efficient
//! Minimum Cost Matching and Transportation Using the Quadrangle Inequality*).
//!
//! **Where drops occur.** For a fixed partner, `c - d` falls and then rises with a point's
//! position. A point need only be dropped if it is past that minimum for the other side's next
//! point, or if there is none: otherwise it could take the partner of a lower point, at no loss.
//!
//! **The sweep** finds the best path with such drops that keeps to the offsets k and k + 1. Suppose
//! that on some stretch it has k, and an optimal path more. There the optimal path gives each point
//! of the first diagram a higher partner, or drops it. As `c` is convex, the optimal dual variables
//! then rise from point to point by at least as much as the costs along the sweep. Summed over the
//! stretch, this says that k + 1 is no worse there. The other way round is alike, so the two paths
//! can be taken to cross at the same places.
//!
//! This argument holds for real numbers. In floats the sweep cannot tell which of two points that
//! differ in their last bits to drop, and the wrong one would exclude the optimum from the pieces
//! on both sides. So it sees such points as one, and its plan stands only if [`super::duals`]
//! proves it.

use std::borrow::Cow;

use crate::diagram::plan::Edge;
use crate::error::Result;
use crate::geometry::metric::{Metric, Power};
use crate::line::{Ray, Stop};
use crate::numeric::float::two_to;
use crate::numeric::lanes::Real;
use crate::runtime::Context;

/// If a drop costs less than this, the sweep changes its unit of cost, so that nothing underflows.
const SMALL_COST: f64 = two_to(-700);

/// Points of one diagram that are this close, as a share of their height, are one point to the
/// sweep. This is far above the sweep's rounding, and far below the error that a plan may have.
const TWIN_DISTANCE: f64 = two_to(-42);

/// A part of the path: its two ends, and the least and greatest offset that it may have.
#[derive(Clone, Copy)]
struct Piece {
    start: [i64; 2],
    end: [i64; 2],
    least: i64,
    greatest: i64,
}

/// A drop of one unit of mass from `side`. Before the drop, the path is `at` these used masses.
#[derive(Clone, Copy)]
struct Crossing {
    side: usize,
    at: [i64; 2],
}

/// The edges of a plan, from the highest to the lowest. Their ends are indices of the ray's stops.
pub(super) fn solve(ray: &Ray, ground: Metric, order: f64, context: &Context) -> Result<Vec<Edge>> {
    let mut edges = Vec::with_capacity(ray.stops[0].len());
    let merged = ray.stops.each_ref().map(|stops| merge_twins(ray, stops));
    let end = ray.stops.each_ref().map(|stops| stops.last().map_or(0, |stop| stop.end));
    let surplus = end[0] - end[1];
    let mut sweep = Sweep {
        ray,
        stops: [&merged[0], &merged[1]],
        ground,
        order,
        top_unit: ground.raised(order, ray.top_height()),
        lead: ray.slope.powf(1.0 / (order - 1.0)),
        crossings: Vec::new(),
        context,
    };
    let mut pieces = vec![Piece { start: [0; 2], end, least: -end[1], greatest: end[0] }];
    while let Some(mut piece) = pieces.pop() {
        if piece.start[0] == piece.end[0] || piece.start[1] == piece.end[1] {
            continue;
        }
        piece.least = piece.least.max(piece.start[0] - piece.end[1]);
        piece.greatest = piece.greatest.min(piece.end[0] - piece.start[1]);
        if piece.least == piece.greatest {
            pair_off(ray, piece, &mut edges);
            continue;
        }
        let offset = next_offset(piece, surplus);
        // Orders 1 and 2 get their own copies of the sweep, without a branch for every cost.
        match sweep.top_unit.power {
            Power::One => sweep.run(piece, offset, |_, length| length),
            Power::Two => sweep.run(piece, offset, |_, length| length * length),
            _ => sweep.run(piece, offset, Metric::raise),
        }?;
        let mut end = piece.end;
        let mut push = |start: [i64; 2], end| {
            pieces.push(if start[0] - start[1] > offset {
                Piece { start, end, least: offset + 1, ..piece }
            } else {
                Piece { start, end, greatest: offset, ..piece }
            });
        };
        for &Crossing { side, at } in sweep.crossings.iter().rev() {
            let mut after = at;
            after[side] += 1;
            push(after, end);
            end = at;
        }
        push(piece.start, end);
    }
    Ok(edges)
}

/// Merges each run of stops that are within [`TWIN_DISTANCE`] of the next into its highest stop.
fn merge_twins<'a>(ray: &Ray, stops: &'a [Stop]) -> Cow<'a, [Stop]> {
    let are_twins =
        |p: &Stop, q: &Stop| p.position - q.position <= TWIN_DISTANCE * ray.height(p.position);
    if !stops.windows(2).any(|pair| are_twins(&pair[0], &pair[1])) {
        return stops.into();
    }
    stops.chunk_by(are_twins).map(|run| Stop { end: run[run.len() - 1].end, ..run[0] }).collect()
}

/// The offset to sweep at. Most paths stay near the offsets of their ends, 0 and `surplus`, so
/// the search gallops outwards from those before it bisects.
fn next_offset(Piece { least, greatest, .. }: Piece, surplus: i64) -> i64 {
    let (low, high) = (surplus.min(0), surplus.max(0));
    let middle = least + (greatest - least - 1) / 2;
    if greatest > high {
        if least <= high { high } else { middle.min(2 * least - high) }
    } else if least < low {
        if greatest >= low { low - 1 } else { middle.max(2 * greatest - low - 1) }
    } else {
        middle
    }
}

/// The index of the stop that holds this unit of mass.
fn stop_at(stops: &[Stop], unit: i64) -> usize {
    stops.partition_point(|stop| stop.end <= unit)
}

/// Appends the edges of a piece without drops.
fn pair_off(ray: &Ray, Piece { start, end, least: offset, .. }: Piece, edges: &mut Vec<Edge>) {
    let [a, b] = &ray.stops;
    let (mut i, mut j, mut done) = (stop_at(a, start[0]), stop_at(b, start[1]), start[0]);
    while done < end[0] {
        let next = a[i].end.min(b[j].end + offset).min(end[0]);
        let edge = Edge { ends: [i as u32, j as u32], mass: (next - done) as u64 };
        match edges.last_mut() {
            Some(last) if last.ends == edge.ends => last.mass += edge.mass,
            _ => edges.push(edge),
        }
        i += usize::from(a[i].end == next);
        j += usize::from(b[j].end + offset == next);
        done = next;
    }
}

struct Sweep<'a> {
    ray: &'a Ray,
    /// The ray's stops after [`merge_twins`].
    stops: [&'a [Stop]; 2],
    ground: Metric,
    order: f64,
    /// The metric in which the highest drop costs about 1.
    top_unit: Metric,
    /// `c - d` is least where a point is ahead of its partner by this share of its height.
    lead: f64,
    /// The result of [`Self::run`], in the order of the path. The two sides alternate.
    crossings: Vec<Crossing>,
    context: &'a Context<'a>,
}

impl Sweep<'_> {
    /// Finds where an optimal path through the piece steps between `offset` and `offset + 1`.
    ///
    /// The duals `u` and `v` of the two current points add up to their edge's cost. Each is what
    /// the best path so far would save if it were rid of one unit of that point. Where a drop is
    /// cheaper, the dual falls to its cost, and that drop is the best way yet to reach the other
    /// offset.
    fn run(&mut self, piece: Piece, offset: i64, raise: impl Fn(Metric, f64) -> f64) -> Result<()> {
        const FORCED: f64 = f64::INFINITY;
        let (ray, lead, [a, b]) = (self.ray, self.lead, self.stops);
        let shift = [offset, -offset - 1];
        // The first drop from `side` at which the path has used at least the masses `from`.
        let drop_from = |side: usize, from: [i64; 2]| {
            let mut at = from;
            at[side] = from[side].max(from[1 - side] + shift[side]);
            at[1 - side] = at[side] - shift[side];
            Crossing { side, at }
        };
        let mut i = stop_at(a, drop_from(0, piece.start).at[0]);
        let mut j = stop_at(b, drop_from(1, piece.start).at[1]);
        let starts_low = piece.start[0] - piece.start[1] <= offset;
        let (mut u, mut v) = if starts_low { (FORCED, -FORCED) } else { (-FORCED, FORCED) };
        let (mut metric, mut too_dear, mut first_moved) = (self.top_unit, f64::INFINITY, true);
        let cost = |metric: Metric, length: f64| raise(metric, length * metric.zoom);
        self.crossings.clear();
        loop {
            self.context.tick(8 * usize::from((i + j).is_multiple_of(16)))?;
            let (p, q) = (&a[i], &b[j]);
            let length = (p.position - q.position).abs();
            let mut edge = cost(metric, length).smaller(f64::MAX);
            (u, v) = if first_moved { (edge - v, v) } else { (u, edge - u) };

            let height = ray.height(p.position.larger(q.position));
            if length > lead * height {
                let side = usize::from(q.position > p.position);
                let (mut dual, mut other) = if side == 0 { (u, v) } else { (v, u) };
                let mut drop = cost(metric, height);
                if dual > drop {
                    if drop < SMALL_COST {
                        metric = self.ground.raised(self.order, height);
                        drop = cost(metric, height);
                        edge = cost(metric, length).smaller(f64::MAX);
                    }
                    (dual, other, too_dear) = (drop, edge - drop, 2.0 * drop);
                    let from = [p.start.max(piece.start[0]), q.start.max(piece.start[1])];
                    note(&mut self.crossings, drop_from(side, from));
                }
                // Dropping both points is cheaper than this edge, so the higher point must be
                // dropped.
                if edge > too_dear {
                    (dual, other) = (-FORCED, FORCED);
                }
                (u, v) = if side == 0 { (dual, other) } else { (other, dual) };
            }

            first_moved = p.end.min(piece.end[0]) <= q.end.min(piece.end[1]) + offset;
            if if first_moved { p.end >= piece.end[0] } else { q.end >= piece.end[1] } {
                break;
            }
            i += usize::from(first_moved);
            j += usize::from(!first_moved);
        }

        // One side has run out, so the path ends with drops of the other.
        let (side, dual, last) = if first_moved { (1, v, &b[j]) } else { (0, u, &a[i]) };
        if dual > cost(metric, ray.height(last.position)) {
            let mut from = piece.end;
            from[side] = 0;
            note(&mut self.crossings, drop_from(side, from));
        }
        self.crossings.pop_if(|crossing| crossing.side != side);
        Ok(())
    }
}

/// Appends `crossing`, or replaces the last crossing if that is of the same side.
#[inline(always)]
fn note(crossings: &mut Vec<Crossing>, crossing: Crossing) {
    match crossings.last_mut() {
        Some(last) if last.side == crossing.side => *last = crossing,
        _ => crossings.push(crossing),
    }
}
