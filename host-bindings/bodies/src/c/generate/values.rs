//! The function that computes parameters, first values of state, and the arguments of children.

use super::{Unit, c_type, put};
use crate::spelling::spell;
use cellr_engine::span::Span;
use cellr_lang::foreign::{Class, Initial, Language, Variable};

impl Unit<'_> {
    pub(super) fn compute(&mut self, number: usize, class: &Class) {
        put!(
            self,
            "static void _lf_compute_{number}(void* _lf_any, size_t _lf_which, int bank_index, void* _lf_place) {{"
        );
        put!(
            self,
            "_lf_self_{number}* self = _lf_any; (void)self, (void)bank_index, (void)_lf_place; switch (_lf_which) {{"
        );
        let parameters = class.parameters.iter().map(|it| {
            let is_index = &*it.name == "bank_index";
            (it, if is_index { Some(&Initial::BankIndex) } else { it.initial.as_ref() }, it.span)
        });
        let state = class.state.iter().map(|it| (it, it.initial.as_ref(), it.span));
        let children = class
            .children
            .iter()
            .filter_map(|child| Some((child.class.as_ref()?, &child.arguments)));
        let arguments = children.flat_map(|(class, arguments)| {
            arguments
                .iter()
                .map(|(index, initial, span)| (&class.parameters[*index], Some(initial), *span))
        });
        for (which, (variable, initial, span)) in
            parameters.chain(state).chain(arguments).enumerate()
        {
            self.value(which, variable, initial, span);
        }
        put!(self, "}}}}");
    }

    fn value(&mut self, which: usize, variable: &Variable, initial: Option<&Initial>, span: Span) {
        let written = variable.ty.as_deref().unwrap_or("int");
        let ty = c_type(written);
        let statement = match initial.map(|initial| spell(initial, Language::C, self.sources)) {
            None => format!("memset(_lf_place, 0, sizeof({ty}));"),
            Some(value) => {
                // In `int[](7)`, one item in parentheses is a list.
                let is_item =
                    matches!(initial, Some(Initial::Int(_) | Initial::Float(_) | Initial::Time(_)));
                let is_item = is_item
                    || matches!(initial, Some(Initial::Text(_)))
                        && (written.starts_with("string") || written.contains('*'));
                let value =
                    if is_item && written.ends_with(']') { format!("{{{value}}}") } else { value };
                let is_copy = matches!(initial, Some(Initial::Parameter(_)))
                    && written.ends_with(']')
                    && !written.ends_with("[]");
                match ty.strip_suffix('*').filter(|_| value.starts_with('{')) {
                    Some(item) => format!(
                        "{item} _lf_items[] = {value}; *(void**)_lf_place = _lf_duplicate(_lf_items, sizeof _lf_items);"
                    ),
                    None if is_copy => format!("memcpy(_lf_place, {value}, sizeof({ty}));"),
                    None => format!(
                        "{ty} _lf_value = {value}; memcpy(_lf_place, &_lf_value, sizeof _lf_value);"
                    ),
                }
            }
        };
        self.blame(if let Some(Initial::Code(code)) = initial { *code } else { span });
        put!(self, "case {which}: {{ {statement} break; }}");
    }
}
