//! `cellr run --federate`

use crate::arguments;
use crate::status::Failed;

#[derive(clap::Args)]
#[group(id = "federation")]
pub struct Arguments {
    /// Run only this top-level instance of a federated reactor; the others run elsewhere
    #[arg(long, value_name = "NAME", requires = "nats")]
    federate: Option<String>,
    /// The NATS server, with JetStream, at which the federates meet
    #[arg(long, value_name = "URL", requires = "federate")]
    nats: Option<String>,
}

impl Arguments {
    pub fn is_given(&self) -> bool {
        self.federate.is_some() || self.nats.is_some()
    }
}

pub fn run(_: &arguments::Run) -> Result<(), Failed> {
    Err(Failed::Usage("this build runs a federation in one process only".to_owned()))
}
