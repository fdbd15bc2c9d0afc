//! What the links have to say, in amounts that a person can read.

use super::lock;
use super::notifier::Notifier;
use serde_json::json;
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// After a problem is reported, others of its subject are only counted for this long.
const QUIET: Duration = Duration::from_secs(5);
/// The most reports that are kept for a control thread that has stopped taking them.
const MOST_WAITING: usize = 4096;

pub struct Report {
    link: Arc<str>,
    news: News,
}

enum News {
    Up(String),
    Down(String),
    /// With how many times it has happened since it was last reported.
    Problem(String, u64),
}

impl Report {
    pub fn is_trouble(&self) -> bool {
        !matches!(self.news, News::Up(_))
    }

    pub fn json(&self) -> serde_json::Value {
        let link = &*self.link;
        match &self.news {
            News::Up(address) => json!({"event": "link_up", "link": link, "address": address}),
            News::Down(reason) => json!({"event": "link_down", "link": link, "reason": reason}),
            News::Problem(reason, count) => {
                json!({"event": "link_problem", "link": link, "reason": reason, "count": count})
            }
        }
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let link = &self.link;
        match &self.news {
            News::Up(address) => write!(f, "link {link} is up, at {address}"),
            News::Down(reason) => write!(f, "warning: link {link} is down: {reason}"),
            News::Problem(reason, 1) => write!(f, "warning: link {link}: {reason}"),
            News::Problem(reason, count) => {
                write!(f, "warning: link {link}: {reason} (and {} more like it)", count - 1)
            }
        }
    }
}

struct Muted {
    since: Instant,
    count: u64,
    /// The reason of the first problem that was counted.
    reason: String,
}

#[derive(Default)]
struct State {
    waiting: Vec<Report>,
    /// By link and subject.
    muted: BTreeMap<(Arc<str>, String), Muted>,
    /// Why each link is down, or `None` if it is up.
    health: HashMap<Arc<str>, Option<String>>,
}

pub struct Reports {
    state: Mutex<State>,
    notifier: Arc<Notifier>,
}

impl Reports {
    pub fn new(notifier: Arc<Notifier>) -> Reports {
        Reports { state: Mutex::default(), notifier }
    }

    fn say(&self, waiting: &mut Vec<Report>, link: &Arc<str>, news: News) {
        if waiting.len() < MOST_WAITING {
            waiting.push(Report { link: link.clone(), news });
            self.notifier.notify();
        }
    }

    pub fn up(&self, link: &Arc<str>, address: &dyn std::fmt::Display) {
        let state = &mut *lock(&self.state);
        if state.health.insert(link.clone(), None) != Some(None) {
            self.say(&mut state.waiting, link, News::Up(address.to_string()));
        }
    }

    /// Tells whether the link was up. Further failures are reported only if their reason is new.
    pub fn down(&self, link: &Arc<str>, reason: String) -> bool {
        let before = lock(&self.state).health.insert(link.clone(), Some(reason.clone()));
        match &before {
            Some(Some(earlier)) if *earlier == reason => {}
            Some(Some(_)) => self.problem(link, "down", || format!("still down: {reason}")),
            _ => self.say(&mut lock(&self.state).waiting, link, News::Down(reason)),
        }
        before == Some(None)
    }

    /// Subjects must come from the links file and not from the network, so that they are few.
    pub fn problem(&self, link: &Arc<str>, subject: &str, reason: impl FnOnce() -> String) {
        let state = &mut *lock(&self.state);
        let key = (link.clone(), subject.to_owned());
        if let Some(muted) = state.muted.get_mut(&key) {
            muted.count += 1;
            if muted.count == 1 {
                muted.reason = reason();
            }
        } else {
            state
                .muted
                .insert(key, Muted { since: Instant::now(), count: 0, reason: String::new() });
            self.say(&mut state.waiting, link, News::Problem(reason(), 1));
        }
    }

    /// Reports what has been counted for long enough, or `all` of it.
    pub fn flush(&self, all: bool) {
        let State { waiting, muted, .. } = &mut *lock(&self.state);
        muted.retain(|(link, _), muted| {
            if !all && muted.since.elapsed() < QUIET {
                return true;
            }
            let fresh = Muted { since: Instant::now(), count: 0, reason: String::new() };
            let Muted { count, reason, .. } = std::mem::replace(muted, fresh);
            if count > 0 {
                self.say(waiting, link, News::Problem(reason, count));
            }
            count > 0
        });
    }

    pub fn take(&self) -> Vec<Report> {
        std::mem::take(&mut lock(&self.state).waiting)
    }
}
