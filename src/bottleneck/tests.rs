//! Both flow methods and the whole search, against augmenting paths on the full table of lengths.

use std::cell::{Cell, RefCell};

use fastrand::Rng;

use super::flow::{Flow, MaximumFlow, Probe};
use super::hopcroft_karp::HopcroftKarp;
use super::push_relabel::PushRelabel;
use super::{plan, solve};
use crate::Diagram;
use crate::diagram::plan::{Edge, all_left};
use crate::diagram::sites::Sites;
use crate::geometry::kernel::{Job, Kernel, dispatch};
use crate::geometry::metric::Metric;
use crate::runtime::Context;

const NORMS: [f64; 5] = [f64::INFINITY, 2.0, f64::INFINITY, 1.0, 3.0];

/// Two similar diagrams: near the diagonal or far from it, often with ties, lines or masses.
fn pair(rng: &mut Rng, size: usize) -> [Sites; 2] {
    let (kind, lift) = (rng.u8(0..4), [0.0, 0.1, 10.0][rng.usize(0..3)]);
    let weights = [&[1][..], &[1], &[1, 2, 3, 50], &[1, 1_000_000_000]][rng.usize(0..4)];
    let masses = Vec::from_iter((0..size).map(|_| weights[rng.usize(0..weights.len())]));
    [size, if rng.u8(0..4) == 0 { rng.usize(1..=size) } else { size }].map(|size| {
        let point = |_| match (kind, rng.f64(), rng.f64()) {
            (0, x, y) => [(x * 16.0).floor() / 16.0, (y * 16.0).floor() / 16.0 + 0.03 + lift],
            (1, x, y) => [x, x + (y * 2.0).ceil() / 4.0 + lift],
            (_, x, y) => [x, y + lift],
        };
        Diagram::with_masses((0..size).map(point).collect(), masses[..size].into()).unwrap().finite
    })
}

/// Whether the sources higher than the radius can all be matched within it (Edmonds and Karp).
fn can_cover([sources, sinks]: [&Sites; 2], metric: Metric, radius: f64) -> bool {
    let (n, m) = (sources.len(), sinks.len());
    let near = |&p| Vec::from_iter((0..m).filter(|&j| metric.cost(p, sinks.points[j]) <= radius));
    let near = Vec::from_iter(sources.points.iter().map(near));
    let (mut held, mut spare) = (vec![vec![0; n]; m], sinks.masses.clone());
    for root in (0..n).filter(|&i| metric.height(sources.points[i]) > radius) {
        let mut need = sources.masses[root];
        while need > 0 {
            let (mut taker, mut gives_up) = (vec![None; m], vec![None; n]);
            let mut queue = std::collections::VecDeque::from([root]);
            let end = loop {
                let Some(i) = queue.pop_front() else { return false };
                if let Some(&j) = near[i].iter().find(|&&j| spare[j] > 0) {
                    taker[j] = Some(i);
                    break j;
                }
                for &j in &near[i] {
                    if *taker[j].get_or_insert(i) == i {
                        for holder in (0..n).filter(|&k| k != root && held[j][k] > 0) {
                            if gives_up[holder].is_none() {
                                gives_up[holder] = Some(j);
                                queue.push_back(holder);
                            }
                        }
                    }
                }
            };
            let path = std::iter::successors(Some(end), |&j| gives_up[taker[j].unwrap()]);
            let takers = Vec::from_iter(path.map(|j| (j, taker[j].unwrap())));
            let given = takers.iter().filter_map(|&(_, i)| Some(held[gives_up[i]?][i]));
            let mass = given.fold(need.min(spare[end]), u64::min);
            for (j, i) in takers {
                held[j][i] += mass;
                gives_up[i].into_iter().for_each(|j| held[j][i] -= mass);
            }
            spare[end] -= mass;
            need -= mass;
        }
    }
    true
}

/// Follows one method's bounds up from 0: none may skip a feasible radius.
fn climb<'a>(method: &mut impl MaximumFlow<'a>, sites: [&Sites; 2], metric: Metric) {
    let mut radius = 0.0;
    loop {
        match method.probe(radius).unwrap() {
            Probe::Abandoned => panic!("there is no budget to pass"),
            Probe::Covered => break,
            Probe::Violated(bound) => {
                assert!(bound > radius && !can_cover(sites, metric, bound.next_down()));
                radius = bound;
            }
        }
    }
    assert!(can_cover(sites, metric, radius));
    assert_eq!(method.radius_needed(), radius);
}

