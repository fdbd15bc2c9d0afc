use super::assignment;
use crate::ir::sample::Sample;
use crate::ir::*;
use crate::shape::Shape;
use crate::span::Span;

const FIRST: Place = Place::Operand(0);

/// What is wrong with a node whose one operand is the signal that `choose` gives.
fn problem_with(
    choose: impl FnOnce(&mut Sample) -> SignalId,
    write: impl FnOnce(&mut Builder),
) -> String {
    let mut sample = Sample::new();
    let signal = choose(&mut sample);
    sample.node(&[(Role::Trigger, signal)], write);
    verdict(&sample.program)
}

fn verdict(program: &Program) -> String {
    program.validate().map_or_else(|invalid| invalid.problem, |()| "valid".into())
}

#[track_caller]
fn assert_problem(expected: &str, write: impl FnOnce(&mut Builder)) {
    let problem = problem_with(|sample| sample.signal("x", Shape::Int), write);
    assert!(problem.contains(expected), "{problem}");
}

fn read(b: &mut Builder, place: Place, word: u32) -> Reg {
    b.value(Kind::Int, |dst| Inst::Read { dst, place, word })
}

fn serve(b: &mut Builder, service: Service, args: &[Reg], results: &[Kind]) {
    let results: Vec<Reg> = results.iter().map(|&kind| b.temporary(kind)).collect();
    b.service(service, args, &results, Span::default());
}

#[test]
fn bodies_that_would_leave_their_signals_are_refused() {
    assert_problem("valid", |b| _ = read(b, FIRST, 0));
    assert_problem("no such word", |b| _ = read(b, FIRST, 1));
    assert_problem("no such word", |b| {
        let address = b.address(FIRST);
        read(b, Place::At(address), 1);
    });
    assert_problem("writes an input", |b| {
        let src = b.int(1);
        b.push(Inst::Write { place: FIRST, word: 0, src });
    });
    assert_problem("an operand of the wrong kind", |b| {
        let address = b.int(1 << 40);
        b.fired(Place::At(address));
    });
}

#[test]
fn a_number_is_no_address_for_a_service() {
    assert_problem("of the wrong kinds", |b| {
        let number = b.int(1 << 40);
        serve(b, Service::Schedule, &[number; 3], &[]);
    });
}

#[test]
fn a_service_gets_only_the_signals_that_it_is_for() {
    let on_address = |service: Service, results: &'static [Kind]| {
        move |b: &mut Builder| {
            let address = b.address(FIRST);
            serve(b, service, &[address], results);
        }
    };
    assert_problem("takes words for a box", on_address(Service::Load, &[Kind::Boxed]));
    assert_problem("x is no source", on_address(Service::Cancel, &[]));
    assert_problem("x is no mode", on_address(Service::SetMode { reset: true }, &[]));
    assert_problem("x is no bundle", on_address(Service::Width, &[Kind::Int]));
}

#[test]
fn a_payload_has_the_shape_of_its_action() {
    let schedule = |shape: Shape, words: usize| {
        let action = |sample: &mut Sample| sample.source("a", shape, Sample::IMMEDIATE);
        problem_with(action, |b| {
            let mut args = vec![b.address(FIRST)];
            args.resize(3 + words, b.int(0));
            serve(b, Service::Schedule, &args, &[]);
        })
    };
    assert_eq!(schedule(Shape::Int, 1), "valid");
    assert!(schedule(Shape::Int, 2).starts_with("no such word"));
    assert!(schedule(Shape::Boxed, 0).starts_with("a payload of another shape"));
}

#[test]
fn what_a_function_does_to_an_address_counts_for_its_caller() {
    let mut callee = Builder::default();
    let address = callee.temporary(Kind::Signal);
    let fault = read(&mut callee, Place::At(address), 5);
    callee.push(Inst::Return { fault, results: Vec::new() });
    let function = Function { params: vec![address], body: callee.finish(), ..Function::default() };
    let choose = |sample: &mut Sample| {
        sample.program.functions.push(function);
        sample.signal("x", Shape::Int)
    };
    let problem = problem_with(choose, |b| {
        let args = vec![b.address(FIRST)];
        let fault = b.temporary(Kind::Int);
        let call =
            Call { function: FunctionId(0), args, results: vec![], fault, span: Span::default() };
        b.push(Inst::Call(call.into()));
    });
    assert!(problem.starts_with("no such word"), "{problem}");
}

