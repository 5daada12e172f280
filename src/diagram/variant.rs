//! The two variants of a diagram, with positions or with real masses, and the checks by which other
//! operations refuse them.

use super::Diagram;
use super::limits::{MAX_COORDINATES, MAX_MASS, check_rows};
use crate::error::{Error, Result};
use crate::geometry::metric::Point;
use crate::numeric::float::two_to;
use crate::runtime::Context;

#[derive(Clone, Debug, Default)]
pub(super) enum Variant {
    #[default]
    Plain,
    /// The position of each row, with this many coordinates. Every mass is 1.
    Positions { values: Vec<f64>, coordinates: usize },
    /// Masses that are not all whole. The diagram's whole masses then only mark the rows that have
    /// any, and a pair is compared through [`Rounded`](super::rounded::Rounded).
    RealMasses { values: Vec<f64>, total: f64 },
}

impl Diagram {
    /// A diagram with non-negative real masses, such as an expected diagram. If they are all whole,
    /// this is [`Self::with_masses`].
    ///
    /// A distance is exact for masses that each differ from these by at most 2^-50 of the pair's
    /// larger total. The bottleneck distance and barycenters refuse such a diagram.
    ///
    /// ```
    /// use pdmatch::{Diagram, Options};
    ///
    /// let a = Diagram::with_real_masses(vec![[0.0, 4.0]], vec![0.25])?;
    /// assert_eq!(pdmatch::wasserstein(&a, &Diagram::new(vec![])?, &Options::default())?, 0.5);
    /// # Ok::<(), pdmatch::Error>(())
    /// ```
    pub fn with_real_masses(points: Vec<[f64; 2]>, masses: Vec<f64>) -> Result<Self> {
        Self::prepare_real(points, masses, &Context::serial())
    }

    /// [`Self::with_real_masses`], with checks for interrupts.
    pub(crate) fn prepare_real(
        points: Vec<Point>,
        values: Vec<f64>,
        context: &Context,
    ) -> Result<Self> {
        check_rows(values.len())?;
        let most = MAX_MASS as f64;
        if let Some(row) = values.iter().position(|mass| !(0.0..=most).contains(mass)) {
            let mass = values[row];
            return Err(Error::Invalid(format!(
                "the mass of row {row} is {mass:?}; masses are numbers from 0 to 2^53"
            )));
        }
        if values.iter().all(|mass| mass.fract() == 0.0) {
            return Self::prepare(
                points,
                values.iter().map(|&mass| mass as u64).collect(),
                context,
            );
        }
        // A sum of integers does not depend on the order of the rows.
        let largest = values.iter().copied().fold(0.0, f64::max);
        let (mut sum, mut total) = (0u128, 0.0);
        for (row, mass) in values.iter().enumerate() {
            context.tick(1)?;
            sum += u128::from((mass / largest * two_to(62)) as u64);
            total = sum as f64 * two_to(-62) * largest;
            if total > most {
                return Err(Error::TooHeavy { row });
            }
        }
        let marks = values.iter().map(|&mass| u64::from(mass > 0.0)).collect();
        let variant = Variant::RealMasses { values, total };
        Ok(Self { variant, ..Self::prepare(points, marks, context)? })
    }

