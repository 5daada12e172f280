//! Compares every lower bound with the distance.

use fastrand::Rng;

use super::bounds::{LowerBounds, Stored};
use super::dimension::DimensionIndex;
use crate::geometry::metric::Point;
use crate::runtime::Context;
use crate::{Diagram, Distance, Error, Heat, Options, wasserstein};

const INFINITY: f64 = f64::INFINITY;

fn near_the_diagonal(rng: &mut Rng) -> Point {
    let birth = rng.f64();
    [birth, birth + 0.3 * rng.f64().powi(3)]
}

/// For each pair, every lower bound as a share of the distance, or 1 if they are equal.
fn shares(xs: &[Diagram], options: &Options) -> Vec<Vec<f64>> {
    let (xs, context) = (Vec::from_iter(xs), Context::serial());
    // Many queries make many landmarks.
    let lower = LowerBounds::new(&xs.repeat(8), &xs, &Distance::Matching(*options));
    let summaries =
        Vec::from_iter(xs.iter().map(|x| lower.summary(Stored::Lent(x), 0, &context).unwrap()));
    let shares_of = |[i, j]: [usize; 2]| {
        let (pair, distance) = ([&summaries[i], &summaries[j]], wasserstein(xs[i], xs[j], options));
        let (distance, mut bounds) = (distance.unwrap(), vec![lower.signature_bound(pair)]);
        let mut known = bounds[0];
        while let Some(bound) = lower.refined(pair, bounds.len() - 1, known, &context).unwrap() {
            known = known.max(bound);
            bounds.push(bound);
        }
        let share = |bound: f64| if bound == distance { 1.0 } else { bound / distance };
        bounds.into_iter().map(share).collect()
    };
    (0..xs.len()).flat_map(|i| (0..=i).map(move |j| [i, j])).map(shares_of).collect()
}

#[test]
fn no_bound_is_above_the_distance() {
    let shapes: [fn(&mut Rng) -> Point; 9] = [
        near_the_diagonal,
        |rng| [rng.f64(), rng.f64()],
        |rng| [0.0, rng.f64()],
        |rng| [rng.f64(), 1e4 + rng.f64()],
        |rng| [(); 2].map(|()| f64::from(rng.u8(..9))),
        |rng| near_the_diagonal(rng).map(|value| value + 1e13),
        |rng| [(); 2].map(|()| rng.f64() * 10f64.powi(rng.i32(-9..9))),
        |rng| [rng.f64(), if rng.u8(..30) == 0 { 1e9 + rng.f64() } else { rng.f64() }],
        |rng| [-rng.f64(), rng.f64()],
    ];
    for seed in 0..900 {
        let mut rng = Rng::with_seed(seed);
        let shape = shapes[seed as usize % shapes.len()];
        let scale = rng.choice([1.0, 1.0, 1.0, 1.0, 1e-320, 1e-140, 1e140, f64::MAX]).unwrap();
        let heaviest = rng.choice([1, 1, 1, 4, 1000]).unwrap();
        let essential = rng.usize(..3);
        // Near copies of one diagram, where a bound has the least room for rounding, and others.
        let common = Vec::from_iter((0..40).map(|_| (shape(&mut rng), rng.u64(1..=heaviest))));
        let xs = [40, 40, 39, 20, 0].map(|shared| {
            let (mut points, mut masses): (Vec<_>, Vec<_>) =
                common[..shared].iter().copied().unzip();
            let shift = rng.choice([0.0, 1e-12, 1e-6, 1e-3]).unwrap();
            points.iter_mut().for_each(|point| *point = [point[0] - shift, point[1] + shift]);
            points.extend((0..rng.usize(..=2 * (40 - shared))).map(|_| shape(&mut rng)));
            let scaled = |value: &mut f64| *value = (*value * scale).clamp(-f64::MAX, f64::MAX);
            points.as_flattened_mut().iter_mut().for_each(scaled);
            points.extend((0..essential).map(|_| [shift * rng.f64() * scale, INFINITY]));
            masses.resize(points.len(), 1);
            Diagram::with_masses(points, masses).unwrap()
        });
        let order = rng.choice([1.0, 1.0, 2.0, 2.0, 1.5, 7.0, INFINITY]).unwrap();
        let norm = rng.choice([INFINITY, INFINITY, 1.0, 2.0, 3.0]).unwrap();
        for shares in shares(&xs, &Options::default().order(order).internal_p(norm)) {
            assert!(shares.iter().all(|share| (0.0..=1.0).contains(share)), "{seed}: {shares:?}");
        }
    }
}

#[test]
fn the_best_bound_comes_close_to_the_distance() {
    let mut rng = Rng::with_seed(0);
    let xs = [90, 200, 600, 700].map(|size| {
        Diagram::new((0..size).map(|_| near_the_diagonal(&mut rng)).collect()).unwrap()
    });
    for order in [1.0, 2.0] {
        for norm in [INFINITY, 1.0, 2.0] {
            for shares in shares(&xs, &Options::default().order(order).internal_p(norm)) {
                let best = shares.iter().copied().fold(0.0, f64::max);
                assert!((0.9..=1.0).contains(&best), "order {order}, norm {norm}: {shares:?}");
            }
        }
    }
}

#[test]
fn an_interrupt_stops_the_preparation_of_the_pivots() {
    let mut rng = Rng::with_seed(0);
    let x = Diagram::new((0..1000).map(|_| near_the_diagonal(&mut rng)).collect()).unwrap();
    let (heat, xs) = (Distance::Heat(Heat::new(0.01).unwrap()), vec![Stored::Lent(&x); 64]);
    let fitted = DimensionIndex::fit(&heat, &xs, None, &Context::serial().with_interrupt(&|| true));
    assert_eq!(fitted.err(), Some(Error::Interrupted));
}
