//! A function for each body, and around it the routine that the engine calls.

use super::{Unit, put};
use cellr_engine::span::Span;
use cellr_lang::foreign::{Carriage, Class, Port, PortKind, Routine, Use, Work};

impl Unit<'_> {
    pub(super) fn routines(&mut self, number: usize, class: &Class) {
        for (index, routine) in class.routines.iter().enumerate() {
            self.blame(routine.span);
            put!(
                self,
                "static inline void _lf_body_{number}_{index}(void* _lf_any) {{ _lf_self_{number}* self = _lf_any; (void)self;"
            );
            match &routine.work {
                Work::Code(code) => self.body(number, class, routine, *code),
                Work::Reset(variables) => variables.iter().for_each(|&variable| {
                    let which = class.parameters.len() + variable;
                    let name = &class.state[variable].name;
                    put!(self, "_lf_compute_{number}(self, {which}, self->_lf_base.member, (void*)&self->{name});");
                }),
            }
            put!(self, "}}");
        }
        for (index, routine) in class.routines.iter().enumerate() {
            self.routine(number, index, class, routine);
        }
    }

    fn body(&mut self, number: usize, class: &Class, routine: &Routine, code: Span) {
        let mut declared = rustc_hash::FxHashSet::default();
        for used in &routine.uses {
            let port = &class.ports[used.port];
            let own = format!("self->_lf_port_{}", used.port);
            let name = port.child.map_or(&port.name, |child| &class.children[child].name);
            if port.kind == PortKind::Deadline || !declared.insert(name) {
                continue;
            }
            let ty = format!("_lf_port_{number}_{}", used.port);
            let width =
                |count: &str| format!("int {name}_width = (int){own}.{count}; (void){name}_width;");
            let declaration = match port.child {
                Some(child) if class.children[child].is_bank => {
                    format!(
                        "_lf_child_{number}_{child}* {name} = self->_lf_child_{child}; {}",
                        width("members")
                    )
                }
                Some(child) => {
                    format!("_lf_child_{number}_{child} {name} = *self->_lf_child_{child};")
                }
                None if port.kind == PortKind::Mode => {
                    format!("_lf_mode_t {name} = {{&{own}, {}}};", used.resets)
                }
                None if port.many => {
                    format!("{ty}** {name} = {own}.channels; {}", width("widths[0]"))
                }
                None => format!("{ty}* {name} = &{own};"),
            };
            self.blame(routine.span);
            put!(self, "{declaration} (void){name};");
        }
        put!(self, "{{");
        self.code(code);
        put!(self, "}}");
    }

    /// Scalar ports come and go in words. The runtime looks after the others.
    fn routine(&mut self, number: usize, index: usize, class: &Class, routine: &Routine) {
        put!(
            self,
            "static _lf_returned_t _lf_routine_{number}_{index}(void* _lf_any, uint64_t* _lf_words, void* _lf_engine, uint64_t _lf_word_0, uint64_t _lf_word_1, uint64_t _lf_word_2) {{"
        );
        put!(
            self,
            "_lf_self_{number}* self = _lf_any; if (*_lf_api->engine != _lf_engine) *_lf_api->engine = _lf_engine; (void)_lf_words; (void)_lf_word_0; (void)_lf_word_1; (void)_lf_word_2;"
        );
        let direct = routine.uses.iter().filter_map(|used| {
            Some((used.word?, &class.ports[used.port], format!("self->_lf_port_{}", used.port)))
        });
        let is_real = |port: &Port| port.c_type.carriage == Carriage::Float;
        for (word, port, own) in direct.clone() {
            let given =
                if word < 3 { format!("_lf_word_{word}") } else { format!("_lf_words[{word}]") };
            let read = if is_real(port) { "_lf_real" } else { "(int64_t)" };
            put!(
                self,
                "{own}.is_present = _lf_word_0 >> {word} & 1; {own}.value = {read}({given});"
            );
        }
        let served = routine.uses.iter().filter(|used| {
            let kind = class.ports[used.port].kind;
            used.word.is_none() && !matches!(kind, PortKind::Mode | PortKind::Deadline)
        });
        let flags = class.flags(routine);
        let flag =
            |used: &Use| flags.iter().find(|flag| flag.port == used.port).map(|flag| flag.bit);
        for used in served.clone() {
            let port = &class.ports[used.port];
            let own = format!("self->_lf_port_{}", used.port);
            let writes = port.kind == PortKind::Written;
            match flag(used) {
                Some(bit) => put!(
                    self,
                    "{own}._lf_show({own}._lf_kind, _lf_engine, _lf_word_0 >> {bit} & 1);"
                ),
                None if port.many => put!(
                    self,
                    "_lf_api->refresh_channels(&{own}, _lf_engine, {writes}, {});",
                    used.follows
                ),
                None => put!(self, "_lf_api->refresh(&{own}, _lf_engine);"),
            }
        }
        if let Some((port, handler)) = routine.deadline {
            let handler =
                handler.map_or("NULL".to_owned(), |handler| format!("_lf_body_{number}_{handler}"));
            put!(
                self,
                "self->_lf_base.deadline = (lf_port_base_t*)&self->_lf_port_{port}; self->_lf_base.handler = {handler};"
            );
        }
        put!(self, "_lf_body_{number}_{index}(self);");
        if routine.deadline.is_some() {
            put!(self, "self->_lf_base.deadline = NULL;");
        }
        put!(self, "_lf_returned_t _lf_result = {{0, 0}};");
        for used in served.clone() {
            let port = &class.ports[used.port];
            let own = format!("self->_lf_port_{}", used.port);
            match flag(used) {
                _ if port.kind != PortKind::Written || port.many => {}
                Some(bit) => put!(
                    self,
                    "if ({own}.is_present) _lf_result.first |= (uint64_t){own}._lf_store({own}._lf_kind, _lf_engine) << {bit};"
                ),
                None => put!(self, "if ({own}.is_present) _lf_api->publish(&{own}, _lf_engine);"),
            }
        }
        if served.count() > 0 {
            put!(
                self,
                "if (_lf_api->written || __atomic_load_n(&_lf_api->has_unheld, __ATOMIC_RELAXED)) _lf_api->leave(_lf_api, _lf_engine);"
            );
        }
        for (word, port, own) in direct.filter(|(_, port, _)| port.kind == PortKind::Written) {
            let write = if is_real(port) { "_lf_word" } else { "(int64_t)" };
            let place = if word == 1 {
                "_lf_result.second".to_owned()
            } else {
                format!("_lf_words[{word}]")
            };
            put!(
                self,
                "_lf_result.first |= (uint64_t){own}.is_present << {word}; {place} = {write}({own}.value);"
            );
        }
        put!(self, "return _lf_result; }}");
    }
}