/// Writes `if x { then } else { otherwise }`.
fn branch(b: &mut Builder, then: impl FnOnce(&mut Builder), otherwise: impl FnOnce(&mut Builder)) {
    let [other, after] = [b.label(), b.label()];
    let test = read(b, FIRST, 0);
    b.jump_if(test, other);
    then(b);
    b.jump(after);
    b.place(other);
    otherwise(b);
    b.place(after);
}

#[test]
fn a_register_is_assigned_on_every_path_to_a_read() {
    let assigned_in = |sides: [bool; 2]| {
        move |b: &mut Builder| {
            let dst = b.variable(Kind::Signal);
            let side = |assigns: bool| {
                move |b: &mut Builder| {
                    if assigns {
                        b.push(Inst::Address { dst, operand: 0 });
                    }
                }
            };
            branch(b, side(sides[0]), side(sides[1]));
            b.fired(Place::At(dst));
        }
    };
    assert_problem("valid", assigned_in([true, true]));
    assert_problem("read before it is assigned", assigned_in([true, false]));
    assert_problem("read before it is assigned", assigned_in([false, true]));
    assert_problem("read before it is assigned", |b| {
        let dst = b.temporary(Kind::Int);
        branch(b, |b| b.push(Inst::Spend { dst }), |_| ());
        b.not(dst);
    });
}

#[test]
fn a_loop_is_entered_at_its_head() {
    assert_problem("enters a loop past its head", |b| {
        let inside = b.label();
        let test = read(b, FIRST, 0);
        b.jump_if(test, inside);
        let head = b.loop_head();
        b.place(inside);
        b.jump_if(test, head);
    });
}

#[test]
fn following_assignments_takes_work_in_proportion_to_the_body() {
    let work = |count: usize| {
        let mut b = Builder::default();
        let failed = b.label();
        let mut variables = Vec::new();
        for _ in 0..count {
            let dst = b.variable(Kind::Signal);
            let assign = |b: &mut Builder| b.push(Inst::Address { dst, operand: 0 });
            branch(&mut b, assign, assign);
            let test = b.fired(Place::At(dst));
            b.jump_if(test, failed);
            variables.push(dst);
        }
        variables.into_iter().for_each(|variable| _ = b.fired(Place::At(variable)));
        b.place(failed);
        assignment::check(&b.finish(), &[]).unwrap()
    };
    assert!(work(2000) <= 21 * work(100));
}

#[test]
fn modes_and_handlers_are_in_range() {
    let problem = |damage: fn(&mut Program)| {
        let mut sample = Sample::new();
        sample.mode("Idle", 0);
        sample.source("a", Shape::Int, Sample::IMMEDIATE);
        damage(&mut sample.program);
        verdict(&sample.program)
    };
    fn watchdog(handler: u32) -> SourceKind {
        SourceKind::Watchdog { timeout: 1, handler: SignalId(handler) }
    }
    assert_eq!(problem(|_| ()), "valid");
    assert_eq!(problem(|it| it.modes[0].initial = ModeId(1)), "no such mode");
    assert_eq!(problem(|it| it.sources[0].mode = Some(ModeId(1))), "no such mode");
    assert_eq!(problem(|it| it.sources[0].kind = watchdog(99)), "no such signal");
    assert_eq!(problem(|it| it.sources[0].kind = watchdog(0)), "a handler that is no action");
    assert_eq!(
        problem(|it| it.sources[0].kind = SourceKind::Alarm),
        "an alarm that is no pair of times"
    );
    assert_eq!(
        problem(|it| it.sources[0].signal = SignalId(0)),
        "a signal that stands for two things"
    );
}
