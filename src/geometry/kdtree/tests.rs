//! Each kind of search against a scan of all points.

use super::*;
use crate::geometry::kernel::{Job, dispatch};
use crate::geometry::metric::Metric;

const NORMS: [f64; 4] = [f64::INFINITY, 1.0, 2.0, 3.0];

/// Scattered, on a lattice, on a line, or with one far outlier.
fn points(rng: &mut fastrand::Rng) -> Vec<Point> {
    let (kind, count) = (rng.u8(0..4), rng.usize(10..1200));
    let point = |index| match kind {
        0 => [rng.f64(), rng.f64()],
        1 => [f64::from(rng.u8(0..8)) / 8.0, f64::from(rng.u8(0..8)) / 8.0],
        2 => [0.5, rng.f64()],
        _ => [rng.f64(), if index == 0 { 1e300 } else { rng.f64() }],
    };
    (0..count).map(point).collect()
}

struct Deletions(u64);

impl Job for Deletions {
    type Output = ();

    fn run<K: Kernel>(self, kernel: K) {
        let mut rng = fastrand::Rng::with_seed(self.0);
        let tree = KdTree::new(&points(&mut rng), &Context::serial()).unwrap();
        let (mut marks, mut alive) = (Marks::all(&tree), vec![true; tree.len()]);
        for _ in 0..40 {
            let (point, radius) = ([rng.f64(), rng.f64()], rng.f64() / 4.0);
            let length = |slot| kernel.metric().cost(point, tree.point(slot));
            let living = || (0..tree.len()).filter(|&slot| alive[slot]);
            let mut found = Vec::new();
            marks.within(kernel, point, radius, |slot, reported| {
                found.push((slot, reported));
                radius
            });
            let near = living().map(|slot| (slot, length(slot))).filter(|near| near.1 <= radius);
            assert_eq!(found, Vec::from_iter(near));
            assert_eq!(
                marks.nearest(kernel, point, 9.0, 0.0),
                living().map(length).fold(9.0, f64::min)
            );
            for (slot, _) in found {
                marks.remove(slot);
                alive[slot] = false;
            }
        }
    }
}

struct GroupsAndLabels(u64);

impl Job for GroupsAndLabels {
    type Output = ();
    const RAISED: bool = false;

    fn run<K: Kernel>(self, kernel: K) {
        let mut rng = fastrand::Rng::with_seed(self.0);
        let [tree, other] =
            [(); 2].map(|()| KdTree::new(&points(&mut rng), &Context::serial()).unwrap());
        let (mut marks, mut labels) = (Marks::all(&tree), Labels::new(&tree));
        for _ in 0..40 {
            let (leaf, radius) = (rng.usize(0..other.leaves()), f64::from(rng.u8(0..9)) / 64.0);
            let group = Group { leaf, lanes: rng.u16(..) & Marks::all(&other).in_leaf(leaf) };
            let is_near = |point, slot| kernel.metric().cost(point, tree.point(slot)) <= radius;
            let (near, far): (Vec<_>, Vec<_>) = marks
                .slots()
                .partition(|&slot| group.slots().any(|own| is_near(other.point(own), slot)));
            let mut taken = Vec::new();
            marks.take_near(kernel, (&other, group), radius, |found| taken.extend(found.slots()));
            assert_eq!((taken, Vec::from_iter(marks.slots())), (near, far));

            for _ in 0..100 {
                let (slot, label) = (rng.usize(0..tree.len()), rng.i32(-20..20));
                if label < labels.values[slot] {
                    labels.lower(slot, label);
                } else {
                    labels.set(slot, label);
                }
            }
            let (point, limit) = (other.point(leaf * LEAF), rng.i32(-20..20));
            let first =
                (0..tree.len()).find(|&slot| labels.values[slot] < limit && is_near(point, slot));
            assert_eq!(labels.find(kernel, point, radius, limit), first);
        }
    }
}

/// Keeps every value below a fixed limit.
struct Below(f64, Vec<usize>);

impl<S: Simd> Collector<S> for Below {
    fn limit(&self) -> f64 {
        self.0
    }

    fn offer(&mut self, first_block: usize, values: [Lanes<S>; LEAF_BLOCKS]) {
        let values =
            (first_block * LANES..).zip(values.into_iter().flat_map(|values| values.to_array()));
        self.1.extend(values.filter(|&(_, value)| value < self.0).map(|(slot, _)| slot));
    }
}

struct WithDuals(u64);

impl Job for WithDuals {
    type Output = ();

    fn run<K: Kernel>(self, kernel: K) {
        let mut rng = fastrand::Rng::with_seed(self.0);
        let tree = KdTree::new(&points(&mut rng), &Context::serial()).unwrap();
        // Sloping duals with little noise are where the bounds are tightest.
        let (slope, noise) =
            ([rng.f64() - 0.5, rng.f64() - 0.5], [0.0, 1e-3, 0.1][rng.usize(0..3)]);
        let plane = |[x, y]: Point| slope[0] * x + slope[1] * y.min(1.0);
        let mut duals = TreeWithDuals::new(&tree, |slot| plane(tree.point(slot)));
        duals.refresh(kernel, 1, &Context::serial()).unwrap();
        for _ in 0..40 {
            duals.duals.iter_mut().for_each(|dual| *dual += noise * rng.f64());
            let point = [2.0 * rng.f64() - 0.5, 2.0 * rng.f64() - 0.5];
            let value = |slot| kernel.metric().cost(point, tree.point(slot)) + duals.duals[slot];
            let values = Vec::from_iter((0..tree.len()).map(value));
            let mut sorted = values.clone();
            sorted.sort_by(f64::total_cmp);
            let mut below = Below(sorted[rng.usize(0..10)] + 1e-12, Vec::new());
            duals.search(kernel, point, &mut below);
            below.1.sort_unstable();
            assert_eq!(
                below.1,
                Vec::from_iter((0..tree.len()).filter(|&slot| values[slot] < below.0))
            );
        }
    }
}

#[test]
fn a_search_with_deletions_finds_what_a_scan_finds() {
    for (seed, norm) in (0..40).zip(NORMS.into_iter().cycle()) {
        dispatch(Metric::ground(norm), Deletions(seed));
    }
}

#[test]
fn searches_by_group_and_by_label_find_what_a_scan_finds() {
    for (seed, norm) in (0..40).zip(NORMS.into_iter().cycle()) {
        dispatch(Metric::ground(norm), GroupsAndLabels(seed));
    }
}

#[test]
fn a_weighted_search_misses_nothing_below_its_limit() {
    for norm in NORMS {
        for (seed, order) in (0..50).zip([1.0, 2.0, 1.5, 3.0, 2.7].into_iter().cycle()) {
            dispatch(Metric::ground(norm).raised(order, 0.7), WithDuals(seed));
        }
    }
}
