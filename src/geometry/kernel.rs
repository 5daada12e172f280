//! [`Kernel`] combines the instruction set, the norm and the order in one type. It is chosen once
//! at a solver's entry, so that the inner loops are compiled for each combination.

use fearless_simd::prelude::*;

use crate::geometry::metric::{Metric, Norm, Point, Power};
use crate::numeric::float::two_to;
use crate::numeric::lanes::{LANES, Lanes};
use crate::numeric::simd::with_best_simd;

/// The type parameter of the hot loops. Code that uses lanes must run inside [`Kernel::vectorize`],
/// and be `#[inline(always)]` from there down. Otherwise it is compiled for the baseline CPU.
pub(crate) trait Kernel: Copy + Send + Sync {
    type S: Simd;
    const IS_PORTABLE: bool;

    fn simd(self) -> Self::S;
    fn metric(self) -> Metric;

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        self.simd().vectorize(body)
    }

    /// Runs a step that many loops share. The portable kernel's code is eight times as long as the
    /// others', so it gets one copy of the step, which halves the time of a build.
    #[inline(always)]
    fn shared<R>(self, step: impl FnOnce() -> R) -> R {
        #[inline(never)]
        fn call<R>(step: impl FnOnce() -> R) -> R {
            step()
        }
        if Self::IS_PORTABLE { call(step) } else { step() }
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Lanes<Self::S> {
        Lanes::splat(self.simd(), value)
    }

    #[inline(always)]
    fn load(self, values: &[f64; LANES]) -> Lanes<Self::S> {
        Lanes::load_array_ref(self.simd(), values)
    }

    /// The costs from one point to eight.
    #[inline(always)]
    fn costs(self, from: Point, to: &Block) -> Lanes<Self::S> {
        self.shared(
            #[inline(always)]
            || {
                let metric = self.metric();
                let dx = (self.load(&to.0[0]) - from[0]).abs() * metric.zoom;
                let dy = (self.load(&to.0[1]) - from[1]).abs() * metric.zoom;
                metric.offset_cost(dx, dy)
            },
        )
    }

    /// Negative wherever cost plus dual is below `limit`, and perhaps also where it exceeds `limit`
    /// by a rounding error. This test needs no square root.
    #[inline(always)]
    fn excess(self, from: Point, to: &Block, duals: Lanes<Self::S>, limit: f64) -> Lanes<Self::S> {
        let metric = self.metric();
        if (metric.norm, metric.power) != (Norm::Two, Power::One) {
            return self.costs(from, to) + duals - limit;
        }
        let dx = (self.load(&to.0[0]) - from[0]) * metric.zoom;
        let dy = (self.load(&to.0[1]) - from[1]) * metric.zoom;
        let room = (self.splat(limit) - duals).max(0.0);
        dx * dx + dy * dy - room * room * (1.0 + two_to(-49))
    }
}

/// Eight points, laid out by coordinate.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Block(pub [[f64; LANES]; 2]);

impl Block {
    #[inline(always)]
    pub fn from_fn(point: impl Fn(usize) -> Point) -> Self {
        let mut block = Self([[0.0; LANES]; 2]);
        let [births, deaths] = &mut block.0;
        for (lane, (birth, death)) in births.iter_mut().zip(deaths).enumerate() {
            [*birth, *death] = point(lane);
        }
        block
    }
}

/// A computation that runs with whichever kernel suits it.
pub(crate) trait Job {
    type Output;
    /// False if the job only measures lengths, which spares the code for other orders.
    const RAISED: bool = true;
    fn run<K: Kernel>(self, kernel: K) -> Self::Output;
}

const ANY: u8 = 0;
const MAX_ORDER_1: u8 = 1;
const MAX_ORDER_2: u8 = 2;
const EUCLID_ORDER_1: u8 = 3;
const EUCLID_ORDER_2: u8 = 4;
const MAX_LENGTH: u8 = 5;
const EUCLID_LENGTH: u8 = 6;
const PORTABLE_ANY: u8 = 7;

