//! Points on one line, such as the equal births of a Rips diagram in dimension 0.
//!
//! On a line some optimal matching keeps the order. So when the bidders join in that order, the
//! best augmenting path has one of three shapes: the newcomer goes to the diagonal; or takes the
//! best object past the last one taken; or takes that last one, and pushes a run of earlier
//! bidders back by one object each, until one finds a free object or goes to the diagonal.
//!
//! The result is only a proposal. The auction's survey proves it, or the auction starts afresh.

use super::problem::Problem;
use crate::error::Result;
use crate::geometry::lanes::Real;
use crate::geometry::metric::{Metric, Point, ordered};
use crate::sort::sort_by_key;

/// A matching and the objects' weights, by site.
pub(super) struct Proposal {
    pub pairs: Vec<[u32; 2]>,
    pub weights: Vec<f64>,
}

/// How far from the line a point may be, relative to the line's length: rounding, and no more.
const STRAIGHT: f64 = 1e-12;

/// Work, in pushed bidders for each point, at which the proposal is given up for the auction.
/// Runs can be as long as the diagram, so without a limit the worst case is quadratic.
const MOST_PUSHES: usize = 20_000;

pub(super) fn propose(metric: Metric, problem: &Problem) -> Result<Option<Proposal>> {
    let Some(position) = line_through(problem.sites.map(|sites| &sites.points[..])) else {
        return Ok(None);
    };
    let [bidders, objects] = problem.sites.map(|sites| {
        let stop = |(site, &point): (u32, &Point)| Stop {
            point,
            site,
            diagonal: problem.diagonal_cost(metric, point),
        };
        let mut stops: Vec<Stop> = (0..).zip(&sites.points).map(stop).collect();
        let key = |stop: &Stop| ordered(position(stop.point).to_bits() as i64);
        sort_by_key(&mut stops, key, problem.interrupt).map(|()| stops)
    });
    let (bidders, objects) = (bidders?, objects?);
    let mut line = Line { metric, objects: &objects, chain: Vec::new() };
    let mut budget = MOST_PUSHES * (bidders.len() + objects.len());
    let mut ahead = 0;
    for &bidder in &bidders {
        let pushed = line.insert(bidder, &mut ahead);
        problem.interrupt.step(1 + pushed / 64)?;
        let Some(left) = budget.checked_sub(pushed) else { return Ok(None) };
        budget = left;
    }
    let pairs =
        line.chain.iter().map(|link| [link.bidder.site, objects[link.object].site]).collect();
    let mut weights = vec![0.0; objects.len()];
    for (object, price) in objects.iter().zip(line.prices()) {
        weights[object.site as usize] = price - object.diagonal;
    }
    Ok(Some(Proposal { pairs, weights }))
}

/// If all the points are on one line, a position along it that runs towards the diagonal.
fn line_through([a, b]: [&[Point]; 2]) -> Option<impl Fn(Point) -> f64 + use<>> {
    let (top, points) = (a[0], || a.iter().chain(b));
    let offset = |point: &Point| [point[0] - top[0], point[1] - top[1]];
    let size = |[x, y]: Point| x.abs().larger(y.abs());
    let far = points()
        .map(offset)
        .fold([0.0; 2], |far, next| if size(next) > size(far) { next } else { far });
    let direction = far.map(|part| part / size(far));
    let straight =
        |[x, y]: Point| (x * direction[1] - y * direction[0]).abs() <= STRAIGHT * size(far);
    let axis = usize::from(far[1].abs() >= far[0].abs());
    let descends = (direction[1] - direction[0]) * (top[1] - top[0]) <= 0.0;
    let sign = if descends { direction[axis] } else { -direction[axis] };
    points().map(offset).all(straight).then_some(move |point: Point| point[axis] * sign)
}

#[derive(Clone, Copy)]
struct Stop {
    point: Point,
    diagonal: f64,
    site: u32,
}

/// A matched bidder.
#[derive(Clone, Copy)]
struct Link {
    bidder: Stop,
    object: usize,
    /// What the total rises by if the object is taken away and the bidder has to go back.
    release: f64,
    /// Whether the bidder would then go to the diagonal, and not to the object before.
    leaves: bool,
}

struct Line<'a> {
    metric: Metric,
    objects: &'a [Stop],
    /// In the order of the line.
    chain: Vec<Link>,
}

/// The change in the total when a bidder takes a free object, before its own diagonal is counted.
#[inline(always)]
fn value(metric: Metric, bidder: &Stop, object: &Stop) -> f64 {
    metric.cost(bidder.point, object.point) - object.diagonal
}

impl Line<'_> {
    /// Adds the next bidder, and returns how many it pushed. The values of the objects fall and
    /// then rise along the line, and the lowest only moves on; `ahead` follows it.
    fn insert(&mut self, bidder: Stop, ahead: &mut usize) -> usize {
        let (metric, objects) = (self.metric, self.objects);
        let value = |object: usize| {
            objects.get(object).map_or(f64::INFINITY, |object| value(metric, &bidder, object))
        };
        let last = self.chain.last().copied();
        *ahead = last.map_or(0, |last| last.object + 1).max(*ahead);
        // Of objects of equal value the last is taken: later bidders can push back, never forward.
        while *ahead + 1 < objects.len() && value(*ahead + 1) <= value(*ahead) {
            *ahead += 1;
        }
        let pushing = last.map_or(f64::INFINITY, |last| value(last.object) + last.release);
        if bidder.diagonal <= value(*ahead).smaller(pushing) {
            return 0;
        }
        let (mut object, mut first) = (*ahead, self.chain.len());
        if let Some(last) = last.filter(|_| pushing < value(*ahead)) {
            object = last.object;
            loop {
                first -= 1;
                if self.chain[first].leaves {
                    self.chain.remove(first);
                    break;
                }
                self.chain[first].object -= 1;
                if first == 0 || self.chain[first - 1].object < self.chain[first].object {
                    break;
                }
            }
        }
        self.chain.push(Link { bidder, object, release: 0.0, leaves: true });
        (first..self.chain.len()).for_each(|index| self.update(index));
        self.chain.len() - first
    }

    #[inline(always)]
    fn update(&mut self, index: usize) {
        let Link { bidder, object, .. } = self.chain[index];
        let value = |object: usize| value(self.metric, &bidder, &self.objects[object]);
        let previous = index.checked_sub(1).map(|index| &self.chain[index]);
        let rent = previous
            .filter(|previous| previous.object + 1 == object)
            .map_or(0.0, |previous| previous.release);
        let back = object.checked_sub(1).map_or(f64::INFINITY, |before| value(before) + rent);
        let release = back.smaller(bidder.diagonal) - value(object);
        (self.chain[index].release, self.chain[index].leaves) = (release, bidder.diagonal <= back);
    }

    /// What each object is worth above its diagonal: the cost of doing without it, when its
    /// bidder may go back, forward, or to the diagonal.
    fn prices(&self) -> Vec<f64> {
        let mut prices = vec![0.0; self.objects.len()];
        for link in self.chain.iter().rev() {
            let value = |object: usize| value(self.metric, &link.bidder, &self.objects[object]);
            let next = link.object + 1;
            let forward = prices
                .get(next)
                .map_or(f64::INFINITY, |price| value(next) + price - value(link.object));
            prices[link.object] = link.release.smaller(forward).larger(0.0);
        }
        prices
    }
}
