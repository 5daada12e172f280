//! Differential tests: each route is compared with an exhaustive search, or with the other routes
//! where that is too slow. The checker also verifies every solve.

use super::Route;
use super::proof::certificate::Tolerance;
use super::proof::check::check;
use super::proof::problem::Problem;
use super::proof::{Attempt, Reason, Start};
use crate::diagram::plan::{Duals, Edge, Plan};
use crate::geometry::metric::{Metric, Point};
use crate::pair::matching::find_matching;
use crate::runtime::{Budget, Context, Probe};
use crate::{Diagram, Matching, Options};

const INF: f64 = f64::INFINITY;

/// The least total over all matchings, by the set of objects that the first bidders have taken.
fn optimum([bidders, objects]: [&[Point]; 2], order: f64, norm: f64) -> f64 {
    let cost = |p: Point, q: Point| {
        let [x, y] = [0, 1].map(|axis| (p[axis] - q[axis]).abs());
        if norm == INF { x.max(y) } else { (x.powf(norm) + y.powf(norm)).powf(1.0 / norm) }
            .powf(order)
    };
    let alone = |&point: &Point| cost(point, [(point[0] + point[1]) / 2.0; 2]);
    let mut totals = vec![INF; 1 << objects.len()];
    totals[0] = 0.0;
    for bidder in bidders {
        let (resting, costs) =
            (alone(bidder), Vec::from_iter(objects.iter().map(|&q| cost(*bidder, q))));
        for set in (0..totals.len()).rev() {
            let taken = (0..objects.len()).filter(|bit| set >> bit & 1 == 1);
            totals[set] = taken
                .map(|bit| totals[set ^ 1 << bit] + costs[bit])
                .fold(totals[set] + resting, f64::min);
        }
    }
    let resting = Vec::from_iter(objects.iter().map(alone));
    let left = |set: usize| {
        (0..objects.len()).filter(|bit| set >> bit & 1 == 0).map(|bit| resting[bit]).sum::<f64>()
    };
    totals.iter().enumerate().map(|(set, total)| total + left(set)).fold(INF, f64::min)
}

/// A coarse grid makes ties and masses, and a lift makes every point need a partner.
fn cloud(rng: &mut fastrand::Rng, count: usize, grid: f64, lift: f64) -> Vec<Point> {
    let mut number = || (rng.f64() * grid).floor() / grid;
    (0..count)
        .map(|_| [number(), number()])
        .map(|[birth, life]| [birth, birth + lift + life])
        .collect()
}

/// The peaks of a fading wave, which lie along a curve.
fn curve(count: usize, decay: f64) -> Diagram {
    let peak = |step: usize| {
        (-decay * step as f64 / count as f64).exp() * (1.0 + 0.01 * (step as f64).sin())
    };
    Diagram::new((0..count).map(|step| [-peak(step), peak(step + 1)]).collect()).unwrap()
}

