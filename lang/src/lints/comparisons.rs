//! Comparisons and searches whose types show that they never find a match.

use crate::check::types::{described, entry_types, erased, item_type, set_item_type, widened};
use crate::diagnostic::{Finding, Problem};
use crate::tree::{Expr, Op, Tree};
use cellr_engine::types::Type;
use cellr_engine::value::Primitive;

/// The prelude's searches, each with the positions of what is sought and of the collection.
const SEARCHES: [(&str, usize, usize); 5] =
    [("in", 0, 1), ("index_first", 0, 1), ("has_key", 1, 0), ("lookup", 1, 0), ("remove", 1, 0)];

pub fn check<'t>(tree: &'t Tree, expr: &'t Expr) -> impl Iterator<Item = Finding> {
    expr.walk().filter_map(|part| match (&part.op, &part.args[..]) {
        (Op::Primitive(Primitive::Equal), [left, right]) => equality(left, right),
        (Op::Primitive(Primitive::Contains | Primitive::Lookup), [collection, sought]) => {
            search(sought, collection)
        }
        (Op::Call(id, _), args) if tree[*id].library => {
            let &(_, sought, collection) = SEARCHES.iter().find(|it| *it.0 == *tree[*id].name)?;
            search(args.get(sought)?, args.get(collection)?)
        }
        _ => None,
    })
}

/// Whether it is a constant, or a collection, record or tag that is written out with constants.
fn is_literal(expr: &Expr) -> bool {
    let is_built = |part: &Expr| {
        matches!(part.op, Op::Const(_) | Op::Cast | Op::Tuple | Op::Record(_) | Op::Tag(_))
            || matches!(part.op, Op::Primitive(Primitive::Insert | Primitive::Bind))
    };
    expr.walk().all(is_built)
}

/// What a variable holds on one path says little about what its author expects.
fn is_narrowed(expr: &Expr) -> bool {
    matches!(expr.op, Op::Local(_)) && expr.ty.sole_value().is_some()
}

/// Ranges of integers and the two truth values are not told apart, as a test of them is no slip.
fn are_disjoint(a: &Type, b: &Type) -> bool {
    let [a, b] = [a, b].map(|ty| widened(&erased(ty)));
    !a.is_never() && !b.is_never() && !a.overlaps(&b) && !a.or(&b).is_subtype(&Type::bool())
}

fn are_float_and_int(a: &Type, b: &Type) -> bool {
    let is_mixed = |a: &Type, b: &Type| a.is_subtype(&Type::Float) && b.is_subtype(&Type::INT);
    is_mixed(a, b) || is_mixed(b, a)
}

/// The symbols that occur anywhere in a type.
fn symbols(ty: &Type) -> Vec<&'static str> {
    let mut found = Vec::new();
    let mut pending = vec![ty];
    while let Some(next) = pending.pop() {
        match next {
            Type::Symbol(symbol) | Type::Tagged(Some(symbol), _) => found.push(symbol.name()),
            _ => {}
        }
        pending.extend(next.parts());
    }
    found
}

/// Adds the fix for a value of type `written` that cannot be one of type `expected`.
fn with_fix(warning: Finding, written: &Type, expected: &Type) -> Finding {
    if are_float_and_int(written, expected) {
        return warning.help("a Float never equals an Int; convert the Int with `float(...)`");
    }
    let known = symbols(expected);
    match symbols(written).into_iter().find(|symbol| !known.contains(symbol)) {
        Some(slip) => warning.suggest(slip, known),
        None => warning,
    }
}

fn equality(left: &Expr, right: &Expr) -> Option<Finding> {
    let is_doubtful = match (is_literal(left), is_literal(right)) {
        (true, true) => false,
        (false, false) => are_float_and_int(&left.ty, &right.ty),
        _ => !is_narrowed(left) && !is_narrowed(right),
    };
    if !is_doubtful || !are_disjoint(&left.ty, &right.ty) {
        return None;
    }
    let warning = Finding::new(Problem::NeverEqual, "these values can never be equal")
        .at(left.span, described(&left.ty))
        .at(right.span, described(&right.ty));
    let [written, other] = if is_literal(left) { [left, right] } else { [right, left] };
    Some(with_fix(warning, &written.ty, &other.ty))
}

fn search(sought: &Expr, collection: &Expr) -> Option<Finding> {
    if is_narrowed(sought) || is_narrowed(collection) {
        return None;
    }
    let ty = &collection.ty;
    let items = item_type(ty).or_else(|| set_item_type(ty)).or_else(|| Some(entry_types(ty)?.0))?;
    let (written, expected) = match (is_literal(sought), is_literal(collection)) {
        (true, true) => return None,
        (true, false) => (sought.ty.clone(), items.clone()),
        (false, true) => {
            let is_slip = |item: &Type| are_disjoint(item, &sought.ty);
            (items.cases().into_iter().find(is_slip)?, sought.ty.clone())
        }
        (false, false) if are_float_and_int(&sought.ty, &items) => {
            (sought.ty.clone(), items.clone())
        }
        (false, false) => return None,
    };
    are_disjoint(&written, &expected).then(|| {
        let message = format!("{} can never match here", described(&written));
        let warning = Finding::new(Problem::NeverEqual, message)
            .at(sought.span, described(&sought.ty))
            .at(collection.span, format!("holds {}", described(&items)));
        with_fix(warning, &written, &expected)
    })
}
