//! The sinks that see every instant, whether an output fired in it or not.

use crate::drive::DriveError;
use crate::links::Links;
use crate::output::Waves;
use crate::ui::Monitor;
use crate::why::History;
use cellr_host::Instance;

#[derive(Default)]
pub struct Observers {
    pub links: Option<Links>,
    pub waves: Option<Waves>,
    pub history: Option<History>,
    pub monitor: Option<Monitor>,
}

impl Observers {
    pub fn is_empty(&self) -> bool {
        let Observers { links, waves, history, monitor } = self;
        links.is_none() && waves.is_none() && history.is_none() && monitor.is_none()
    }

    /// Shows them the last instant. `swapped` says that it was that of a reload, a restore or a force.
    pub fn note(&mut self, instance: &mut Instance, swapped: bool) -> Result<(), DriveError> {
        self.links.iter_mut().for_each(|links| links.note(instance, swapped));
        self.monitor.iter_mut().for_each(|monitor| monitor.note(instance, swapped));
        if instance.has_started() {
            self.waves.iter_mut().for_each(|waves| waves.note(instance, swapped));
            if self.history.as_mut().is_some_and(|history| !history.note(instance, swapped)) {
                return Err(DriveError::Interrupted);
            }
        }
        Ok(())
    }

    pub fn log(&mut self, is_trouble: bool, text: &str) {
        self.monitor.iter_mut().for_each(|monitor| monitor.log(is_trouble, text));
    }
}