/// The matching, and each route that has run with how it has ended.
fn traced(
    forced: Option<Route>,
    [a, b]: &[Diagram; 2],
    options: &Options,
) -> (Matching, Vec<(Route, &'static str)>) {
    let probe = Probe::forcing(forced.map(|route| route as usize));
    let context = Context::new(options.threads).with_probe(Some(&probe));
    let matching = find_matching([a, b], options, None, &context).unwrap();
    let attempts = probe.take_trace().into_iter();
    (matching, attempts.map(|(route, ending, _)| (Route::ALL[route], ending)).collect())
}

/// The distance, and the route that has found it.
fn by(route: Option<Route>, pair: &[Diagram; 2], options: &Options) -> (f64, Option<Route>) {
    let (matching, attempts) = traced(route, pair, options);
    (matching.distance, attempts.last().map(|attempt| attempt.0))
}

/// The distance by a route that must finish the solve itself.
fn only_by(route: Route, pair: &[Diagram; 2], options: &Options) -> f64 {
    let (distance, last) = by(Some(route), pair, options);
    assert_eq!(last, Some(route));
    distance
}

#[test]
fn every_route_finds_the_least_total() {
    const CASES: usize = 400;
    let (mut rng, mut finished) = (fastrand::Rng::with_seed(0), [0; Route::ALL.len()]);
    for case in 0..CASES {
        let (grid, lift) = ([4.0, 1e9][case % 2], [0.01, 5.0][rng.usize(..2)]);
        let mut points = [40, 9].map(|most| {
            let count = rng.usize(2..=most);
            cloud(&mut rng, count, grid, lift)
        });
        if case % 5 == 0 {
            points.iter_mut().flatten().for_each(|point| *point = [0.0, point[1]]);
        }
        let (order, norm) =
            ([1.0, 1.7, 2.0, 3.0][rng.usize(..4)], [1.0, 2.0, 3.0, INF][rng.usize(..4)]);
        let truth = optimum([&points[0], &points[1]], order, norm).powf(1.0 / order);
        let pair = points.map(|points| Diagram::new(points).unwrap());
        for (route, finished) in Route::ALL.into_iter().zip(&mut finished) {
            let (found, last) =
                by(Some(route), &pair, &Options::default().order(order).internal_p(norm));
            assert!((found - truth).abs() <= 1e-9 * truth, "case {case}, {route:?}");
            *finished += usize::from(last == Some(route));
        }
    }
    assert!(
        finished[0] >= CASES / 6 && finished[1..].iter().all(|&count| 2 * count > CASES),
        "{finished:?}"
    );
}

#[test]
fn the_methods_for_masses_agree_at_any_mass() {
    let (mut rng, mut ended) = (fastrand::Rng::with_seed(1), [0; 2]);
    for case in 0..150 {
        let (grid, lift) = ([8.0, 1e9][case % 2], [0.01, 5.0][rng.usize(..2)]);
        let choices: &[u64] = [&[1, 2, 3, 500][..], &[1, 1 << 45], &[999, 1000]][case % 3];
        let pair = [(); 2].map(|()| {
            let count = rng.usize(1..70);
            let masses = (0..count).map(|_| choices[rng.usize(..choices.len())]).collect();
            Diagram::with_masses(cloud(&mut rng, count, grid, lift), masses).unwrap()
        });
        let options = Options::default().order([1.0, 1.5, 2.0, 9.0][rng.usize(..4)]);
        let pivots = by(Some(Route::Simplex), &pair, &options).0;
        for (route, ended) in [Route::Slices, Route::Dense].into_iter().zip(&mut ended) {
            let (found, last) = by(Some(route), &pair, &options);
            assert!((found / pivots - 1.0).abs() < 1e-9, "case {case}");
            *ended += usize::from(last == Some(route));
        }
    }
    assert!(ended.iter().all(|&count| count >= 75), "{ended:?}");
}

#[test]
fn both_simplex_methods_agree_where_one_side_has_mass_to_spare() {
    let (mut rng, mut ended) = (fastrand::Rng::with_seed(6), 0);
    for case in 0..100 {
        let (grid, lift) = ([16.0, 1e9][case % 2], [0.01, 5.0][rng.usize(..2)]);
        let pair = [(150, 6), (300, 400)].map(|(most, heaviest)| {
            let count = rng.usize(1..most);
            let masses = (0..count).map(|_| rng.u64(1..heaviest)).collect();
            Diagram::with_masses(cloud(&mut rng, count, grid, lift), masses).unwrap()
        });
        let options = Options::default().order([1.0, 1.5, 2.0][case % 3]);
        let [(pivots, _), (dense, last)] =
            [Route::Simplex, Route::Dense].map(|route| by(Some(route), &pair, &options));
        assert!((dense / pivots - 1.0).abs() < 1e-9, "case {case}");
        ended += usize::from(last == Some(Route::Dense));
    }
    assert!(ended >= 70, "{ended}");
}

#[test]
#[cfg(not(feature = "low-thresholds"))]
fn each_kind_of_input_takes_its_route_and_threads_change_no_bit() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut random = |count, mass| {
        Diagram::with_masses(cloud(&mut rng, count, 1e9, 1.0), vec![mass; count]).unwrap()
    };
    let wide = |count| {
        let points = cloud(&mut fastrand::Rng::with_seed(count as u64), count, 1e9, 0.0);
        Diagram::new(points.iter().map(|&[x, y]| [20.0 * x, 19.0 * x + y]).collect()).unwrap()
    };
    let original = random(900, 1);
    let copy =
        Diagram::new(original.finite.points.iter().map(|&[x, y]| [x + 1e-5, y]).collect()).unwrap();
    let cases = [
        (Route::Bands, 1.0, [random(50, 1), random(60, 1)]),
        (Route::Dense, 1.0, [random(200, 2), random(210, 2)]),
        (Route::Table, 1.0, [random(330, 2), random(340, 2)]),
        (Route::Tree, 2.0, [original, copy]),
        // Large enough for two parts.
        (Route::Tree, 2.0, [random(6100, 1), random(6100, 1)]),
        (Route::Bands, 2.0, [random(20, 1), random(5000, 1)]),
        (Route::Bands, 2.0, [wide(600), wide(650)]),
        (Route::Table, 2.0, [random(300, 1), random(300, 1)]),
        (Route::Table, 3.0, [random(80, 1), random(80, 1)]),
        (Route::Simplex, 6.0, [random(500, 1), random(500, 1)]),
        (Route::Dense, 1.0, [random(30, 50), random(50, 29)]),
        (Route::Dense, 1.0, [random(150, 5), random(400, 50)]),
        // The side with more points has less mass.
        (Route::Dense, 1.0, [random(90, 500), random(100, 20)]),
        (Route::Dense, 2.0, [random(20, 5), random(1000, 50)]),
        (Route::Slices, 1.0, [random(400, 5), random(1700, 50)]),
        (Route::Slices, 2.0, [random(450, 2), random(1500, 50)]),
        (Route::Simplex, 2.0, [random(300, 50), random(300, 49)]),
        (Route::Simplex, 2.0, [curve(300, 5.0), curve(300, 6.0)]),
        (Route::Bands, 1.0, [curve(130, 5.0), curve(130, 6.0)]),
        (Route::Simplex, 1.0, [curve(4200, 5.0), curve(4200, 6.0)]),
    ];
    for (case, (route, order, pair)) in cases.into_iter().enumerate() {
        let [alone, shared] = [1, 2].map(|threads| {
            let options = Options::default().order(order).threads(Some(threads));
            let (matching, attempts) = traced(None, &pair, &options);
            assert_eq!(attempts, [(route, "proved")], "case {case}");
            matching
        });
        assert_eq!(alone, shared, "{route:?}");
    }
}

