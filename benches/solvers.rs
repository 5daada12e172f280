//! `cargo bench`: the tree's queries and both solvers, on seeded random diagrams.

use divan::Bencher;
use pdmatch::benchmarking::{self, Query};
use pdmatch::{Diagram, Options};

const SIZES: [usize; 3] = [100, 1000, 10_000];

fn main() {
    divan::main();
}

/// Two diagrams, uniform in the unit square raised by `lift`, with masses up to `heaviest`.
fn pair(size: usize, lift: f64, heaviest: u64) -> [Diagram; 2] {
    let mut rng = fastrand::Rng::with_seed(size as u64);
    [(); 2].map(|()| {
        let points =
            (0..size).map(|_| [rng.f64(), rng.f64()]).map(|[x, y]| [x, y + lift]).collect();
        Diagram::with_masses(points, (0..size).map(|_| rng.u64(1..=heaviest)).collect()).unwrap()
    })
}

#[divan::bench(args = SIZES)]
fn tree_build(bencher: Bencher, size: usize) {
    let [a, _] = pair(size, 0.0, 1);
    bencher.bench(|| benchmarking::build(&a).unwrap());
}

#[divan::bench(args = [Query::TakeNeighbour(0.02), Query::BestWeighted(1.0), Query::BestWeighted(2.0)])]
fn tree_queries(bencher: Bencher, query: Query) {
    let [a, b] = pair(10_000, 0.0, 1);
    bencher.counter(a.len()).bench(|| benchmarking::ask(&a, &b, query).unwrap());
}

fn solve(bencher: Bencher, [a, b]: [Diagram; 2], order: f64) {
    bencher.bench(|| pdmatch::wasserstein(&a, &b, &Options::default().order(order)).unwrap());
}

#[divan::bench(args = SIZES, max_time = 1)]
fn bottleneck(bencher: Bencher, size: usize) {
    solve(bencher, pair(size, 0.0, 1), f64::INFINITY);
}

#[divan::bench(args = SIZES, max_time = 1)]
fn bottleneck_with_every_point_matched(bencher: Bencher, size: usize) {
    solve(bencher, pair(size, 10.0, 1), f64::INFINITY);
}

#[divan::bench(args = SIZES, consts = [1, 2], max_time = 1)]
fn wasserstein<const ORDER: u8>(bencher: Bencher, size: usize) {
    solve(bencher, pair(size, 0.0, 1), ORDER.into());
}

#[divan::bench(args = [100, 1000], max_time = 1)]
fn wasserstein_with_masses(bencher: Bencher, size: usize) {
    solve(bencher, pair(size, 0.0, 200), 1.0);
}
