//! What converted reads show of methylation.

mod bias;
mod calls;
mod contexts;
mod cpgs;

pub(crate) use bias::Bias;
pub use calls::{ConvertedSpan, visit_calls};
pub use contexts::Methylation;
pub(crate) use cpgs::Cpgs;
