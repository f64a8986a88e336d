//! What the checks find, and how it is worded.

use std::fmt;

use crate::output::numbers::{position, short};

const ILL_POSED: &str = "The method assumes that it is not, so the problem may be ill-posed and η may understate the error";

/// A reason to doubt that a problem is well-posed. It displays as the fault, its place and its effect.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// c − ½ div β is negative at a point.
    #[non_exhaustive]
    NegativeReaction {
        /// Its least sample.
        value: f64,
        /// The 2 or 3 coordinates of that sample.
        at: Vec<f64>,
    },
    /// c − ½ div β is negative on average, since more flow leaves the domain than enters it.
    #[non_exhaustive]
    NetOutflow {
        /// (outflow − inflow) / outflow.
        share: f64,
    },
    /// α + ½ β·n is negative under a Neumann or Robin condition.
    #[non_exhaustive]
    OpenInflow {
        /// The index of the condition, in the order in which they were added.
        condition: usize,
        /// The least sample of α + ½ β·n under it.
        value: f64,
        /// α there. If it is negative, that and not the flow is the likely fault.
        alpha: f64,
        /// The 2 or 3 coordinates of that sample.
        at: Vec<f64>,
    },
}

impl Warning {
    /// The message, in which `name` gives the words for the condition with an index.
    pub(crate) fn message(&self, name: impl Fn(usize) -> String) -> String {
        match self {
            Self::NegativeReaction { value, at } => {
                let (value, place) = (short(*value, 3), position(at));
                format!("c − ½ div β is negative, {value} at {place}. {ILL_POSED}")
            }
            Self::NetOutflow { share } => format!(
                "c − ½ div β is negative on average: {} % of the flow that leaves the domain never \
                 entered it. {ILL_POSED}",
                short(100.0 * share, 2)
            ),
            Self::OpenInflow {
                condition,
                value,
                alpha,
                at,
            } => {
                let cause = if *alpha < 0.0 {
                    "A negative α feeds u with itself, so the problem may be ill-posed or very \
                     sensitive; check its sign"
                } else {
                    "Flow enters there, and the condition does not fix what it carries in, so u may be \
                     very sensitive to the data. If the feed is known, give it as `dirichlet`, or as \
                     `robin` with alpha = −β·n and g = alpha times the feed"
                };
                let (value, place, name) = (short(*value, 3), position(at), name(*condition));
                format!("α + ½ β·n is negative, {value} at {place}, under {name}. {cause}")
            }
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message(|index| format!("boundary condition {index}")))
    }
}
