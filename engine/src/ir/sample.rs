//! Small programs for the engine's own tests, which have no compiler.

use super::*;

pub struct Sample {
    pub program: Program,
}

impl Sample {
    pub const IMMEDIATE: SourceKind =
        SourceKind::Action { delay: 0, spacing: None, physical: false };

    pub fn new() -> Sample {
        let root = Scope { parent: None, name: "".into(), member: None };
        Sample { program: Program { scopes: vec![root], ..Program::default() } }
    }

    /// A continuous signal that starts at zero.
    pub fn signal(&mut self, name: &str, shape: Shape) -> SignalId {
        let program = &mut self.program;
        let declaration = DeclarationId::new(program.declarations.len());
        program.declarations.push(Declaration {
            name: name.into(),
            ty: Type::INT,
            shape,
            flow: Flow::Continuous,
            start: Start::Value(Value::Int(0)),
            span: Span::default(),
        });
        program.signals.push(Signal { scope: ScopeId(0), declaration, channel: None });
        SignalId::new(program.signals.len() - 1)
    }

    pub fn source(&mut self, name: &str, shape: Shape, kind: SourceKind) -> SignalId {
        let signal = self.signal(name, shape);
        self.program.declarations[signal.index()].flow = Flow::Discrete;
        self.program.sources.push(Source { signal, kind, mode: None });
        signal
    }

    pub fn mode(&mut self, name: &str, initial: u32) {
        let [active, paused, startup, reset, shutdown] =
            ["active", "paused", "startup", "reset", "shutdown"]
                .map(|part| self.signal(&format!("{name} {part}"), Shape::Int));
        let initial = ModeId(initial);
        let mode = Mode {
            name: name.into(),
            parent: None,
            initial,
            active,
            paused,
            startup,
            reset,
            shutdown,
        };
        self.program.modes.push(mode);
    }

    pub fn node(&mut self, uses: &[(Role, SignalId)], write: impl FnOnce(&mut Builder)) -> NodeId {
        let program = &mut self.program;
        let mut builder = Builder::default();
        write(&mut builder);
        let operand = |&(role, signal): &(Role, SignalId)| Operand {
            role,
            shape: program.declaration(signal).shape.clone(),
        };
        let template = Template {
            name: "a node".into(),
            operands: uses.iter().map(operand).collect(),
            body: builder.finish(),
            observable: false,
            mostly_idle: false,
            span: Span::default(),
        };
        let first = program.operands.len() as u32;
        program.operands.extend(uses.iter().map(|used| used.1));
        program.nodes.push(Node {
            template: TemplateId::new(program.templates.len()),
            scope: ScopeId(0),
            operands: first..program.operands.len() as u32,
            mode: None,
            deadline: None,
        });
        program.templates.push(template);
        NodeId::new(program.nodes.len() - 1)
    }
}
