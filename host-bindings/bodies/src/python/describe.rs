//! A program as JSON, for the Python half of the runtime.

use crate::places::Places;
use crate::runtime::Targets;
use crate::spelling::spell;
use cellr_engine::span::Span;
use cellr_engine::value::Value;
use cellr_lang::Sources;
use cellr_lang::foreign::{Bodies, Class, Initial, Language, PortKind, Variable, Work};
use serde_json::{Value as Json, json};

fn piece(sources: &Sources, span: Span, text: &str) -> Json {
    let place = sources.locate(span);
    json!([place.path.to_string_lossy(), place.line, place.column - 1, text])
}

fn class(class: &Class, sources: &Sources) -> Json {
    let code = |span: &Span| piece(sources, *span, sources.text(*span));
    let value = |initial: &Initial, span: Span| {
        let span = if let Initial::Code(code) = initial { *code } else { span };
        piece(sources, span, &spell(initial, Language::Python, sources))
    };
    let variables = |variables: &[Variable]| -> Json {
        variables
            .iter()
            .map(|it| json!([*it.name, it.initial.as_ref().map(|initial| value(initial, it.span))]))
            .collect()
    };
    let methods = class.methods.iter().map(|method| {
        json!([
            *method.name,
            method.params.iter().map(|param| &*param.name).collect::<Json>(),
            code(&method.body)
        ])
    });
    let children = class.children.iter().map(|child| {
        let arguments = child.arguments.iter().map(|(index, initial, span)| json!([index, value(initial, *span)]));
        json!({"name": *child.name, "is_bank": child.is_bank, "arguments": arguments.collect::<Json>()})
    });
    let ports = class.ports.iter().map(|port| {
        let kind = match port.kind {
            PortKind::Read { mutable: true } => "mutable",
            PortKind::Read { .. } => "input",
            PortKind::Written => "output",
            PortKind::Action => "action",
            PortKind::Watchdog => "watchdog",
            PortKind::Mode => "mode",
            PortKind::Deadline => "deadline",
        };
        json!({"name": *port.name, "child": port.child, "kind": kind, "is_multiport": port.is_multiport})
    });
    let routines = class.routines.iter().map(|routine| {
        let uses: Json = routine.uses.iter().map(|used| json!([used.port, used.resets])).collect();
        match &routine.work {
            Work::Code(span) => {
                json!({"code": code(span), "uses": uses, "deadline": routine.deadline})
            }
            Work::Reset(variables) => json!({"resets": variables}),
        }
    });
    json!({
        "name": *class.name, "preambles": class.preambles.iter().map(code).collect::<Json>(),
        "parameters": variables(&class.parameters), "state": variables(&class.state),
        "methods": methods.collect::<Json>(), "children": children.collect::<Json>(),
        "ports": ports.collect::<Json>(), "routines": routines.collect::<Json>(),
    })
}

pub fn classes(bodies: &Bodies, sources: &Sources, places: &Places) -> Json {
    let files = bodies
        .files
        .iter()
        .rev()
        .filter(|(_, file)| matches!(file.language, Some((Language::Python, _))));
    let preambles = files
        .flat_map(|(_, file)| &file.preambles)
        .map(|span| piece(sources, *span, sources.text(*span)));
    let classes = bodies
        .classes
        .iter()
        .map(|it| (it.language == Language::Python).then(|| class(it, sources)));
    json!({
        "source": places.source.to_string_lossy(), "package": places.package.to_string_lossy(),
        "folders": places.folders.iter().map(|folder| folder.to_string_lossy()).collect::<Json>(),
        "preambles": preambles.collect::<Json>(), "classes": classes.collect::<Json>(),
    })
}

fn given(value: &Value) -> Json {
    match (value, value.as_bool()) {
        (Value::Int(n) | Value::Time(n), _) => json!(n),
        (Value::Float(x), _) => json!(x),
        (_, Some(truth)) => json!(truth),
        (Value::Seq(items), _) => items.iter().map(given).collect(),
        _ => value.as_text().map_or_else(|| value.to_string(), str::to_owned).into(),
    }
}

/// Null stands for an instance in another language.
pub fn instances(bodies: &Bodies, targets: &[Targets]) -> Json {
    let described = bodies.instances.iter().zip(targets).map(|(instance, targets)| {
        (bodies.classes[instance.class].language == Language::Python).then(|| {
            let values = instance.given.iter().enumerate().filter_map(|(index, value)| Some(json!([index, given(value.as_ref()?)])));
            json!({
                "class": instance.class, "path": instance.path, "member": instance.member, "parent": instance.parent,
                "given": values.collect::<Json>(), "targets": targets,
                "widths": instance.ports.iter().map(|wires| &wires.widths[..]).collect::<Json>(),
            })
        })
    });
    described.collect()
}
