//! A class's types, its methods, and the table through which the runtime knows it.

use super::{Unit, c_type, put};
use cellr_lang::foreign::{CType, Carriage, Class, Method, Port};

/// The ports of child `child` that the class touches, each with its index.
fn ports_of(class: &Class, child: usize) -> Vec<(usize, &Port)> {
    let mut ports: Vec<_> =
        class.ports.iter().enumerate().filter(|(_, port)| port.child == Some(child)).collect();
    let mut seen = rustc_hash::FxHashSet::default();
    ports.retain(|(_, port)| seen.insert(&port.name));
    ports
}

impl Unit<'_> {
    pub(super) fn class(&mut self, number: usize, class: &Class) {
        for (name, argument) in &class.type_arguments {
            put!(self, "#define {name} {}", c_type(argument));
            if CType::new(Some(argument)).carriage == Carriage::Token {
                put!(self, "#define {name}_IS_TOKEN_TYPE true");
            }
        }
        // A preamble may define the types of ports, or use the types that are made for them.
        let prefix = format!("_{}_", class.name.to_lowercase());
        let mentions = |span| {
            self.sources
                .text(span)
                .split(|it: char| !it.is_alphanumeric() && it != '_')
                .any(|word| word.starts_with(&prefix) && word.ends_with("_t"))
        };
        let early = class
            .preambles
            .iter()
            .position(|span| mentions(*span))
            .unwrap_or(class.preambles.len());
        class.preambles[..early].iter().for_each(|span| self.preamble(*span));
        self.port_types(number, class);
        self.self_type(number, class, &prefix);
        class.preambles[early..].iter().for_each(|span| self.preamble(*span));
        self.methods(number, class);
        self.compute(number, class);
        self.routines(number, class);
        self.gather_children(number, class);
        self.table(number, class);
        class.methods.iter().for_each(|method| put!(self, "#undef {}", method.name));
        for (name, _) in &class.type_arguments {
            put!(self, "#undef {name}\n#undef {name}_IS_TOKEN_TYPE");
        }
    }

    fn alias(&mut self, ty: &str, name: String) {
        if self.type_names.insert(name.clone()) {
            put!(self, "typedef {ty} {name};");
        }
    }

    fn port_types(&mut self, number: usize, class: &Class) {
        for (index, port) in class.ports.iter().enumerate() {
            let value = match port.c_type.carriage {
                Carriage::Nothing => "int".to_owned(),
                _ => c_type(&port.c_type.text),
            };
            let is_token = port.c_type.carriage == Carriage::Token;
            let ty = format!("_lf_port_{number}_{index}");
            self.blame(port.span);
            put!(
                self,
                "typedef {value} {ty}_value; typedef struct {{ _LF_PORT({ty}_value, {is_token}, {}) }} {ty};",
                port.many
            );
            let owner =
                port.child.map_or(Some(class), |child| class.children[child].class.as_deref());
            if let Some(owner) = owner.filter(|_| !port.name.contains(' ')) {
                self.alias(&ty, format!("_{}_{}_t", owner.name.to_lowercase(), port.name));
            }
        }
        for child in 0..class.children.len() {
            put!(self, "typedef struct {{");
            for (index, Port { name, is_multiport, span, .. }) in ports_of(class, child) {
                self.blame(*span);
                match is_multiport {
                    true => put!(self, "_lf_port_{number}_{index}** {name}; int {name}_width;"),
                    false => put!(self, "_lf_port_{number}_{index}* {name};"),
                }
            }
            put!(self, "}} _lf_child_{number}_{child};");
        }
    }

    fn self_type(&mut self, number: usize, class: &Class, prefix: &str) {
        put!(self, "typedef struct {{ self_base_t _lf_base;");
        for variable in class.parameters.iter().chain(&class.state) {
            self.blame(variable.span);
            put!(self, "{} {};", c_type(variable.ty.as_deref().unwrap_or("int")), variable.name);
        }
        for (index, port) in class.ports.iter().enumerate() {
            let ty = if port.many {
                "_lf_wires_t".to_owned()
            } else {
                format!("_lf_port_{number}_{index}")
            };
            put!(self, "{ty} _lf_port_{index};");
        }
        for child in 0..class.children.len() {
            put!(self, "_lf_child_{number}_{child}* _lf_child_{child};");
        }
        put!(self, "}} _lf_self_{number};");
        for ending in ["self_t", "main_self_t"] {
            self.alias(&format!("_lf_self_{number}"), format!("{prefix}{ending}"));
        }
    }

    fn methods(&mut self, number: usize, class: &Class) {
        let head = |Method { name, params, result, .. }: &Method| {
            let params = params.iter().map(|param| {
                format!(", {} {}", c_type(param.ty.as_deref().unwrap_or("int")), param.name)
            });
            let result = c_type(result.as_deref().unwrap_or("void"));
            format!(
                "static {result} _lf_method_{number}_{name}(_lf_self_{number}* self{})",
                params.collect::<String>()
            )
        };
        for method in &class.methods {
            self.blame(method.body);
            put!(self, "{};", head(method));
            put!(
                self,
                "#undef {0}\n#define {0}(...) _lf_method_{number}_{0}(self, ##__VA_ARGS__)",
                method.name
            );
        }
        for method in &class.methods {
            self.blame(method.body);
            put!(self, "{} {{", head(method));
            self.code(method.body);
            put!(self, "}}");
        }
    }

    /// Sorts the channels of children by member, so that a body can write `bank[i].port[j]`.
    fn gather_children(&mut self, number: usize, class: &Class) {
        put!(
            self,
            "static void _lf_gather_{number}(void* _lf_any) {{ _lf_self_{number}* self = _lf_any; (void)self;"
        );
        for child in 0..class.children.len() {
            let members = format!("self->_lf_child_{child}");
            for (position, (index, port)) in ports_of(class, child).into_iter().enumerate() {
                let own = format!("self->_lf_port_{index}");
                let name = &port.name;
                if position == 0 {
                    let count =
                        if port.many { format!("{own}.members + 1") } else { "1".to_owned() };
                    put!(self, "{members} = calloc({count}, sizeof *{members});");
                }
                if !port.many {
                    put!(self, "{members}->{name} = &{own};");
                    continue;
                }
                put!(
                    self,
                    "for (size_t _lf_at = 0, _lf_n = 0; _lf_n < {own}.members; _lf_at += {own}.widths[_lf_n++])"
                );
                let first = format!("((_lf_port_{number}_{index}**){own}.channels + _lf_at)");
                match port.is_multiport {
                    true => put!(
                        self,
                        "{members}[_lf_n].{name} = {first}, {members}[_lf_n].{name}_width = {own}.widths[_lf_n];"
                    ),
                    false => put!(self, "{members}[_lf_n].{name} = *{first};"),
                }
            }
        }
        put!(self, "}}");
    }

    fn table(&mut self, number: usize, class: &Class) {
        put!(self, "static const _lf_place_t _lf_places_{number}[] = {{");
        for variable in class.parameters.iter().chain(&class.state) {
            put!(self, "_LF_PLACE(_lf_self_{number}, {}, 0),", variable.name);
        }
        for (index, port) in class.ports.iter().enumerate() {
            let ty = format!("_lf_port_{number}_{index}");
            let pointee = if port.c_type.carriage == Carriage::Token { "*" } else { "" };
            self.blame(port.span);
            put!(
                self,
                "_LF_PORT_PLACE(_lf_self_{number}, _lf_port_{index}, {ty}), _LF_PLACE({ty}, value, sizeof {pointee}(({ty}*)0)->value),"
            );
        }
        let routines: String = (0..class.routines.len())
            .map(|index| format!("_lf_routine_{number}_{index}, "))
            .collect();
        put!(
            self,
            "{{0, 0, 0, 0}}}};\nstatic _lf_routine_t* const _lf_routines_{number}[] = {{{routines}NULL}};"
        );
        put!(
            self,
            "const _lf_class_t _lf_class_{number} = {{sizeof(_lf_self_{number}), _Alignof(_lf_self_{number}), \
             _lf_places_{number}, _lf_routines_{number}, _lf_compute_{number}, _lf_gather_{number}}};"
        );
    }
}
