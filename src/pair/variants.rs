//! Diverts pairs with positions or real masses from the planar solvers. This must happen before any
//! step that would ignore positions or real masses, such as merging equal points or removing shared
//! mass.

use crate::diagram::Diagram;
use crate::diagram::rounded::Rounded;
use crate::diagram::variant::check_positions_agree;
use crate::error::Result;
use crate::options::Options;
use crate::runtime::Context;

/// How a pair is matched.
pub(super) enum Form {
    /// By the planar solvers. If one diagram is empty, the other's positions do not matter.
    Planar,
    Positions,
    Rounded(Box<Rounded>),
}

impl Form {
    #[inline]
    pub fn of(pair: [&Diagram; 2], options: &Options, context: &Context) -> Result<Self> {
        if pair[0].is_plain() && pair[1].is_plain() {
            return Ok(Self::Planar);
        }
        check_for_matching(pair.into_iter(), options)?;
        if pair.iter().all(|diagram| diagram.coordinates() > 0 && !diagram.is_empty()) {
            return Ok(Self::Positions);
        }
        Ok(Rounded::of(pair, context)?.map_or(Self::Planar, Self::Rounded))
    }
}

/// Fails unless every two of the diagrams can be matched under `options`.
pub(super) fn check_for_matching<'a>(
    diagrams: impl Iterator<Item = &'a Diagram> + Clone,
    options: &Options,
) -> Result<()> {
    if options.order == f64::INFINITY {
        diagrams.clone().try_for_each(|x| x.refuse_variants("the bottleneck distance"))?;
    }
    check_positions_agree(diagrams)
}
