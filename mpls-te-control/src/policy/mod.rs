//! The policies. Each is a file here, and a line below that gives it its name.

mod adaptive;
mod admitting;
mod aimd;
mod partition;
mod rer;
mod single;
mod weighted;

use mpls_te_config::{PolicyName, TunnelSettings};
use mpls_te_plan::admission::{Admission, Method};

use self::admitting::Admitting;
use self::aimd::Aimd;
use crate::rate::RateControl;
pub use crate::split::Needs;
use crate::split::SplitPolicy;

pub(crate) struct Policy {
    pub split: Box<dyn SplitPolicy>,
    /// Makes an LSP's rate controller.
    pub rate: fn() -> Box<dyn RateControl>,
}

fn with<R: RateControl + Default + 'static>(split: impl SplitPolicy + 'static) -> Policy {
    Policy { split: Box::new(split), rate: || Box::new(R::default()) }
}

impl Policy {
    #[rustfmt::skip]
    pub(crate) fn new(settings: &TunnelSettings) -> Self {
        match settings.policy {
            PolicyName::Adaptive => with::<adaptive::Capacity>(adaptive::Adaptive::default()),
            PolicyName::Rer => with::<Aimd>(rer::Rerouting::new(settings.rer)),
            PolicyName::ShortestDelay => with::<Aimd>(rer::Rerouting::new(settings.rer.shortest_delay())),
            PolicyName::Single => with::<Aimd>(single::Single),
            PolicyName::Weighted => with::<Aimd>(weighted::Weighted),
            PolicyName::Distribute => with::<Aimd>(Admitting(Admission::Always(Method::Distribute))),
            PolicyName::Split => with::<Aimd>(Admitting(Admission::Always(Method::Split))),
            PolicyName::Integrated => with::<Aimd>(Admitting(Admission::Integrated(settings.integrated.into()))),
            PolicyName::Partition => with::<Aimd>(partition::Partition::new(settings.objective)),
        }
    }
}

/// What a tunnel's policy needs of the dataplane.
pub fn needs(settings: &TunnelSettings) -> Needs {
    Policy::new(settings).split.needs()
}