#[test]
fn the_checker_accepts_pivots_along_a_curve_even_beside_a_far_point() {
    for (norm, far) in [(INF, 1.0), (1.0, 1.0), (INF, 1e9)] {
        let pair = [5.0, 6.0].map(|decay| {
            let points = [curve(1500, decay).points(), &[[far, far + decay / 1e3]]].concat();
            Diagram::new(points).unwrap()
        });
        only_by(Route::Simplex, &pair, &Options::default().internal_p(norm));
    }
}

#[test]
#[cfg(not(feature = "low-thresholds"))]
fn the_sides_are_ordered_again_without_their_shared_mass() {
    let points = cloud(&mut fastrand::Rng::with_seed(4), 320, 1e9, 0.5);
    // The diagram with fewer points keeps 300 of them, and the other only 20.
    let pair = [(300, 2), (320, 1)].map(|(count, mass)| {
        Diagram::with_masses(points[..count].to_vec(), vec![mass; count]).unwrap()
    });
    let (chosen, route) = by(None, &pair, &Options::default());
    assert_eq!(route, Some(Route::Bands));
    assert!((chosen / only_by(Route::Simplex, &pair, &Options::default()) - 1.0).abs() < 1e-9);
}

/// The tree's one box is 2^52 times as wide as an edge is long, and a point lies just past its corner.
#[test]
fn a_copy_that_differs_in_the_last_bits_is_proved_at_a_high_order() {
    let points = vec![
        [0.04648940026794346, 0.7574493800304248],
        [0.03084366531950633, 0.6819747722033348],
        [0.3950421268317017, 0.7027360487815079],
        [0.885854623810443, 1.3046707954744905],
    ];
    let copy = vec![
        [0.046489400267943466, 0.757449380030425],
        [0.03084366531950633, 0.6819747722033349],
        [0.3950421268317017, 0.7027360487815077],
        [0.8858546238104429, 1.3046707954744905],
    ];
    let cost = |(p, q): (&Point, &Point)| (1e16 * (p[0] - q[0]).hypot(p[1] - q[1])).powi(50);
    let truth = points.iter().zip(&copy).map(cost).sum::<f64>().powf(0.02);
    let pair = [points, copy].map(|points| Diagram::new(points).unwrap());
    let options = Options::default().order(50.0).internal_p(2.0).delta(0.1);
    let (found, route) = by(Some(Route::Simplex), &pair, &options);
    assert_eq!(route, Some(Route::Simplex));
    assert!((1.0 - 1e-12..=1.1).contains(&(1e16 * found / truth)));
}