#[derive(Clone, Copy)]
struct Shaped<S, const SHAPE: u8>(S, Metric);

impl<S: Simd, const SHAPE: u8> Kernel for Shaped<S, SHAPE> {
    type S = S;
    const IS_PORTABLE: bool = SHAPE == PORTABLE_ANY;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    /// Restates the norm and the power as constants, so that every `match` on them folds away.
    #[inline(always)]
    fn metric(self) -> Metric {
        let mut metric = self.1;
        (metric.norm, metric.power) = match SHAPE {
            MAX_ORDER_1 => (Norm::Max, Power::One),
            MAX_ORDER_2 => (Norm::Max, Power::Two),
            EUCLID_ORDER_1 => (Norm::Two, Power::One),
            MAX_LENGTH => (Norm::Max, Power::Length),
            EUCLID_LENGTH => (Norm::Two, Power::Length),
            EUCLID_ORDER_2 => (Norm::Two, Power::Two),
            _ => (metric.norm, metric.power),
        };
        metric
    }
}

fn with_shape<S: Simd, J: Job>(simd: S, metric: Metric, job: J) -> J::Output {
    match (metric.norm, metric.power) {
        (Norm::Max, Power::Length) if !J::RAISED => job.run(Shaped::<S, MAX_LENGTH>(simd, metric)),
        (Norm::Two, Power::Length) if !J::RAISED => {
            job.run(Shaped::<S, EUCLID_LENGTH>(simd, metric))
        }
        (Norm::Max, Power::One) if J::RAISED => job.run(Shaped::<S, MAX_ORDER_1>(simd, metric)),
        (Norm::Two, Power::One) if J::RAISED => job.run(Shaped::<S, EUCLID_ORDER_1>(simd, metric)),
        (Norm::Max, Power::Two) if J::RAISED => job.run(Shaped::<S, MAX_ORDER_2>(simd, metric)),
        (Norm::Two, Power::Two) if J::RAISED => job.run(Shaped::<S, EUCLID_ORDER_2>(simd, metric)),
        _ => job.run(Shaped::<S, ANY>(simd, metric)),
    }
}

/// Runs the job with the kernel for `metric` and for the best instruction set.
pub(crate) fn dispatch<J: Job>(metric: Metric, job: J) -> J::Output {
    // Few CPUs need the portable code, and each further shape of it would add half a minute to the
    // build.
    with_best_simd!(
        simd => with_shape(simd, metric, job),
        else job.run(Shaped::<_, PORTABLE_ANY>(simd, metric))
    )
}

#[cfg(test)]
mod tests {
    use crate::numeric::simd::PORTABLE;
    use crate::{Diagram, Options, r#match};

    #[test]
    fn the_portable_path_is_bit_identical_to_the_vector_path() {
        let mut rng = fastrand::Rng::with_seed(0);
        // Sizes and masses for the routes `Bands`, `Table`, `Tree`, `Dense` and `Simplex`.
        for (size, heaviest) in [(20, 1), (100, 1), (350, 1), (900, 1), (60, 1000), (350, 1000)] {
            let [a, b] = [(); 2].map(|()| {
                let points = Vec::from_iter((0..size).map(|_| [rng.f64(), 0.5 + rng.f64()]));
                Diagram::with_masses(
                    points,
                    Vec::from_iter((0..size).map(|_| rng.u64(1..=heaviest))),
                )
                .unwrap()
            });
            for order in [1.0, 2.0, 2.5, f64::INFINITY] {
                for norm in [f64::INFINITY, 1.0, 2.0] {
                    let options = Options::default().order(order).internal_p(norm);
                    let [portable, vector] = [true, false].map(|portable| {
                        PORTABLE.set(portable);
                        r#match(&a, &b, &options).unwrap()
                    });
                    assert_eq!(portable, vector, "{size} points, order {order}, norm {norm}");
                }
            }
        }
    }
}
