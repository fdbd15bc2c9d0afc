//! Which subscribers have to run at the next tick of their clock.
//!
//! A *subscriber* is a block that is skipped at a tick of its clock unless something that it remembers
//! has changed since the last one.

use crate::plan::Plan;
use crate::run::invariants::{Checked, ensure};

struct Subscriber {
    clock: u32,
    block: u32,
    is_due: bool,
}

pub struct TickLists {
    subscribers: Vec<Subscriber>,
    /// By clock, the numbers of the subscribers that are due.
    due: Vec<Vec<u32>>,
    /// How many are due in all.
    count: usize,
}

impl TickLists {
    pub const COUNT: usize = std::mem::offset_of!(TickLists, count);

    /// All are due at first.
    pub fn new(plan: &Plan) -> TickLists {
        let idle = |&(clock, block): &(u32, u32)| Subscriber { clock, block, is_due: false };
        let subscribers = plan.wakes.subscribers.iter().map(idle).collect();
        let mut lists =
            TickLists { subscribers, due: vec![Vec::new(); plan.wakes.clocks], count: 0 };
        (0..lists.subscribers.len() as u32).for_each(|number| lists.add(number));
        lists
    }

    #[inline]
    pub fn add(&mut self, number: u32) {
        let subscriber = &mut self.subscribers[number as usize];
        if !std::mem::replace(&mut subscriber.is_due, true) {
            self.due[subscriber.clock as usize].push(number);
            self.count += 1;
        }
    }

    /// Empties the list of a clock, and passes each of its blocks to `wake`.
    #[inline]
    pub fn tick(&mut self, clock: u32, mut wake: impl FnMut(u32)) {
        let due = &mut self.due[clock as usize];
        self.count -= due.len();
        for number in due.drain(..) {
            let subscriber = &mut self.subscribers[number as usize];
            subscriber.is_due = false;
            wake(subscriber.block);
        }
    }

    /// The lists, the flags and the count agree.
    pub fn check(&self) -> Checked {
        let listed = || self.due.iter().flatten().map(|&number| &self.subscribers[number as usize]);
        let flagged = self.subscribers.iter().filter(|subscriber| subscriber.is_due).count();
        let agree = listed().all(|subscriber| subscriber.is_due) && listed().count() == flagged;
        ensure!(agree && flagged == self.count, "the blocks that wait for a tick are miscounted");
        Ok(())
    }
}
