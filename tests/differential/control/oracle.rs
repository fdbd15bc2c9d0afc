//! A structural interpreter: activating a term rewrites it into what is left to do.

use super::model::{Condition, Form, Statement};

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Ended,
    Stopped,
    Suspended,
    Raised(usize),
}

enum Term<'p> {
    Nothing,
    Fresh(&'p Statement),
    /// It has met a `stop`.
    Pause,
    Halt,
    Call(usize),
    Then(Box<Term<'p>>, &'p [Statement]),
    /// With the turns that are left after this one, if they are counted.
    Turn(Box<Term<'p>>, &'p Statement, Option<i64>, Option<Condition>),
    /// These three have the instant in which they last tested their condition.
    Every(Condition, Option<u64>, Box<Term<'p>>, &'p Statement),
    Watching(Condition, Option<u64>, i64, Box<Term<'p>>, Option<&'p Statement>),
    /// It also has the time of that instant.
    Select(Condition, Option<u64>, i64, usize, Box<[Term<'p>; 2]>),
    /// Each branch has the instant in which it last stopped.
    Par(Box<[(Term<'p>, Option<u64>); 2]>),
    Catch(usize, Box<Term<'p>>, &'p Statement),
    Close(Box<Term<'p>>),
}

pub struct Machine<'p> {
    rprocs: &'p [Statement],
    form: Form,
    /// In C, each rproc has one term.
    terms: Vec<Term<'p>>,
    pub levels: [bool; 2],
    count: i64,
    said: Vec<(i64, i64)>,
    instant: u64,
    time: i64,
    ticks: bool,
}

fn fresh(statement: &Statement) -> Box<Term<'_>> {
    Box::new(Term::Fresh(statement))
}

impl<'p> Machine<'p> {
    pub fn new(rprocs: &'p [Statement], form: Form) -> Self {
        let (levels, count, said, instant, time, ticks) = Default::default();
        Machine {
            rprocs,
            form,
            terms: rprocs.iter().map(Term::Fresh).collect(),
            levels,
            count,
            said,
            instant,
            time,
            ticks,
        }
    }

    /// The count and the mark of all that is said.
    pub fn instant(&mut self, time: i64, ticks: bool) -> Vec<(i64, i64)> {
        (self.instant, self.time, self.ticks) = (self.instant + 1, time, ticks);
        self.activate(&mut Term::Close(Box::new(Term::Call(0))));
        std::mem::take(&mut self.said)
    }

    pub fn next_limit(&self) -> Option<i64> {
        limit(&self.terms[0])
    }

    fn holds(&self, condition: Condition, since: i64) -> bool {
        match condition {
            Condition::Level(index) => self.levels[index],
            Condition::CountIsEven => self.count % 2 == 0,
            Condition::After(seconds) => self.time >= since + seconds,
        }
    }

    fn is_untested(&self, tested: &mut Option<u64>) -> bool {
        tested.replace(self.instant) != Some(self.instant)
    }

    fn restart(&mut self, statement: &'p Statement) -> Box<Term<'p>> {
        use Statement::*;
        let parts: &[Statement] = match statement {
            Exec(rproc) if self.form == Form::C => {
                self.terms[*rproc] = Term::Fresh(&self.rprocs[*rproc]);
                std::slice::from_ref(&self.rprocs[*rproc])
            }
            Block(parts) => parts,
            If(_, both) | Watching(_, both) | Select(_, both) | Par(both) | Catch(_, both) => {
                &**both
            }
            Loop(body) | While(_, body) | Repeat(_, body) | Every(_, body) | Close(body) => {
                std::slice::from_ref(body)
            }
            _ => &[],
        };
        parts.iter().for_each(|part| _ = self.restart(part));
        fresh(statement)
    }

    fn begin(&mut self, statement: &'p Statement) -> Result<Term<'p>, (Term<'p>, Outcome)> {
        use Statement::*;
        Ok(match statement {
            Say(mark) => {
                self.count += 1;
                self.said.push((self.count, *mark));
                Term::Nothing
            }
            Stop => return Err((Term::Pause, Outcome::Stopped)),
            Suspend => return Err((Term::Nothing, Outcome::Suspended)),
            Raise(exception) => return Err((Term::Fresh(statement), Outcome::Raised(*exception))),
            Await(condition) => {
                Term::Watching(*condition, None, self.time, Box::new(Term::Halt), None)
            }
            Exec(rproc) if self.form == Form::C => Term::Call(*rproc),
            Exec(rproc) => Term::Fresh(&self.rprocs[*rproc]),
            Block(parts) => Term::Then(fresh(&parts[0]), &parts[1..]),
            If(condition, both) => Term::Fresh(&both[usize::from(!self.holds(*condition, 0))]),
            Loop(body) => Term::Turn(fresh(body), body, None, None),
            While(condition, body) if self.holds(*condition, 0) => {
                Term::Turn(fresh(body), body, None, Some(*condition))
            }
            Repeat(count @ 1.., body) => Term::Turn(fresh(body), body, Some(count - 1), None),
            While(..) | Repeat(..) => Term::Nothing,
            Every(condition, body) => Term::Every(*condition, None, Box::new(Term::Nothing), body),
            Watching(condition, both) => {
                Term::Watching(*condition, None, self.time, fresh(&both[0]), Some(&both[1]))
            }
            Select(condition, both) => Term::Select(
                *condition,
                None,
                self.time,
                0,
                Box::new(both.each_ref().map(Term::Fresh)),
            ),
            Par(both) => {
                Term::Par(Box::new(both.each_ref().map(|branch| (Term::Fresh(branch), None))))
            }
            Catch(exception, both) => Term::Catch(*exception, fresh(&both[0]), &both[1]),
            Close(body) => Term::Close(fresh(body)),
        })
    }

    /// Whether a call elsewhere has left it nothing to do.
    fn is_over(&self, term: &Term) -> bool {
        match term {
            Term::Nothing => true,
            Term::Call(rproc) => matches!(self.terms[*rproc], Term::Nothing),
            Term::Then(last, []) => self.is_over(last),
            Term::Par(both) => both.iter().all(|branch| self.is_over(&branch.0)),
            _ => false,
        }
    }

    fn activate(&mut self, term: &mut Term<'p>) -> Outcome {
        let outcome = match self.rewrite(term) {
            Ok(outcome) => outcome,
            Err(next) => {
                *term = next;
                self.activate(term)
            }
        };
        if outcome == Outcome::Ended {
            *term = Term::Nothing;
        }
        outcome
    }

    /// An error is the term to go on with at once.
    fn rewrite(&mut self, term: &mut Term<'p>) -> Result<Outcome, Term<'p>> {
        use Outcome::*;
        Ok(match term {
            Term::Nothing => Ended,
            Term::Pause if self.ticks => Ended,
            Term::Pause | Term::Halt => Stopped,
            Term::Fresh(statement) => match self.begin(statement) {
                Ok(next) => return Err(next),
                Err((rest, outcome)) => {
                    *term = rest;
                    outcome
                }
            },
            Term::Call(rproc) => {
                let mut own = std::mem::replace(&mut self.terms[*rproc], Term::Halt);
                let outcome = self.activate(&mut own);
                self.terms[*rproc] = own;
                outcome
            }
            Term::Then(first, rest) => match (self.activate(first), *rest) {
                (Ended, [next, rest @ ..]) => return Err(Term::Then(fresh(next), rest)),
                (outcome, _) => outcome,
            },
            Term::Turn(current, body, left, condition) => match self.activate(current) {
                Ended if *left != Some(0) => {
                    let next =
                        Term::Turn(self.restart(body), body, left.map(|left| left - 1), *condition);
                    return Err(if condition.is_none_or(|it| self.holds(it, 0)) {
                        next
                    } else {
                        Term::Nothing
                    });
                }
                outcome => outcome,
            },
            Term::Every(condition, tested, current, body) => {
                let counts = self.ticks || tested.is_none();
                if self.is_untested(tested) && counts && self.holds(*condition, 0) {
                    *current = self.restart(body);
                }
                Some(self.activate(current)).filter(|outcome| *outcome != Ended).unwrap_or(Stopped)
            }
            Term::Watching(condition, tested, since, body, last_will) => {
                if self.is_untested(tested) && self.holds(*condition, *since) {
                    return Err(last_will.map_or(Term::Nothing, Term::Fresh));
                }
                self.activate(body)
            }
            Term::Select(condition, tested, last, chosen, both) => {
                if self.is_untested(tested) {
                    postpone(&mut both[1 - *chosen], self.time - *last);
                    *last = self.time;
                    *chosen = usize::from(!self.holds(*condition, 0));
                }
                self.activate(&mut both[*chosen])
            }
            Term::Par(both) => {
                let mut is_suspended = false;
                for (branch, stopped) in both.iter_mut() {
                    match (*stopped != Some(self.instant)).then(|| self.activate(branch)) {
                        Some(raised @ Raised(_)) => return Ok(raised),
                        Some(Suspended) => is_suspended = true,
                        _ => *stopped = Some(self.instant),
                    }
                }
                match (is_suspended, self.is_over(term)) {
                    (true, _) => Suspended,
                    (_, true) => Ended,
                    _ => Stopped,
                }
            }
            Term::Catch(exception, body, handler) => match self.activate(body) {
                Raised(raised) if raised == *exception => return Err(Term::Fresh(handler)),
                outcome => outcome,
            },
            Term::Close(body) => std::iter::repeat_with(|| self.activate(body))
                .find(|outcome| *outcome != Suspended)
                .unwrap_or(Ended),
        })
    }
}

/// Takes the time for which a term has been frozen off its limits.
fn postpone(term: &mut Term, pause: i64) {
    match term {
        Term::Watching(_, _, since, body, _) => {
            *since += pause;
            postpone(body, pause);
        }
        Term::Select(_, _, last, _, both) => {
            *last += pause;
            both.iter_mut().for_each(|branch| postpone(branch, pause));
        }
        Term::Then(body, _)
        | Term::Turn(body, ..)
        | Term::Every(_, _, body, _)
        | Term::Catch(_, body, _)
        | Term::Close(body) => postpone(body, pause),
        Term::Par(both) => both.iter_mut().for_each(|branch| postpone(&mut branch.0, pause)),
        _ => {}
    }
}

fn limit(term: &Term) -> Option<i64> {
    match term {
        Term::Watching(Condition::After(seconds), _, since, body, _) => {
            Some(limit(body).unwrap_or(i64::MAX).min(since + seconds))
        }
        Term::Then(body, _)
        | Term::Turn(body, ..)
        | Term::Every(_, _, body, _)
        | Term::Watching(_, _, _, body, _)
        | Term::Catch(_, body, _)
        | Term::Close(body) => limit(body),
        Term::Select(_, _, _, chosen, both) => limit(&both[*chosen]),
        Term::Par(both) => both.iter().filter_map(|branch| limit(&branch.0)).min(),
        _ => None,
    }
}