    /// Gives each row a position, such as the pixel of its birth. `positions` holds `coordinates`
    /// numbers for each row, from 1 to 8, in the units of the diagram. Every mass must be 1.
    ///
    /// An edge's length is then the norm of the differences of birth, death and position together.
    /// Only the Wasserstein distance of a finite order takes such diagrams, on both sides.
    ///
    /// ```
    /// use pdmatch::{Diagram, Options};
    ///
    /// let a = Diagram::new(vec![[0.0, 8.0]])?.with_positions(vec![1.0, 2.0], 2)?;
    /// let b = Diagram::new(vec![[0.0, 8.0]])?.with_positions(vec![1.0, 5.0], 2)?;
    /// assert_eq!(pdmatch::wasserstein(&a, &b, &Options::default())?, 3.0);
    /// # Ok::<(), pdmatch::Error>(())
    /// ```
    pub fn with_positions(self, positions: Vec<f64>, coordinates: usize) -> Result<Self> {
        let (numbers, rows) = (positions.len(), self.len());
        let cause = if !(1..=MAX_COORDINATES).contains(&coordinates) {
            format!(
                "positions must have from 1 to {MAX_COORDINATES} coordinates, not {coordinates}"
            )
        } else if numbers != rows * coordinates {
            format!("positions holds {numbers} numbers, not {coordinates} for each of {rows} rows")
        } else if let Some(place) = positions.iter().position(|value| !value.is_finite()) {
            let (row, value) = (place / coordinates, positions[place]);
            format!("the position of row {row} holds {value}; positions must be finite")
        } else if let Some(row) = (0..rows).find(|&row| self.mass(row) != 1.0) {
            let mass = self.mass(row);
            format!(
                "row {row} has the mass {mass}, but positions need a mass of 1 in each row; \
                 repeat or remove that row"
            )
        } else {
            let variant = Variant::Positions { values: positions, coordinates };
            return Ok(Self { variant, ..self });
        };
        Err(Error::Invalid(cause))
    }

    /// The positions, row by row, if there are any.
    pub fn positions(&self) -> Option<&[f64]> {
        if let Variant::Positions { values, .. } = &self.variant { Some(values) } else { None }
    }

    /// The number of coordinates of a position, or 0 without positions.
    pub fn coordinates(&self) -> usize {
        if let Variant::Positions { coordinates, .. } = self.variant { coordinates } else { 0 }
    }

    /// The masses, if they are not all whole.
    pub fn real_masses(&self) -> Option<&[f64]> {
        if let Variant::RealMasses { values, .. } = &self.variant { Some(values) } else { None }
    }

    /// Whether there are neither positions nor real masses.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.variant, Variant::Plain)
    }

    pub(crate) fn has_real_masses(&self) -> bool {
        self.real_masses().is_some()
    }

    /// A row's position, which is empty without positions.
    pub(crate) fn position(&self, row: usize) -> &[f64] {
        let coordinates = self.coordinates();
        &self.positions().unwrap_or(&[])[row * coordinates..][..coordinates]
    }

    /// A row's mass, real or whole.
    pub(crate) fn mass(&self, row: usize) -> f64 {
        self.real_masses().map_or(self.masses[row] as f64, |masses| masses[row])
    }

    pub(super) fn total_mass(&self) -> f64 {
        match self.variant {
            Variant::RealMasses { total, .. } => total,
            _ => self.masses.iter().sum::<u64>() as f64,
        }
    }

    /// Fails if the rows have positions, which `what` could only ignore.
    pub(crate) fn refuse_positions(&self, what: &str) -> Result<()> {
        if self.coordinates() == 0 || self.is_empty() {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "{what} cannot use positions, which only the Wasserstein distance of a finite order \
             does; to go without them, pass the points alone"
        )))
    }

    /// Fails unless the diagram is plain, for an operation `what` that needs whole rows.
    pub(crate) fn refuse_variants(&self, what: &str) -> Result<()> {
        if self.has_real_masses() {
            return Err(Error::Invalid(format!(
                "{what} needs whole masses, and these are real; use the Wasserstein distance of a \
                 finite order, or scale and round the masses"
            )));
        }
        self.refuse_positions(what)
    }
}

/// Fails unless the diagrams have positions of one length, or none. An empty diagram fits any.
pub(crate) fn check_positions_agree<'a>(diagrams: impl Iterator<Item = &'a Diagram>) -> Result<()> {
    let mut lengths = diagrams.filter(|x| !x.is_empty()).map(Diagram::coordinates);
    let Some(first) = lengths.next() else { return Ok(()) };
    Err(Error::Invalid(match lengths.find(|&other| other != first) {
        None => return Ok(()),
        Some(other) if first.min(other) == 0 => {
            "one diagram has positions and another has none; give positions to all, or to none"
                .into()
        }
        Some(other) => format!(
            "one diagram's positions have {first} coordinates and another's have {other}; give all \
             the same number"
        ),
    }))
}
