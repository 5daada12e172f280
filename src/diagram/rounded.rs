//! Converts a pair with real masses to a pair with whole masses, which the solvers require.
//!
//! Both diagrams' masses are rounded to multiples of one power of two, the *step*, chosen so that
//! the larger total is from 2^51 to 2^52 steps. They are then divided by their greatest common
//! divisor, and the distance is scaled back afterwards.
//!
//! If the two totals of a class of essential points differ by no more steps than the class has
//! rows, single rows move by one step until the totals agree.
//!
//! Invariant: no mass changes by more than 2^-50 of the larger total. The step depends on the pair,
//! so these distances obey the triangle inequality only approximately.

use super::Diagram;
use super::essential::{Class, class_pairs};
use super::sites::Sites;
use super::variant::Variant;
use crate::error::{Error, Result};
use crate::numeric::float::{exponent_of, two_to};
use crate::runtime::Context;

/// Whole masses of 2^52 would make the distances between larger coordinates overflow.
const LARGEST_COORDINATE: f64 = 1e280;

pub(crate) struct Rounded {
    /// The diagrams with whole masses. Their rows are those of the given diagrams.
    diagrams: [Diagram; 2],
    /// The real mass that a whole mass of 1 stands for.
    pub unit: f64,
}

impl Rounded {
    /// `None` if both diagrams have whole masses already.
    pub fn of(pair: [&Diagram; 2], context: &Context) -> Result<Option<Box<Self>>> {
        if !pair.iter().any(|diagram| diagram.has_real_masses()) {
            return Ok(None);
        }
        context.reserve(pair[0].len() + pair[1].len(), super::limits::PREPARATION_BYTES)?;
        context.tick(pair[0].len() + pair[1].len())?;
        let is_huge = |value: &f64| (LARGEST_COORDINATE..f64::INFINITY).contains(&value.abs());
        if let Some(value) = pair.iter().flat_map(|x| x.points.as_flattened()).find(|x| is_huge(x))
        {
            return Err(Error::Invalid(format!(
                "real masses need coordinates below {LARGEST_COORDINATE:e}, not {value:e}; write \
                 inf for a class that never dies, or rescale the points"
            )));
        }
        let mut masses = whole_masses(pair);
        // Equal masses, as in the mean of equally weighted diagrams, become masses of 1.
        let divisor = masses.iter().flatten().fold(0, |divisor, &mass| gcd(mass, divisor)).max(1);
        if divisor > 1 {
            masses.iter_mut().flatten().for_each(|mass| *mass /= divisor);
        }
        let [first, second] = masses;
        let diagrams = [pair[0].reweighted(first, context)?, pair[1].reweighted(second, context)?];
        Ok(Some(Box::new(Self { diagrams, unit: mass_step(pair) * divisor as f64 })))
    }

    pub fn pair(&self) -> [&Diagram; 2] {
        self.diagrams.each_ref()
    }

    /// What a Wasserstein distance between [`Self::pair`] must be multiplied by.
    pub fn factor(&self, order: f64) -> f64 {
        self.unit.powf(1.0 / order)
    }
}

/// The power of two that a pair's masses are rounded to multiples of.
pub(crate) fn mass_step([a, b]: [&Diagram; 2]) -> f64 {
    if !a.has_real_masses() && !b.has_real_masses() {
        return 1.0;
    }
    // The two factors reach the subnormal numbers.
    two_to(exponent_of(a.total_mass().max(b.total_mass())) + 1) * two_to(-52)
}

/// The mass of each row, in steps. Classes of essential points whose real masses agree to rounding
/// get equal totals, as any difference would make the distance infinite.
pub(crate) fn whole_masses(pair: [&Diagram; 2]) -> [Vec<u64>; 2] {
    let step = mass_step(pair);
    let mut masses =
        pair.map(|x| Vec::from_iter((0..x.len()).map(|row| (x.mass(row) / step).round() as u64)));
    let is_real = pair.iter().any(|diagram| diagram.has_real_masses());
    for classes in class_pairs(&pair[0].essential, &pair[1].essential).filter(|_| is_real) {
        let rows = |side: usize| classes[side].rows.iter().map(|&row| row as usize);
        let totals = [0, 1].map(|side| rows(side).map(|row| masses[side][row]).sum::<u64>());
        let heavy = usize::from(totals[1] > totals[0]);
        // Each row may move by one step. The rows are sorted, so their given order does not matter.
        let lowered = rows(heavy).filter(|&row| masses[heavy][row] > 0).map(|row| (heavy, row, -1));
        let moves = Vec::from_iter(lowered.chain(rows(1 - heavy).map(|row| (1 - heavy, row, 1))));
        for &(side, row, step) in moves.get(..totals[0].abs_diff(totals[1]) as usize).unwrap_or(&[])
        {
            masses[side][row] = masses[side][row].wrapping_add_signed(step);
        }
    }
    masses
}

impl Diagram {
    /// The same rows with other masses, which are 0 wherever the present ones are. The finite rows
    /// need no new sort.
    fn reweighted(&self, masses: Vec<u64>, context: &Context) -> Result<Self> {
        let kept = |rows: &[u32]| {
            Vec::from_iter(rows.iter().copied().filter(|&row| masses[row as usize] > 0))
        };
        let (points, finite_rows) = (self.points.clone(), kept(&self.finite_rows));
        let count = self.finite.len();
        let mut finite = Sites::new(Vec::with_capacity(count), Vec::with_capacity(count));
        for &row in &finite_rows {
            context.tick(1)?;
            finite.add(points[row as usize].map(|value| value + 0.0), masses[row as usize]);
        }
        let essential_rows = Vec::from_iter(self.essential.iter().flat_map(|x| kept(&x.rows)));
        let essential = Class::group(&essential_rows, &points, &masses, context)?;
        Ok(Self { points, masses, finite, finite_rows, essential, variant: Variant::Plain })
    }
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b > 1 {
        (a, b) = (b, a % b);
    }
    if b == 1 { 1 } else { a }
}