fn problem<'a>(pair: &'a [Diagram; 2], context: &'a Context) -> Problem<'a> {
    Problem {
        sites: pair.each_ref().map(|diagram| &diagram.finite),
        metric: Metric::ground(INF).raised(1.0, 1.0),
        cap: INF,
        tolerance: Tolerance::new(1.0, 1e-10, INF),
        warm: None,
        budget: Budget::UNLIMITED,
        context,
    }
}

#[test]
fn the_simplex_method_finishes_any_plan() {
    let (mut rng, never) = (fastrand::Rng::with_seed(3), Context::serial());
    for case in 0..100 {
        let pair = [(); 2]
            .map(|()| Diagram::with_masses(cloud(&mut rng, 20, 1e9, 0.5), vec![6; 20]).unwrap());
        // Dense with cycles, or in many pieces that do not reach the diagonal.
        let (shifts, mass) = [(5, 1), (6, 1), (1, 6), (2, 3)][case % 4];
        let edge = |place: u32| Edge { ends: [place % 20, (place + place / 20) % 20], mass };
        let problem = problem(&pair, &never);
        let start = Start { edges: (0..20 * shifts).map(edge).collect(), links: Vec::new() };
        let Ok(Attempt::Proved(proof)) = Route::Simplex.run(&problem, Some(start)) else {
            panic!("case {case} is not proved");
        };
        let truth = only_by(Route::Bands, &pair, &Options::default());
        assert!((proof.certificate.total / truth - 1.0).abs() < 1e-9, "case {case}");
    }
}

#[test]
fn every_route_stops_when_its_budget_is_spent() {
    let (mut rng, context) = (fastrand::Rng::with_seed(7), Context::serial());
    let pair = [(); 2].map(|()| Diagram::new(cloud(&mut rng, 250, 1e9, 1.0)).unwrap());
    for route in &Route::ALL[1..] {
        let problem = Problem { budget: context.budget(10.0), ..problem(&pair, &context) };
        let attempt = route.run(&problem, None).unwrap();
        assert!(matches!(attempt, Attempt::GaveUp(Reason::OverBudget, _)), "{route:?}");
    }
}

/// The budgets are those that run out on the finest level when there are no coarse ones.
#[cfg(not(feature = "low-thresholds"))]
#[test]
fn the_simplex_method_goes_on_from_where_the_tree_has_stopped() {
    let (mut rng, context, mut starts) = (fastrand::Rng::with_seed(5), Context::serial(), 0);
    for case in 0..40 {
        // Far partners make ties, and the unequal counts leave points at the diagonal.
        let pair = [(300, 1.0), (300 + case % 3 * 20, 1.5)].map(|(count, scale)| {
            let points = cloud(&mut rng, count, 1e9, 3.0);
            Diagram::new(points.iter().map(|point| point.map(|x| x * scale)).collect()).unwrap()
        });
        let unlimited = problem(&pair, &context);
        let limited = Problem { budget: context.budget(2e4 + 5e3 * case as f64), ..unlimited };
        if let Attempt::GaveUp(_, Some(start)) = Route::Tree.run(&limited, None).unwrap() {
            let Ok(Attempt::Proved(proof)) = Route::Simplex.run(&unlimited, Some(start)) else {
                panic!("case {case} is not proved");
            };
            let truth = only_by(Route::Bands, &pair, &Options::default());
            assert!((proof.certificate.total / truth - 1.0).abs() < 1e-9, "case {case}");
            starts += 1;
        }
    }
    assert!(starts >= 3, "{starts}");
}

