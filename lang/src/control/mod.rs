//! The control statements of Reactive C, for `.rc` files and for rprocs in `.cellr` alike.
//!
//! A front end supplies the leaves `A`: its own statements, conditions and calls. `lower` turns the
//! tree into plain steps over integer slots, which the front end then writes in its own terms.

mod lower;
mod outcomes;
mod sequence;
mod steps;

pub use lower::{lower, lower_unscoped};
pub use steps::{Cell, ENDED, FIRST_EXCEPTION, SUSPENDED, Step, Test};

/// The ways to leave a statement early. A program's own exceptions come after these.
pub const RETURN: usize = 0;
pub const BREAK: usize = 1;
pub const CONTINUE: usize = 2;
pub const OWN_EXCEPTIONS: usize = 3;

pub enum Control<A> {
    /// Takes no time.
    Do(A),
    Sequence(Vec<Self>),
    Stop,
    Suspend,
    /// Stops for ever.
    Halt,
    If(A, Box<[Self; 2]>),
    Loop(Box<Self>),
    Repeat(A, Box<Self>),
    Every(A, Box<Self>),
    /// The body, and what runs if that is killed.
    Watching(A, Box<[Self; 2]>),
    Select(A, Box<[Self; 2]>),
    Par(Vec<Self>),
    /// The body and the handler.
    Catch(usize, Box<[Self; 2]>),
    Raise(usize),
    Close(Box<Self>),
    /// Activates an rproc that has its own control state.
    Exec(A),
    /// An rproc that has been put in the place of its call.
    Within(A, Box<Self>),
}

impl<A> Control<A> {
    pub fn nothing() -> Self {
        Control::Sequence(Vec::new())
    }

    /// Ends when it raises `exception`.
    pub fn until(self, exception: usize) -> Self {
        if self.raises(exception) {
            Control::Catch(exception, Box::new([self, Control::nothing()]))
        } else {
            self
        }
    }

    /// Goes on only if `condition` holds; otherwise leaves the loop.
    pub fn provided(condition: A) -> Self {
        Control::If(condition, Box::new([Control::nothing(), Control::Raise(BREAK)]))
    }

    pub fn awaiting(condition: A) -> Self {
        Control::Watching(condition, Box::new([Control::Halt, Control::nothing()]))
    }

    /// The leaf that the statement itself has, apart from those of its parts.
    pub fn leaf(&self) -> Option<&A> {
        use Control::*;
        match self {
            Do(leaf) | Exec(leaf) | If(leaf, _) | Watching(leaf, _) | Select(leaf, _) => Some(leaf),
            Repeat(leaf, _) | Every(leaf, _) | Within(leaf, _) => Some(leaf),
            Sequence(_) | Stop | Suspend | Halt | Loop(_) | Par(_) | Catch(..) | Raise(_)
            | Close(_) => None,
        }
    }

    pub fn parts(&self) -> &[Self] {
        use Control::*;
        match self {
            Sequence(parts) | Par(parts) => parts,
            If(_, both) | Watching(_, both) | Select(_, both) | Catch(_, both) => &**both,
            Loop(body) | Repeat(_, body) | Every(_, body) | Close(body) | Within(_, body) => {
                std::slice::from_ref(body)
            }
            Do(_) | Stop | Suspend | Halt | Raise(_) | Exec(_) => &[],
        }
    }

    /// Whether it, or any statement inside it, is such a one.
    fn has(&self, is_such: &impl Fn(&Self) -> bool) -> bool {
        cellr_engine::stack::deep(|| is_such(self) || self.parts().iter().any(|it| it.has(is_such)))
    }

    /// Whether `exception` can get out of it.
    pub fn raises(&self, exception: usize) -> bool {
        cellr_engine::stack::deep(|| match self {
            Control::Raise(raised) => *raised == exception,
            Control::Catch(caught, both) if *caught == exception => both[1].raises(exception),
            _ => self.parts().iter().any(|part| part.raises(exception)),
        })
    }
}