struct Methods<'a>([&'a Sites; 2]);

impl Job for Methods<'_> {
    type Output = ();
    const RAISED: bool = false;

    fn run<K: Kernel>(self, kernel: K) {
        let (sites @ [sources, sinks], context) = (self.0, Context::serial());
        let trees = (sources.tree(&context).unwrap(), sinks.tree(&context).unwrap());
        let mut flow = Flow::new(sources, sinks, trees.1, &[], 0);
        flow.needy = (0..sources.len() as u32).collect();
        let mut copy = flow.clone();
        let mut pushes = PushRelabel::new(kernel, sites, trees, &mut copy, &context).unwrap();
        climb(&mut pushes, sites, kernel.metric());

        let mut layers = HopcroftKarp::new(kernel, sources, trees.1, flow, &context);
        layers.admit(sources.len() - 1, f64::INFINITY).unwrap();
        layers.budget = usize::MAX;
        climb(&mut layers, sites, kernel.metric());
    }
}

#[test]
fn each_method_climbs_to_the_least_radius_that_covers_a_side() {
    for (seed, norm) in (0..300).zip(NORMS.into_iter().cycle()) {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(1..if seed % 7 == 0 { 150 } else { 40 });
        dispatch(Metric::ground(norm), Methods(pair(&mut rng, size).each_ref()));
    }
}

#[test]
fn the_plan_attains_a_radius_below_which_a_side_cannot_be_covered() {
    for (seed, norm) in (0..240).zip(NORMS.into_iter().cycle()) {
        let (mut rng, metric) = (Rng::with_seed(seed), Metric::ground(norm));
        let size = rng.usize(1..if seed % 4 == 0 { 700 } else { 60 });
        let [a, b] = &pair(&mut rng, size);
        let within =
            |delta, limit| solve([a, b], metric, delta, limit, &Context::serial()).unwrap();
        let longest = |edges: &[Edge]| {
            let legs = edges.iter().copied().chain(all_left([a, b], edges));
            legs.map(|edge| edge.cost([a, b], metric)).fold(0.0, f64::max)
        };
        let exact = within(0.0, f64::INFINITY).unwrap();
        let (distance, less) = (exact.upper, exact.upper.next_down());
        assert_eq!((exact.lower, longest(&exact.edges)), (distance, distance), "seed {seed}");
        if distance > 0.0 {
            assert!(!can_cover([a, b], metric, less) || !can_cover([b, a], metric, less));
            assert!(within(0.0, less).is_none(), "seed {seed}");
        }
        let rough = within(0.05, distance).unwrap();
        assert_eq!(rough.upper, longest(&rough.edges), "seed {seed}");
        assert!(rough.lower <= distance && rough.upper <= rough.lower * 1.05, "seed {seed}");
    }
}

#[test]
fn a_long_search_is_polled_throughout_and_reports_a_falling_gap() {
    let mut rng = Rng::with_seed(0);
    let [a, b] = &[(); 2].map(|()| {
        Diagram::new((0..20_000).map(|_| [rng.f64(), 10.0 + rng.f64()]).collect()).unwrap().finite
    });
    let (metric, gap, seen) =
        (Metric::ground(f64::INFINITY), Cell::new(None), RefCell::new(vec![]));
    let watch = || {
        seen.borrow_mut().push(gap.get());
        false
    };
    let context = Context::serial().with_interrupt(&watch).with_gap(&gap);
    // The Wasserstein solver uses `solve` only to choose its unit, so `solve` reports no gap.
    solve([a, b], metric, 0.0, f64::INFINITY, &context).unwrap();
    assert_eq!(gap.get(), None);
    let polls = seen.take().len();
    plan([a, b], metric, 0.0, f64::INFINITY, &context).unwrap();
    let gaps = Vec::from_iter(seen.take().into_iter().flatten());
    assert!(gaps.is_sorted_by(|p, q| p >= q) && gaps[0] <= 1.0 && gaps[gaps.len() - 1] < 0.5);

    assert!(polls > 200);
    for last in [1, polls / 3, polls / 2, polls * 2 / 3] {
        let count = Cell::new(1);
        let stop = || count.replace(count.get() + 1) == last;
        let stopped =
            solve([a, b], metric, 0.0, f64::INFINITY, &Context::serial().with_interrupt(&stop));
        assert!(matches!(stopped, Err(crate::Error::Interrupted)));
    }
}