/// With the feature `low-thresholds`, these sizes reach the coarse levels and the threads.
#[test]
fn the_checker_accepts_each_route_on_middling_diagrams_with_any_threads() {
    let (mut rng, mut ended) = (fastrand::Rng::with_seed(8), [0; Route::ALL.len()]);
    for case in 0..60 {
        let (grid, lift) = ([32.0, 1e9][case % 2], [0.01, 0.3, 5.0][case % 3]);
        let pair = [(); 2].map(|()| {
            let count = rng.usize(40..200);
            Diagram::new(cloud(&mut rng, count, grid, lift)).unwrap()
        });
        let options = Options::default().order([1.0, 2.0, 3.5][rng.usize(..3)]);
        let options = options.internal_p([1.0, 2.0, 3.0, INF][rng.usize(..4)]);
        for route in Route::ALL {
            let [alone, shared] =
                [1, 2].map(|count| traced(Some(route), &pair, &options.threads(Some(count))));
            assert_eq!(alone, shared, "case {case}, {route:?}");
            ended[route as usize] += usize::from(alone.1.last() == Some(&(route, "proved")));
        }
    }
    assert!(ended[1..].iter().all(|&count| count >= 30), "{ended:?}");
}

/// The checker's message for a plan of order 1 with this claimed quality, and the dual variable of
/// the point `[0, 9]`.
fn fault(pair: [&[Point]; 2], ends: &[[u32; 2]], dual: f64, ceiling: f64, quality: f64) -> String {
    let pair = pair.map(|points| Diagram::new(points.to_vec()).unwrap().finite);
    let ground = Metric::ground(INF);
    let values = vec![([0.0, 9.0], [dual, 0.0])];
    let duals = Duals { values, ..Duals::new(1, ground.raised(1.0, 1.0), ceiling) };
    let edges = ends.iter().map(|&ends| Edge { ends, mass: 1 }).collect();
    let plan = Plan { edges, quality, duals: Some(duals) };
    check(pair.each_ref(), ground, 1.0, &plan).err().unwrap_or_default()
}

#[test]
fn the_check_finds_each_kind_of_fault() {
    let pair: [&[Point]; 2] = [&[[0.0, 8.0], [0.0, 2.0]], &[[0.0, 9.0]]];
    assert_eq!(fault(pair, &[[0, 0]], 0.0, 9.0, 1.0), "");
    assert_eq!(fault(pair, &[[1, 0]], 0.0, 9.0, 2.0 / 11.0), "");
    assert!(fault(pair, &[[1, 0]], 0.0, 9.0, 2.1 / 11.0).contains("gap"));
    assert!(fault(pair, &[[0, 0], [1, 0]], 0.0, 9.0, 0.0).contains("mass"));
    // A dual variable below `-d` would prove any plan that leaves its point at the diagonal.
    assert!(fault(pair, &[], -100.0, 9.0, 1.0).contains("gap"));
    // This plan is optimal only while the diagonal's cost is capped.
    assert!(fault(pair, &[], -0.25, 0.25, 1.0).contains("gap"));
}

#[test]
fn the_check_covers_the_mass_that_the_solver_never_saw() {
    let pair: [&[Point]; 2] = [&[[0.0, 8.0], [3.0, 7.0]], &[[0.0, 9.0], [3.0, 7.0]]];
    assert_eq!(fault(pair, &[[0, 0], [1, 1]], 0.0, 9.0, 1.0), "");
    assert!(fault(pair, &[[0, 0]], 0.0, 9.0, 1.0).contains("gap"));
    assert!(fault(pair, &[[0, 1], [1, 0]], 0.0, 9.0, 1.0).contains("gap"));
}
