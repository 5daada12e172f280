//! The slice auction's late phases, which the simplex method usually saves, beside that method.

use std::cell::Cell;

use crate::interrupt::Interrupt;
use crate::pair::distance::distance;
use crate::{Diagram, Options};

thread_local! {
    pub(super) static BIDS_ONLY: Cell<bool> = const { Cell::new(false) };
}

/// Hundreds of times what these solves need.
const MOST_POLLS: usize = 10_000;

fn pair(seed: u64) -> [Diagram; 2] {
    let mut rng = fastrand::Rng::with_seed(seed);
    [(); 2].map(|()| {
        let point = |_| {
            let [x, y] = [(); 2].map(|()| f64::from(rng.u16(..8192)));
            [x.min(y), x.max(y)]
        };
        let points = (0..60).map(point).collect();
        Diagram::with_masses(points, (0..60).map(|_| rng.u64(1..1000)).collect()).unwrap()
    })
}

/// The distance, and the work that it took.
fn solve(seed: u64, order: f64, bids_only: bool) -> (f64, usize) {
    BIDS_ONLY.set(bids_only);
    let polls = Cell::new(0);
    let endless = || polls.replace(polls.get() + 1) > MOST_POLLS;
    let options = Options::default().order(order);
    let found = distance(pair(seed).each_ref(), &options, f64::INFINITY, &Interrupt::new(&endless));
    (found.unwrap_or(f64::NAN), polls.get())
}

#[test]
fn pivots_reach_the_distance_of_bids_with_less_work() {
    let (mut pivoting, mut bidding) = (0, 0);
    for (seed, order) in (0..40).zip([1.0, 1.5, 2.0, 9.0].into_iter().cycle()) {
        let [with, without] = [false, true].map(|bids_only| solve(seed, order, bids_only));
        assert!((with.0 / without.0 - 1.0).abs() < 1e-9, "seed {seed}");
        (pivoting, bidding) = (pivoting + with.1, bidding + without.1);
    }
    assert!(2 * pivoting < bidding, "{pivoting} and {bidding}");
}

/// With these seeds, some bidder's list omits an object that ties with its best after every refill.
#[test]
fn tied_candidates_do_not_make_the_phases_grow() {
    for (seed, order) in [(543, 1.5), (10486, 1.5), (16962, 9.0), (20810, 9.0)] {
        let [with, without] = [false, true].map(|bids_only| solve(seed, order, bids_only).0);
        assert!((with / without - 1.0).abs() < 1e-9, "seed {seed}");
    }
}
