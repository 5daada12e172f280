//! Tests of the limit, interrupts and the portable code, which the Python tests cannot reach.

use std::cell::Cell;

use super::solve;
use crate::numeric::simd::PORTABLE;
use crate::runtime::Context;
use crate::{Diagram, Error, Options, r#match};

fn random(rng: &mut fastrand::Rng, rows: usize, coordinates: usize) -> Diagram {
    let points = Vec::from_iter((0..rows).map(|_| [rng.f64(), 1.0 + rng.f64()]));
    let positions = Vec::from_iter((0..rows * coordinates).map(|_| rng.f64()));
    Diagram::new(points).unwrap().with_positions(positions, coordinates).unwrap()
}

#[test]
fn a_limit_ends_a_solve_only_below_the_distance_and_changes_no_bit() {
    let mut rng = fastrand::Rng::with_seed(0);
    for order in [1.0, 2.0, 7.5] {
        let (a, b) = (random(&mut rng, 150, 2), random(&mut rng, 170, 2));
        let within = |limit: f64| {
            let (options, context) = (Options::default().order(order), Context::serial());
            solve([&a, &b], &options, limit, &context).unwrap().map(|found| found.distance)
        };
        let distance = within(f64::INFINITY).unwrap();
        assert_eq!(within(distance), Some(distance));
        assert_eq!(within(0.5 * distance), None);
        assert!(within(0.999_999 * distance).is_none_or(|found| found == distance));
    }
}

#[test]
fn every_check_for_interrupts_ends_the_solve() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (a, b) = (random(&mut rng, 600, 3), random(&mut rng, 600, 3));
    let run = |last: usize| {
        let polls = Cell::new(0);
        let is_interrupted = || polls.replace(polls.get() + 1) == last;
        let context = Context::serial().with_interrupt(&is_interrupted);
        (solve([&a, &b], &Options::default(), f64::INFINITY, &context).err(), polls.get())
    };
    let (error, polls) = run(usize::MAX);
    assert!(error.is_none() && polls > 10);
    for last in 0..polls {
        assert_eq!(run(last), (Some(Error::Interrupted), last + 1));
    }
}

#[test]
fn the_portable_code_gives_the_bits_of_the_vector_code() {
    let mut rng = fastrand::Rng::with_seed(2);
    let (a, b) = (random(&mut rng, 200, 3), random(&mut rng, 180, 3));
    for (order, norm) in [(1.0, f64::INFINITY), (2.0, 2.0), (1.0, 2.0), (2.3, 1.0), (3.0, 1.7)] {
        let [portable, vector] = [true, false].map(|portable| {
            PORTABLE.set(portable);
            r#match(&a, &b, &Options::default().order(order).internal_p(norm)).unwrap()
        });
        assert_eq!(portable, vector, "order {order}, norm {norm}");
    }
}
