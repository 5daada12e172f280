//! Each way to start the finish, on diagrams small enough for a search through all matchings.

use super::level::Level;
use super::refine::{Start, refine};
use super::{coarse, scaling};
use crate::diagram::sites::Sites;
use crate::geometry::kernel::{Job, Kernel, dispatch};
use crate::geometry::metric::{Metric, Point};
use crate::interrupt::Interrupt;
use crate::threads::Team;
use crate::wasserstein::problem::Problem;
use crate::wasserstein::proof::{Certificate, Goal};

const GAP: f64 = 1e-10;

/// The least total over all matchings, by the set of objects that the first bidders have taken.
fn optimum([bidders, objects]: [&[Point]; 2], metric: Metric) -> f64 {
    let alone = |point: &Point| metric.diagonal_cost(*point);
    let mut totals = vec![f64::INFINITY; 1 << objects.len()];
    totals[0] = objects.iter().map(alone).sum();
    for bidder in bidders {
        for set in (0..totals.len()).rev() {
            totals[set] += alone(bidder);
            for (bit, object) in objects.iter().enumerate().filter(|(bit, _)| set >> bit & 1 == 1) {
                let edge = metric.cost(*bidder, *object) - alone(object);
                totals[set] = totals[set].min(totals[set ^ 1 << bit] + edge);
            }
        }
    }
    totals.into_iter().fold(f64::INFINITY, f64::min)
}

/// Solves from a coarser problem, from random weights, and by ε-scaling.
struct EveryStart<'a>(Problem<'a>, &'a mut fastrand::Rng);

impl Job for EveryStart<'_> {
    type Output = [Option<Certificate>; 3];

    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let Self(problem, rng) = self;
        let level = Level::new(kernel, problem.trees().unwrap(), &problem, problem.goal);
        let weights = level.diagonal[1].iter().map(|cost| cost * (2.0 * rng.f64() - 1.0)).collect();
        [
            coarse::solve(&level).unwrap(),
            refine(&level, Start::new(weights)).unwrap(),
            scaling::solve(&level).unwrap(),
        ]
        .map(|solution| solution.map(|solution| solution.certificate))
    }
}

#[test]
fn the_start_changes_no_total() {
    const CASES: usize = 300;
    let (mut rng, mut solved) = (fastrand::Rng::with_seed(0), [0; 3]);
    for case in 0..CASES {
        // A coarse grid makes ties, and a lift makes every point need a partner.
        let (grid, lift) = ([4.0, 1e9][case % 2], [0.01, 5.0][rng.usize(..2)]);
        let sites = [40, 10].map(|most| {
            let mut points = Vec::from_iter((0..rng.usize(2..=most)).map(|_| {
                let [birth, life] = [(); 2].map(|()| (rng.f64() * grid).floor() / grid);
                [birth, birth + lift + life]
            }));
            points.sort_by(|p, q| (q[1] - q[0]).total_cmp(&(p[1] - p[0])));
            let masses = vec![1; points.len()];
            Sites::new(points, masses)
        });
        let ground = Metric::ground([1.0, 2.0, f64::INFINITY][rng.usize(..3)]);
        let metric = ground.raised([1.0, 2.0, 3.0][rng.usize(..3)], 1.0);
        let truth = optimum(sites.each_ref().map(|sites| &sites.points[..]), metric);
        let problem = Problem {
            sites: if rng.bool() { [&sites[0], &sites[1]] } else { [&sites[1], &sites[0]] },
            cap: f64::INFINITY,
            goal: Goal::within(GAP),
            warm: None,
            team: &Team::new(Some(1), 0),
            interrupt: &Interrupt::never(),
        };
        let found = dispatch(metric, EveryStart(problem, &mut rng));
        for (start, certificate) in found.into_iter().enumerate() {
            let Some(Certificate { total, gap }) = certificate else { continue };
            assert!((total - truth).abs() <= 2.0 * GAP * truth, "case {case}, start {start}");
            assert!(total - gap <= truth * (1.0 + 1e-12), "case {case}, start {start}");
            solved[start] += 1;
        }
    }
    // Only ε-scaling may never give up.
    assert!(solved[2] == CASES && solved.iter().all(|&count| 2 * count > CASES), "{solved:?}");
}
