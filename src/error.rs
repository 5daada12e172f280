//! The crate's error type. Each message names the cause and, where there is one, the remedy.

/// The result of every fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// The reason why a call has failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A coordinate is NaN.
    #[error("row {row} holds NaN; remove the row, or write inf for a class that never dies")]
    NotANumber {
        /// The first such row.
        row: usize,
    },
    /// The masses add up to more than [`MAX_MASS`](crate::MAX_MASS).
    #[error("the total mass passes 2^53 at row {row}; divide the masses by a common factor")]
    TooHeavy {
        /// The row at which the running total passes the limit.
        row: usize,
    },
    /// An argument is outside its range.
    #[error("{0}")]
    Invalid(String),
    /// The working memory could not be allocated.
    #[error("cannot allocate about {bytes} bytes; use smaller diagrams or fewer at a time")]
    OutOfMemory {
        /// The size of the refused request.
        bytes: usize,
    },
    /// The arithmetic was not precise enough to prove the requested accuracy.
    #[error("cannot prove the distance to the accuracy asked for; pass a larger delta")]
    Unproved,
    /// The caller asked to stop.
    #[error("interrupted")]
    Interrupted,
}

pub(crate) fn no_gradient_at_infinity() -> Error {
    Error::Invalid(
        "the distance is infinite and has no gradient; if the counts of essential points differ, \
         end those bars with pdmatch.simplify(xs, clip=(None, high)), or in PyTorch with \
         points.clamp(max=high), or leave them out with essential=\"ignore\""
            .into(),
    )
}
